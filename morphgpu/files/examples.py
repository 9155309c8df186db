"""Divided words: tables, Morfessor's annotations and text models, Morpho Challenge and SIGMORPHON 2022."""

import re

from ..progress import note
from ..text.divisions import commonest_separator, parse_division, spells, split_morphs
from .records import Records
from .source import ReadOptions, Source, mostly
from .table import Table
from .word_lists import WORD

MORPHS = ("morphs", "morphemes", "segmentation", "segments", "segmented", "division", "analysis", "split", "morfemas")
_ROLES = {"word": WORD, "morphs": MORPHS}
_MODEL_ROW = re.compile(r"\d+ (\S+(?: \+ \S+)*)")
_LABELLED = re.compile(r"((?:\\:|[^:\s])+):\S+")


def read_examples(path: str, options: ReadOptions) -> Records:
    """Columns `word` and `morphs`, a row for each division. The morphs need not spell the word."""
    source = Source(path, options)
    is_spaced = source.sheet is None and "\t" not in source.text
    if source.format is None and is_spaced and mostly(lambda line: _model_row(line) or _annotation(line), source.lines):
        source.format = "morfessor"
    rows = _morfessor(source) if source.format == "morfessor" else _from_table(Table.read(source, _ROLES))
    return Records.from_rows(source, list(_ROLES), rows)


def _from_table(table: Table) -> list[tuple]:
    word, morphs = _choose_columns(table) if table.lines else (None, None)
    if morphs is None:
        return []
    if word is None:
        return _divisions_alone(table, morphs)
    table.require(word, "word")
    table.require(morphs, "division")
    rows = []
    for line, spelling, division in table.rows(word, morphs):
        rows += [(line, spelling, parts) for parts in _alternatives(spelling, division, table.source.options.separator)]
    return rows


def _divisions_alone(table: Table, place: int) -> list[tuple]:
    table.require(place, "division")
    separator = table.source.options.separator
    if not separator:
        separator = commonest_separator(table.columns[place])
        _note_other_marks(table, place, separator)
    rows = []
    for line, division in table.rows(place):
        if morphs := split_morphs(division, separator):
            rows.append((line, "".join(morphs), morphs))
        else:
            table.source.reject(line, "it has no letters; remove it")
    return rows


def _choose_columns(table: Table) -> tuple[int | None, int | None]:
    """The places of the word and of its morphs."""
    places = table.named(_ROLES)
    if len(places) == 2:
        return places["word"], places["morphs"]
    if table.source.options.columns or ("morphs" in places and len(table.filled()) == 1):
        return None, next(iter(places.values()))
    textual = table.textual() or table.filled()
    if len(textual) > 2:
        table.drop_strays(2)
        textual = [place for place in textual if place in table.filled()]
    if len(textual) > 2:
        raise table.unclear("the word and its morphs")
    if len(textual) == 2:
        return textual[0], textual[1]
    return None, textual[0] if textual else None


def _note_other_marks(table: Table, place: int, separator: str) -> None:
    for line, division in table.rows(place):
        if other := re.search(r"[ +/|-]", "".join(split_morphs(division, separator))):
            note(
                f"{table.source.name}, line {line}: took {separator!r} for the cuts and {other[0]!r} for a letter; "
                "give --separator, or put the word in a column before its morphs"
            )
            return


def _morphs(word: str, division: str, separator: str | None) -> list[str]:
    units = [_LABELLED.fullmatch(unit) for unit in division.split()]
    if ":" in division and all(units) and division.strip() != word:  # Morpho Challenge 2010: surface:label
        return [unit[1].replace("\\:", ":") for unit in units if unit and unit[1] != "~"]
    return split_morphs(division, separator) if separator else parse_division(word, division.strip())


def _alternatives(word: str, cell: str, separator: str | None) -> list[list[str]]:
    divisions = [cell] if "," in word else cell.split(",")
    found = [_morphs(word, division, separator) for division in divisions]
    return list(filter(None, found)) or [[cell]]


def _model_row(line: str) -> re.Match[str] | None:
    return _MODEL_ROW.fullmatch(line.strip())


def _annotation(line: str) -> bool:
    word, *rest = line.split(",")[0].split() or [""]
    return bool(rest) and spells(word, rest)


def _morfessor(source: Source) -> list[tuple]:
    rows: list[tuple] = []
    for line, text in enumerate(map(str.strip, source.lines), 1):
        if not text or text.startswith("#"):
            continue
        if (found := _model_row(text)) and not _annotation(text):
            rows.append((line, found[1].replace(" + ", ""), found[1].split(" + ")))
        elif len(parts := text.split(None, 1)) == 2:
            rows += [(line, parts[0], morphs) for morphs in _alternatives(parts[0], parts[1], " ")]
        else:
            source.reject(line, "a Morfessor row is `word morph morph` or `count morph + morph`; mend it")
    return rows
