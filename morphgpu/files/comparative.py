"""CLDF and LingPy word lists: one row for each form, with its language and concept."""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, first_few
from .source import Source
from .table import Table, heading

ROLES = {
    "language": ("language_id", "doculect", "language", "taxa", "taxon"),
    "concept": ("parameter_id", "concept", "concepts", "gloss"),
    "form": ("form", "ipa", "counterpart", "value", "word"),
    "tokens": ("segments", "tokens", "ipatokens", "tokenized_counterpart"),
}
_TERMS = {"languageReference": "language", "parameterReference": "concept", "form": "form", "segments": "tokens"}


class Entry(NamedTuple):
    line: int
    concept: str
    form: str


def is_comparative(source: Source, table: Table) -> bool:
    if source.options.columns and source.format != "cldf":
        return False
    names = set(table.names)
    return source.format in ("cldf", "lingpy") or all(names & set(ROLES[role]) for role in ("language", "concept"))


def follow_metadata(source: Source) -> Source:
    """For a CLDF metadata file, the table of forms that it describes; any other file as it is."""
    if source.suffix != ".json":
        return source
    try:
        tables = json.loads(source.text)["tables"]
        forms = next(table for table in tables if table.get("dc:conformsTo", "").endswith("#FormTable"))
        names = {_term(column): str(column["name"]) for column in forms["tableSchema"]["columns"]}
        columns = [names[term] for term in _TERMS if term != "segments" or term in names]
        path = Path(source.path).parent / forms["url"]
    except (json.JSONDecodeError, RecursionError, LookupError, TypeError, AttributeError, StopIteration):
        problem = "not CLDF metadata with a FormTable; give forms.csv or a table of words"
        raise InputError(f"{source.name}: {problem}") from None
    return Source(str(path), replace(source.options, format="cldf", columns=columns))


def _term(column: dict[str, str]) -> str:
    return column.get("propertyUrl", "").split("#")[-1]


def _blank_lingpy_metadata(lines: list[str]) -> None:
    """Comments, @ lines, and blocks such as <json> ... </json>."""
    in_block = False
    for place, line in enumerate(lines):
        is_tag = line.startswith("<") and line.rstrip().endswith(">")
        if in_block or is_tag or line.startswith(("#", "@")):
            lines[place] = ""
        if is_tag:
            in_block = not line.startswith("</")


def read_entries(source: Source, tokens: bool) -> dict[str, list[Entry]]:
    """Each language's entries. With `tokens`, a form is its segments, split by spaces."""
    _blank_lingpy_metadata(source.lines)
    source.options = replace(source.options, header=True)
    table = Table.read(source, ROLES)
    places = table.named(ROLES)
    from_tokens = tokens or "form" not in places
    roles = ["language", "concept", "tokens" if from_tokens else "form"]
    if not places.keys() >= set(roles):
        raise InputError(f"{source.name}: no columns for {', '.join(ROLES)}; name them, in this order, with --columns")
    for role in roles:
        table.require(places[role], role)
    entries = defaultdict(list)
    for line, language, concept, form in table.rows(*(places[role] for role in roles)):
        if from_tokens:
            segments = [token for token in form.split() if token != "+"]
            form = (" " if tokens else "").join(segments)
        entries[language].append(Entry(line, concept, form))
    return entries


def choose_languages(source: Source, entries: dict[str, list[Entry]], count: int) -> list[list[Entry]]:
    names = {heading(language): language for language in entries}
    wanted = [heading(language) for language in source.options.languages] or list(names)
    if len(wanted) != count or not set(wanted) <= names.keys():
        raise InputError(
            f"{source.name}: choose {count} of its languages with --languages: {first_few(list(entries), 30)}"
        )
    return [entries[names[language]] for language in wanted]
