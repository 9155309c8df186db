"""Writes docs/reference from the docstrings and the help. `make docs` runs it, and a test keeps the pages current."""

import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import Any

import click

import morphgpu
from morphgpu.cli import app

FOLDER = Path(__file__).parent / "reference"
_GENERATED = "<!-- Written by docs/write_reference.py. Change the source, and run `make docs`. -->"


def _help(command: click.Command, name: str) -> str:
    context = click.Context(command, info_name=name, terminal_width=110, **app.context_settings)
    return f"## {name}\n\n```text\n{command.get_help(context)}\n```"


def commands_page() -> str:
    helps = [_help(command, f"morphgpu {name}") for name, command in app.commands.items()]
    return "\n\n".join(["# Commands", _GENERATED, _help(app, "morphgpu"), *helps]) + "\n"


def _signature(name: str, function: Any) -> str:
    """Without the types, which an editor shows."""
    parameters = [own for own in inspect.signature(function).parameters.values() if own.name != "self"]
    bare = inspect.Signature([own.replace(annotation=own.empty) for own in parameters])
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", str(bare))


def _described(thing: Any) -> str:
    text, opening, example = (inspect.getdoc(thing) or "").partition(">>> ")
    return f"{text}```python\n{opening}{example}\n```" if example else text


def _members(kind: type) -> list[str]:
    """Those that our own classes give it, in the order of the source."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("morphgpu")]
    members = {name: getattr(kind, name) for base in ours for name in vars(base) if not name.startswith("_")}
    rows = []
    for name, member in members.items():
        heading = name if isinstance(member, property | cached_property) else _signature(name, member)
        rows.append(f"- `.{heading}`: {' '.join(_described(member).split())}")
    return rows


def _entry(name: str) -> str:
    thing = getattr(morphgpu, name)
    is_result_or_error = name in ("Alignment", "CognateSets") or name.endswith("Error")
    call = "" if is_result_or_error else f"`{_signature(name, thing)}`"
    members = "\n".join(_members(thing)) if inspect.isclass(thing) else ""
    return "\n\n".join(filter(None, [f"## {name}", call, _described(thing), members]))


def python_page() -> str:
    opening = "The examples follow `import morphgpu`. [Python](../python.md) has what all these names share."
    entries = map(_entry, sorted(morphgpu.__all__, key=str.lower))
    return "\n\n".join(["# Python names", _GENERATED, opening, *entries]) + "\n"


PAGES = {FOLDER / "commands.md": commands_page, FOLDER / "python.md": python_page}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, write in PAGES.items():
        path.write_text(write(), "utf-8")
