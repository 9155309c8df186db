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
        metadata = json.loads(source.text)
        table = next(table for table in metadata["tables"] if table.get("dc:conformsTo", "").endswith("#FormTable"))
        terms = {
            column.get("propertyUrl", "").split("#")[-1]: column["name"] for column in table["tableSchema"]["columns"]
        }
        columns = [str(terms[term]) for term in _TERMS if term != "segments" or term in terms]
        return Source(
            str(Path(source.path).parent / table["url"]), replace(source.options, format="cldf", columns=columns)
        )
    except (json.JSONDecodeError, RecursionError, LookupError, TypeError, AttributeError, StopIteration):
        raise InputError(
            f"{source.name}: not CLDF metadata with a FormTable; give forms.csv or a table of words"
        ) from None


def read_entries(source: Source, tokens: bool) -> dict[str, list[Entry]]:
    """Each language's entries. With `tokens`, a form is its segments, split by spaces."""
    inside_block = False
    for place, line in enumerate(source.lines):  # LingPy's comments and metadata
        opens = line.startswith("<") and line.rstrip().endswith(">")
        if inside_block or opens or line.startswith(("#", "@")):
            source.lines[place] = ""
            inside_block = not line.startswith("</") if opens else inside_block
    source.options = replace(source.options, header=True)
    table = Table.read(source, ROLES)
    places = table.named(ROLES)
    wanted = "tokens" if "tokens" in places and (tokens or "form" not in places) else "form"
    if not {"language", "concept", wanted} <= places.keys() or (tokens and wanted != "tokens"):
        raise InputError(f"{source.name}: no columns for {', '.join(ROLES)}; name them, in this order, with --columns")
    for role in ("language", "concept", wanted):
        table.require(places[role], role)
    entries = defaultdict(list)
    for line, language, concept, form in table.rows(places["language"], places["concept"], places[wanted]):
        if wanted == "tokens":
            form = (" " if tokens else "").join(token for token in form.split() if token != "+")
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
