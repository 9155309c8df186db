"""Words of several languages by concept: CLDF and LingPy lists with a row for each form, and wide sheets."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from morphgpu.errors import InputError, first_few
from morphgpu.text.alternatives import says_no_form, without_remarks
from morphgpu.text.sounds import bare_segments

from ..formats.cldf import CLDF, cldf_table, is_metadata
from ..formats.lingpy import metadata_lines
from ..opening import open_source
from ..sniff.header import Roles
from ..sniff.headings import CONCEPT, LANGUAGE, OTHER, heading
from ..source import Source
from ..table import Table
from .variants import one_form_a_row

LONG_ROLES = {
    "language": LANGUAGE,
    "concept": CONCEPT,
    "form": ("form", "ipa", "counterpart", "value", "word"),
    "tokens": ("segments", "tokens", "ipatokens", "tokenized_counterpart"),
    "cognates": ("cogid", "cogids", "cognateset_id", "cognate_id", "cognacy"),
}
_TERMS = ("languageReference", "parameterReference", "form", "segments")  # CLDF's for the first four of those
_SHOWN_LANGUAGES = 30


class WordListEntry(NamedTuple):
    line: int
    concept: str
    form: str
    cognate_sets: frozenset[str] = frozenset()  # none if the list does not say

    def may_be_cognate_of(self, other: "WordListEntry") -> bool:
        is_judged = self.cognate_sets and other.cognate_sets
        return not (is_judged and self.cognate_sets.isdisjoint(other.cognate_sets))


_ByLanguage = dict[str, list[WordListEntry]]


def follow_metadata(source: Source) -> Source:
    """For a CLDF metadata file, the table of forms that it describes; any other file as it is."""
    if not is_metadata(source):
        return source
    path, names = cldf_table(source, "FormTable", needed=_TERMS[:-1])
    columns = [names[term] for term in _TERMS if term in names]
    return open_source(str(path), replace(source.options, format=CLDF.name, columns=columns))


def _names_language_and_concept(names: Collection[str]) -> bool:
    return any(name in LANGUAGE for name in names) and any(name in CONCEPT for name in names)


def _has_long_header(source: Source) -> bool:
    """Whether one of the first lines names a column of languages and one of concepts."""
    first_rows = (list(map(heading, line.split("\t"))) for line in source.lines[:200])
    return source.is_undeclared and any(map(_names_language_and_concept, first_rows))


def read_table(source: Source, roles: Roles) -> Table:
    """A table that may turn out to be comparative, or else to have the `roles`."""
    is_long = source.format.layout == "long" or _has_long_header(source)
    if is_long and source.format is not CLDF:
        source = source.without_lines(metadata_lines(source.lines))
    if is_long and (source.format.layout == "long" or source.options.header is None):
        source = replace(source, options=replace(source.options, header=True))
    return Table.read(source, {**roles, "language": LANGUAGE, "concept": CONCEPT}, source.options.languages)


def read_languages(table: Table, tokens: bool, count: int) -> list[list[WordListEntry]] | None:
    """The entries of `count` languages, or None if the table is not comparative. With `tokens`, forms are segments."""
    source = table.source
    is_declared = source.format.layout == "long"
    if source.options.columns and not is_declared:
        return None
    if is_declared or _names_language_and_concept(table.names):
        return _choose(source, _long_entries(table, tokens, with_cognates=count > 1), count)
    if entries := _wide_entries(table, count):
        return [_as_forms(source, chosen, tokens) for chosen in _choose(source, entries, count)]
    if source.options.languages and not source.options.main:
        source.remark(f"it names no languages, so {source.flag('languages')} is not used")
    return None


def _long_entries(table: Table, tokens: bool, with_cognates: bool) -> _ByLanguage:
    source = table.source
    named = table.named(LONG_ROLES)
    from_tokens = tokens or "form" not in named
    roles = ["language", "concept", "tokens" if from_tokens and "tokens" in named else "form"]
    if not named.keys() >= set(roles) or (tokens and "tokens" not in named):
        cure = f"name them, in this order, with {source.flag('columns')} and {source.flag('format', 'lingpy')}"
        raise InputError(f"{source.name}: no columns for {', '.join(LONG_ROLES)}; {cure}")
    places = {role: named[role] for role in roles}
    for role, place in places.items():
        table.require(place, role)
    if with_cognates and "cognates" in named:
        places["cognates"] = named["cognates"]
        source.remark(f"only words with the same cognate id are paired ({source.flag('columns')} can leave it out)")
    table.use(places, LONG_ROLES)
    entries = defaultdict(list)
    for line, language, concept, form, *ids in table.rows(*places.values()):
        if from_tokens:
            segments = [token for token in bare_segments(form).split() if token != "+"]
            form = (" " if tokens else "").join(segments)
        # In LingPy, 0 is no judgement, and a loan has its set's number with a minus.
        sets = frozenset(number.lstrip("-") for number in "".join(ids).replace(",", " ").split()) - {"0", "", "?"}
        if form:
            entries[language].append(WordListEntry(line, concept, form, sets))
    return entries


def _wide_entries(table: Table, count: int) -> _ByLanguage:
    """A language in each column, or in each row. Nothing if the table is neither."""
    source = table.source
    wanted = set(map(heading, source.options.languages))
    texts = table.textual()
    if len(texts) < 2:
        return {}
    first, *others = texts
    if wanted and wanted <= set(map(heading, table.columns[first])) and wanted.isdisjoint(table.names):
        source.remark("each row is a language, and each column a concept")
        return _entries_by_row(table, first, others)

    has_concepts = table.name(first) in CONCEPT and sum(table.name(place) not in OTHER for place in others) >= 2
    if not (has_concepts and (wanted or count > 1) or not wanted.isdisjoint(table.names)):
        return {}
    languages = [place for place in (others if has_concepts else texts) if table.name(place) not in OTHER]
    chosen = [place for place in languages if table.name(place) in wanted or not wanted]
    for place in chosen:
        table.require_text(place, "form")
    table.use({table.headings[place]: place for place in chosen}, {}, [first, *languages])
    source.remark("each column is a language, and each row a concept")
    return {
        table.headings[place]: [WordListEntry(line, str(line), cell) for line, cell in table.rows(place) if cell]
        for place in languages
    }


def _entries_by_row(table: Table, first: int, others: list[int]) -> _ByLanguage:
    entries: _ByLanguage = defaultdict(list)
    for place in others:
        table.require_text(place, "form")
    for line, language, *cells in table.rows(first, *others):
        entries[language] += [WordListEntry(line, str(concept), cell) for concept, cell in enumerate(cells) if cell]
    return entries


def _as_forms(source: Source, entries: list[WordListEntry], tokens: bool) -> list[WordListEntry]:
    """A sheet's cell may have a dash or synonyms. Among segments, only a comma parts those."""
    if not tokens:
        rows = one_form_a_row(source, list(entries), form=2)
        return [WordListEntry(line, concept, without_remarks(form), sets) for line, concept, form, sets in rows]
    synonyms = [
        WordListEntry(line, concept, form.strip()) for line, concept, cell, _ in entries for form in cell.split(",")
    ]
    return [entry for entry in synonyms if entry.form and not says_no_form(entry.form)]


def _choose(source: Source, entries: _ByLanguage, count: int) -> list[list[WordListEntry]]:
    names = {heading(language): language for language in entries}
    wanted = [heading(language) for language in source.options.languages] or list(names)
    if len(wanted) != count or not set(wanted) <= names.keys():
        listed = first_few(list(entries), _SHOWN_LANGUAGES)
        raise InputError(f"{source.name}: choose {count} of its languages with {source.flag('languages')}: {listed}")
    return [entries[names[language]] for language in wanted]
