"""Segmented words: tables, interlinear texts, and the files of Morfessor, Morpho Challenge and SIGMORPHON 2022."""

import re
from itertools import permutations

from morphgpu.errors import plural, shorten
from morphgpu.text.alternatives import says_no_form
from morphgpu.text.segmentations import LEIPZIG, commonest_separator, split_morphs

from ..opening import with_sniffed_format
from ..records import Records
from ..registry import SNIFFING_ORDER
from ..sniff.columns import holds_related, holds_segmentations
from ..sniff.headings import MORPHS, OTHER, WORD
from ..source import Source
from ..table import Table
from .interlinear import read_sentences
from .review_sheet import is_review, reviewed_rows
from .segmentation_cells import parse_segmentations

_ROLES = {"word": WORD, "morphs": MORPHS}
_PAIRED_COLUMNS = 8  # are tried with one another


def example_records(source: Source) -> Records:
    """Columns `word` and `morphs`, a row for each segmentation. The morphs need not spell the word."""
    if not is_review(source):
        source = with_sniffed_format(source, (format.sniff_segmentations for format in SNIFFING_ORDER))
    rows: list[tuple]
    if read := source.format.read_segmentations:
        rows = list(read(source))
    elif source.format.read_sentences:
        rows = _analysed_words(source)
    elif not source.format.is_table:
        raise source.refuse_as("segmented words")
    elif is_review(source):
        rows = reviewed_rows(source)
    else:
        rows = _from_table(Table.read(source, _ROLES))
    return Records.from_rows(source, list(_ROLES), rows)


def _analysed_words(source: Source) -> list[tuple]:
    """Each segmentation of a text once. Analyses that nobody has approved are left out."""
    words = [word for sentence in read_sentences(source) for word in sentence.words if word.morphs]
    if unapproved := sum(word.is_guess for word in words):
        source.remark(f"left out {unapproved:,} {plural('analysis', unapproved, 'analyses')} that nobody has approved")
    first_lines: dict[tuple[str, tuple[str, ...]], int] = {}
    for word in words:
        if not word.is_guess and (segmentation := word.division):
            first_lines.setdefault((word.form, tuple(segmentation)), word.line)
    return [(line, form, list(segmentation)) for (form, segmentation), line in first_lines.items()]


def _from_table(table: Table) -> list[tuple]:
    places = _choose_columns(table) if table.lines else {}
    if not places:
        return []
    table.use(places, _ROLES)
    if "word" not in places:
        return _segmentations_alone(table, places["morphs"])
    table.require(places["word"], "word")
    table.require(places["morphs"], "segmentation")
    separator = table.source.options.separator
    rows = []
    for line, word, cell in table.rows(places["word"], places["morphs"]):
        if not says_no_form(cell) or cell == word:
            rows += [(line, word, morphs) for morphs in parse_segmentations(word, cell, separator)]
        else:
            table.source.remark("left out the rows that have a dash or the like for their segmentation")
    return rows


def _segmentations_alone(table: Table, place: int) -> list[tuple]:
    table.require(place, "segmentation")
    separator = table.source.options.separator
    if not separator:
        separator = commonest_separator(table.columns[place])
        _remark_on_marks(table, place, separator)
    rows = []
    for line, segmentation in table.rows(place):
        if morphs := split_morphs(segmentation, separator):
            rows.append((line, "".join(morphs), morphs))
        else:
            table.source.reject(line, "it has no letters; remove it")
    return rows


def _choose_columns(table: Table) -> dict[str, int]:
    """The places of the morphs, and of the word if it has a column."""
    places = table.named(_ROLES)
    if len(places) == 2:
        return places
    if table.source.options.columns or ("morphs" in places and len(table.filled()) == 1):
        return {"morphs": next(iter(places.values()))}
    if len(table.textual()) > 2:
        table.drop_strays(2)
    texts = table.textual() or table.filled()
    texts = [place for place in texts if table.name(place) not in OTHER] or texts
    if len(texts) < 2:
        return {"morphs": texts[0]} if texts else {}

    # Of two columns that spell one another, the longer has the boundary marks.
    columns = table.columns
    for word, morphs in permutations(texts[:_PAIRED_COLUMNS], 2):
        is_allowed = places.get("word", word) == word and places.get("morphs", morphs) == morphs
        has_boundaries = len(texts) == 2 or columns[word] != columns[morphs]
        if is_allowed and has_boundaries and holds_segmentations(columns[word], columns[morphs]):
            return {"word": word, "morphs": morphs}
    if len(texts) > 2 and not holds_related(columns[texts[0]], columns[texts[1]]):
        raise table.unclear("the word and its morphs")
    word, morphs = texts[:2]
    if places.get("word") == morphs or places.get("morphs") == word:
        word, morphs = morphs, word
    return {"word": word, "morphs": morphs}


def _remark_on_marks(table: Table, place: int, separator: str) -> None:
    source = table.source
    flag = source.flag("separator")
    for line, segmentation in table.rows(place):
        if other := re.search(r"[ +/|-]", "".join(split_morphs(segmentation, separator))):
            mark = "-" if separator == LEIPZIG else separator
            cure = f"give {flag}, or put the word in a column before its morphs"
            source.remark(f"took {mark!r} for the boundaries and {other[0]!r} for a letter, as on line {line} ({cure})")
            return
    marked = (cell for cell in table.columns[place] if re.search("[=~<]", cell))
    if separator == LEIPZIG and (example := next(marked, None)):
        source.remark(f"took Leipzig's marks for boundaries, as in {shorten(example)} (with {flag} they are letters)")
