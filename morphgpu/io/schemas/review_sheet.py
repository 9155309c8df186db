"""The review sheet: words with the suggested segmentations, and a column in which a linguist answers."""

import os
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from morphgpu.errors import InputError, option, plural, shorten
from morphgpu.text.alternatives import says_no_form
from morphgpu.text.likeness import are_alike
from morphgpu.text.segmentations import parse_segmentation, spells

from ..cells import Cells
from ..opening import open_source
from ..options import ReadOptions
from ..output import columns_of
from ..results import write_table
from ..source import Source
from ..table import Table

_OFFERED = ("suggestion", "alternative_2", "alternative_3", "alternative_4")
_HEADINGS = ("word", *_OFFERED, "count", "confidence", "correction")
_NEEDED = ("word", "correction")
CHOICES = len(_OFFERED)
_ROLES = {name: (name,) for name in _HEADINGS}
_CONFIRMS = ("ok", "y", "yes", "true", "✓", "✔", "+", "=")
_TOP_LINES = 10


def _rows_as_text(cells: Cells) -> Iterable[str]:
    """With the headings first, where the format keeps them apart."""
    return map("\t".join, chain([cells.keys], zip(*cells.columns, strict=True)))


def is_review(source: Source) -> bool:
    """By its headings, unless the user has chosen columns."""
    rows = source.lines if source.sheet is None else _rows_as_text(source.sheet)
    tops = (row.casefold() for row in islice(filter(str.strip, rows), _TOP_LINES))
    headers = (top for top in tops if all(name in top for name in _NEEDED))
    return not source.options.columns and any(name in top for top in headers for name in (*_OFFERED, "confidence"))


def _answer(word: str, correction: str, offered: dict[str, str], separator: str | None) -> list[str] | None:
    """None if it is not understood. `offered` has the row's segmentations by their headings."""
    morphs = (
        correction.split(separator) if separator and separator in correction else parse_segmentation(word, correction)
    )
    if spells(word, morphs):
        return morphs
    if correction.casefold().rstrip(".!") in _CONFIRMS:
        correction = "1"
    by_number = {str(number): offered.get(name, "") for number, name in enumerate(_OFFERED, 1)}
    if correction in by_number:
        return parse_segmentation(word, by_number[correction]) or None
    return morphs if len(morphs) > 1 or (len(correction) > 2 and are_alike(word, correction)) else None


def reviewed_rows(source: Source) -> list[tuple[int, str, list[str]]]:
    """(line, word, morphs) for the rows that were confirmed or corrected."""
    table = Table.read(source, _ROLES)
    source.reading.format = "review"
    if not table.lines:
        return []
    places = {name: table.find(name) for name in (*_NEEDED, *filter(table.names.__contains__, _OFFERED))}
    table.use({name: places[name] for name in ("word", "correction")}, _ROLES, table.filled())
    table.require(places["word"], "word")
    table.require_text(places["correction"], "correction")
    rows = []
    for line, *cells in table.rows(*places.values()):
        row = dict(zip(places, cells, strict=True))
        word, correction = row["word"], row["correction"]
        if not correction or says_no_form(correction):
            continue
        if morphs := _answer(word, correction, row, source.options.separator):
            rows.append((line, word, morphs))
        else:
            cure = "write ok, an alternative's number, or the word with a hyphen at each boundary"
            source.reject(line, f"{shorten(correction)} is no segmentation of {shorten(word)}; {cure}")
    if waiting := len(table.lines) - len(rows):
        source.remark(f"{len(rows):,} {plural('row', len(rows))} answered, and {waiting:,} left out")
    return rows


def refuse_if_answered(path: str) -> None:
    """A sheet that holds somebody's work is never written over."""
    if not os.path.isfile(path):
        return
    try:
        source = open_source(path, ReadOptions(skip_invalid=True))
        table = Table.read(source, _ROLES)
    except InputError:
        return
    if "correction" in table.names and any(table.columns[table.find("correction")]):
        cure = f"give it as {option('examples')}, and another name for the new sheet"
        raise InputError(f"{path}: it holds corrections; {cure}")


def write_review(
    path: str, words: Sequence[str], counts: Sequence[float], segmentations: Sequence[Sequence[tuple[list[str], float]]]
) -> None:
    refuse_if_answered(path)
    rows = []
    for word, count, ranked in zip(words, counts, segmentations, strict=True):
        offered = [" ".join(morphs) for morphs, _ in ranked] + [""] * (CHOICES - len(ranked))
        rows.append((word, *offered, count, ranked[0][1], ""))
    write_table(path, _HEADINGS, columns_of(rows), headed=True)
