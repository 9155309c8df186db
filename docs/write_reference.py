"""Writes docs/reference from the docstrings and the help. `make docs` runs it, and a test keeps the pages current.

An option or a parameter that recurs with the same meaning is described once, at the top of its page.
"""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import griffe

import morphgpu
from morphgpu.cli import app

FOLDER = Path(__file__).parent / "reference"
_GENERATED = "<!-- Written by docs/write_reference.py. Change the source, and run `make docs`. -->"
_BUILT_BY_USERS = "Corrector", "Glosser", "Index", "Inflector", "Lattice", "Lemmatiser", "Segmenter"
_MIN_SHARERS = 2
_MIN_SHARED_WORDS = 5  # a shorter meaning, such as "The words.", leans on its context
_INPUT_FLAG = re.compile(r"As --[a-z]+\.$")  # the help of --examples-format and its like

Row = tuple[str, str]  # a name and its meaning


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _table(heading: str, rows: Iterable[Row]) -> str:
    def escaped(cell: str) -> str:
        return cell.replace("|", r"\|")

    lines = [f"| `{name}` | {escaped(meaning)} |" for name, meaning in rows]
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines]) if lines else ""


def _recurring(rows: Iterable[Row], min_words: int = 0) -> list[Row]:
    """Each name's commonest meaning, if it recurs."""
    meanings: dict[str, str] = {}
    for (name, meaning), count in Counter(rows).most_common():
        if count >= _MIN_SHARERS and len(meaning.split()) >= min_words:
            meanings.setdefault(name, meaning)
    return sorted(meanings.items())


def _joined(parts: Iterable[str]) -> str:
    return "\n\n".join(filter(None, parts))


def _options(command: click.Command) -> list[Row]:
    context = click.Context(command, **app.context_settings)
    records = (option.get_help_record(context) for option in command.params if isinstance(option, click.Option))
    return [(flags.replace("|", ","), _one_line(meaning)) for flags, meaning in filter(None, records)]


def _long_name(flags: str) -> str:
    return re.findall(r"--[\w-]+", flags)[0]


def _is_input_flag(option: Row) -> bool:
    _, meaning = option
    return bool(_INPUT_FLAG.match(meaning))


def _help_paragraphs(command: click.Command) -> Iterator[str]:
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        _, heading, examples = paragraph.partition("Examples:")
        yield f"```sh\n{inspect.cleandoc(examples)}\n```" if heading else _one_line(paragraph.replace("\b", ""))


def _command_entry(name: str, command: click.Command, shared: list[Row]) -> str:
    _, *arguments = command.collect_usage_pieces(click.Context(command))  # the first is [OPTIONS]
    options = _options(command)
    own = [option for option in options if option not in shared and not _is_input_flag(option)]
    common = [_long_name(flags) for flags, meaning in options if (flags, meaning) in shared]
    input_flags = (_long_name(flags) for flags, _ in filter(_is_input_flag, options))
    common += dict.fromkeys(re.sub(r"\w+$", "*", flag) for flag in input_flags)
    return _joined(
        [
            f"## {name}",
            f"`{' '.join(['morphgpu', name, *arguments])}`",
            *_help_paragraphs(command),
            _table("Option", own),
            f"Shared options: `{' '.join(common)}`" if common else "",
        ]
    )


def commands_page() -> str:
    options = (row for command in app.commands.values() for row in _options(command))
    shared = _recurring(row for row in options if not _is_input_flag(row))
    entries = [_command_entry(name, command, shared) for name, command in app.commands.items()]
    opening = (
        "`morphgpu COMMAND --help` prints the same. `--examples-*` and its like stand for "
        "[each further input's own](../files.md#overriding-detection) `--encoding`, `--format` and so on."
    )
    return _joined(["# Commands", _GENERATED, opening, "## Shared options", _table("Option", shared), *entries]) + "\n"


def _sections(public: Any) -> list[griffe.DocstringSection]:
    return griffe.Docstring(inspect.getdoc(public) or "").parse("numpy", warnings=False)


def _parameters(public: Any) -> list[Row]:
    """Without their defaults, which the signature shows."""
    listed = (item for section in _sections(public) if section.kind.value == "parameters" for item in section.value)
    return [(item.name, _one_line(item.description).partition(" Default: ")[0]) for item in listed]


def _members(kind: type) -> dict[str, Any]:
    """The methods and properties that our own classes give it. Its fields are among its docstring's attributes."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("morphgpu")]
    names = (name for base in ours for name in vars(base) if not name.startswith("_"))
    members = {name: inspect.getattr_static(kind, name) for name in names}
    return {name: member for name, member in members.items() if inspect.isfunction(member) or _is_property(member)}


def _is_property(member: Any) -> bool:
    return isinstance(member, property | cached_property)


def _signature(name: str, public: Any) -> str:
    signature = inspect.signature(public)
    parameters = [item.replace(annotation=item.empty) for item in signature.parameters.values() if item.name != "self"]
    text = name + re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(parameters)))
    if isinstance(public, type) or signature.return_annotation in (None, signature.empty):
        return text
    result = inspect.formatannotation(signature.return_annotation)
    return text + " -> " + re.sub(r"(\w+\.)+|['~]", "", result)


def _fenced(text: str) -> str:
    """With each run of doctest lines in a code block."""
    return re.sub(r"(?m)^>>> .*(?:\n.+)*", lambda found: f"```pycon\n{found[0]}\n```", text)


def _described(public: Any, shared: list[Row]) -> Iterator[str]:
    members = _members(public) if isinstance(public, type) else {}
    properties = [(name, _one_line(member.__doc__)) for name, member in members.items() if _is_property(member)]
    sections = {section.kind.value: section.value for section in _sections(public)}
    attributes = [(item.name, _one_line(item.description)) for item in sections.get("attributes", [])]
    yield from (_fenced(section.value) for section in _sections(public) if section.kind.value == "text")
    yield _table("Parameter", [row for row in _parameters(public) if row not in shared])
    yield _table("Attribute", dict(attributes + properties).items())
    yield from (f"Returns: {_one_line(item.description)}" for item in sections.get("returns", []))
    yield from (_fenced(text) for _, text in sections.get("examples", []))


def _public_names() -> Iterator[tuple[str, Any]]:
    """Each function and class, and after a class its methods."""
    for name in sorted(morphgpu.__all__, key=str.lower):
        public = getattr(morphgpu, name)
        yield name, public
        members = _members(public) if isinstance(public, type) else {}
        yield from ((f"{name}.{key}", member) for key, member in members.items() if not _is_property(member))


def python_page() -> str:
    publics = dict(_public_names())
    distinct = dict.fromkeys(publics.values())  # an inherited method counts once
    shared = _recurring((row for public in distinct for row in _parameters(public)), _MIN_SHARED_WORDS)
    parts = [
        "# Python names",
        _GENERATED,
        "The examples follow `import morphgpu`. [Python](../python.md) has the conventions, and `help` the types.",
        "## Shared parameters",
        "These have this meaning wherever an entry does not give another.",
        _table("Parameter", shared),
    ]
    first_names: dict[Any, str] = {}
    for name, public in publics.items():
        parts.append(f"{'###' if '.' in name else '##'} `{name}`")
        if (first_name := first_names.setdefault(public, name)) != name:
            parts.append(f"As `{first_name}`.")
            continue
        if not isinstance(public, type) or name in _BUILT_BY_USERS:
            parts.append(f"```python\n{_signature(name.rpartition('.')[2], public)}\n```")
        parts.extend(_described(public, shared))
    return _joined(parts) + "\n"


PAGES = {FOLDER / "commands.md": commands_page, FOLDER / "python.md": python_page}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, write in PAGES.items():
        path.write_text(write(), "utf-8")
