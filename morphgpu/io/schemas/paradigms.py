"""Wide paradigm tables: a lemma in each row and a cell of the paradigm in each column, or the other way round."""

from morphgpu.errors import first_few
from morphgpu.text.likeness import are_alike

from ..formats.delimited import WIDE
from ..sniff.columns import holds_related, holds_segmentations, holds_tags, is_tags, mostly
from ..sniff.headings import CATEGORY, FORM, LEMMA, OTHER, TAGS
from ..table import Table

_Row = tuple[int, str, str, str]  # line, lemma, form, tags


def wide_rows(table: Table) -> list[_Row] | None:
    """A row for each cell, empty ones too, or None if the table is not wide."""
    source = table.source
    if not (table.headings and table.lines):
        return None
    if source.format.layout == "wide":
        chosen = list(map(table.find, source.options.columns))
        first, *others = chosen or _headed(table) or [0]
        others = others or [place for place in _headed(table) if place != first]
        read = _by_row if _has_lemmas_on_top(table, first, others) else _by_column
        return read(table, first, others)
    if source.options.columns or not (headed := _headed(table)):
        return None

    first = next((place for place in headed if table.name(place) in LEMMA), headed[0])
    others = [place for place in headed if place != first]
    if _has_lemmas_on_top(table, first, others):
        return _by_row(table, first, others)
    if not set(table.names).isdisjoint(FORM + TAGS):
        return None
    cells = [place for place in others if _is_cell(table, first, place)]
    is_tagged = any(";" in table.headings[place] for place in cells)
    has_tags = any(holds_tags(table.columns[place]) for place in others)
    return _by_column(table, first, cells) if (len(cells) > 1 and not has_tags) or is_tagged else None


def _headed(table: Table) -> list[int]:
    """The columns that hold words, or are headed and wait to be filled."""
    texts = table.textual()
    empty = [place for place, cells in enumerate(table.columns) if table.headings[place] and not any(cells)]
    return [place for place in sorted(texts + empty) if table.name(place) not in OTHER + CATEGORY]


def _is_cell(table: Table, first: int, place: int) -> bool:
    lemmas, forms = table.columns[first], table.columns[place]
    if not table.headings[place] or holds_tags(forms):
        return False
    is_segmentation = any(holds_segmentations(other, forms) and other != forms for other in table.columns[:place][-3:])
    is_tagged = is_tags(table.headings[place]) and not table.headings[place].isalpha()
    return is_tagged or not any(forms) or (holds_related(lemmas, forms) and not is_segmentation)


def _has_lemmas_on_top(table: Table, first: int, others: list[int]) -> bool:
    """Whether the first column has tags, and the forms in each of the others are like its heading."""

    def is_under_its_lemma(place: int) -> bool:
        return mostly(lambda form: are_alike(table.headings[place], form), table.columns[place])

    return holds_tags(table.columns[first]) and 2 * sum(map(is_under_its_lemma, others)) > len(others)


def _cells(table: Table, first: int, places: list[int]) -> list[tuple[int, str, str, str]]:
    """For each cell of these columns: its line, what its row begins with, its form, and its column's heading."""
    for place in places:
        table.require_text(place, "form")
    return [
        (line, start, form, table.headings[place])
        for line, start, *forms in table.rows(first, *places)
        for form, place in zip(forms, places, strict=True)
    ]


def _by_column(table: Table, first: int, cells: list[int]) -> list[_Row]:
    table.use({"lemma": first}, {"lemma": LEMMA}, cells)
    table.require(first, "lemma")
    if ";" in table.headings[first]:  # the lemma is a cell of the paradigm too
        cells = [first, *cells]
    rows = _cells(table, first, cells)
    tags = first_few([table.headings[place] for place in cells], 4)
    table.source.log_format(WIDE.name, "several columns hold forms of the lemma")
    table.source.remark(f"took the headings {tags} for the tags of their columns")
    return rows


def _by_row(table: Table, first: int, others: list[int]) -> list[_Row]:
    others = [place for place in others if table.headings[place]]
    table.use({"tags": first}, {"tags": TAGS}, others)
    rows = [(line, lemma, form, tags) for line, tags, form, lemma in _cells(table, first, others)]
    lemmas = first_few([table.headings[place] for place in others], 4)
    table.source.log_format(WIDE.name, "its columns hold forms of their headings")
    table.source.remark(f"took the headings {lemmas} for the lemmas of their columns")
    return rows
