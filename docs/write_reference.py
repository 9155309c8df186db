"""Writes docs/reference from the docstrings and the help. `make docs` runs it, and a test keeps the pages current."""

import inspect
import re
from functools import cached_property
from pathlib import Path

import click
import griffe
import griffe2md

import morphgpu
from morphgpu.cli import app

FOLDER = Path(__file__).parent / "reference"
_GENERATED = "<!-- Written by docs/write_reference.py. Change the source, and run `make docs`. -->"
_STYLE = griffe2md.default_config | {
    "show_root_full_path": False,
    "show_root_members_full_path": False,
    "show_object_full_path": False,
    "show_bases": False,
    "inherited_members": True,
    "summary": False,
    "members_order": "source",
    "line_length": 10_000,  # so that a signature is the same whichever formatter is installed
}
_BUILT_BY_USERS = (
    "Corrector",
    "Glosser",
    "Index",
    "Inflector",
    "Segmenter",
)  # the other classes' constructors are not public


def _help(command: click.Command, name: str) -> str:
    context = click.Context(command, info_name=name, terminal_width=110, **app.context_settings)
    return f"## {name}\n\n```text\n{command.get_help(context)}\n```"


def commands_page() -> str:
    helps = [_help(command, f"morphgpu {name}") for name, command in app.commands.items()]
    return "\n\n".join(["# Commands", _GENERATED, _help(app, "morphgpu"), *helps]) + "\n"


def _entry(package: griffe.Module, name: str) -> str:
    style = dict(_STYLE)
    if package[name].is_class:
        style["members"] = _members(getattr(morphgpu, name))
        style["merge_init_into_class"] = name in _BUILT_BY_USERS
    markdown = griffe2md.render_object_docs(package[name], style)
    return re.sub(r"\[([^][]+)\]\(#[^)]*\)", r"\1", markdown).strip()  # the page has no entries for most types


def _members(kind: type) -> list[str] | bool:
    """The methods and properties that our own classes give it. Its fields are among its docstring's attributes."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("morphgpu")]
    public = ((name, member) for base in ours for name, member in vars(base).items() if not name.startswith("_"))
    names = [
        name for name, member in public if inspect.isfunction(member) or isinstance(member, property | cached_property)
    ]
    return list(dict.fromkeys(names)) or False


def python_page() -> str:
    """The docstrings are completed as they are imported, so griffe inspects the objects and not their source."""
    package = griffe.load("morphgpu", force_inspection=True, docstring_parser="numpy")
    opening = "The examples follow `import morphgpu`. [Python](../python.md) has what all these names share."
    entries = [_entry(package, name) for name in sorted(morphgpu.__all__, key=str.lower)]
    return "\n\n".join(["# Python names", _GENERATED, opening, *entries]) + "\n"


PAGES = {FOLDER / "commands.md": commands_page, FOLDER / "python.md": python_page}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, write in PAGES.items():
        path.write_text(write(), "utf-8")
