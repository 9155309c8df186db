"""A user's table with every row and every column, for a join; and pairs of its rows that are known to match."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from morphgpu.errors import InputError

from ..cells import SPOILT
from ..records import Records
from ..sniff.headings import NAME, SOURCE, TARGET, WORD, unique_headings
from ..source import Source
from ..table import Table
from .pairs import TRUTH

_NAMES = {"name": NAME + WORD}
_LINKS = {"left": ("left", "left_id", "id", *SOURCE), "right": ("right", "right_id", "id_right", *TARGET)}
_LABELS = {"label": ("label", "match", "is_match")}


@dataclass(frozen=True)
class WholeTable:
    table: Table
    rows: list[int]  # in `table.with_empty_rows`

    @classmethod
    def read(cls, source: Source, named: Sequence[str] = ()) -> "WholeTable":
        """`named` are headings that the user has given. Empty rows count, unless they trail after a sheet's last."""
        if not source.format.is_table:
            raise source.refuse_as("table")
        table = Table.read(source, _NAMES, named)
        cells = table.with_empty_rows
        if not cells.columns:
            raise InputError(f"{source.name}: it is empty; give a table with a header")
        if cells.keys:
            return cls(table, list(range(len(cells.lines))))
        if not table.lines:
            return cls(table, [])
        first, last = cells.rows_on([source.reading.header or table.lines[0], table.lines[-1]])
        return cls(table, list(range(first + bool(source.reading.header), last + 1)))

    @property
    def source(self) -> Source:
        return self.table.source

    @property
    def headings(self) -> list[str]:
        typed = self.table.typed_headings() or [""] * len(self.table.columns)
        return unique_headings(name or f"column {place}" for place, name in enumerate(typed, 1))

    def line(self, row: int) -> int:
        return self.table.with_empty_rows.lines[self.rows[row]]

    def locate(self, row: int) -> str:
        return f"{self.source.name}, line {self.line(row)}"

    def texts(self, place: int) -> list[str]:
        """A cell that a spreadsheet made a date is compared as that date is written."""
        column = self.table.with_empty_rows.columns[place]
        return [column[row].removeprefix(SPOILT) for row in self.rows]

    def values(self, place: int) -> list[Any]:
        """As they are to be written back."""
        return self.table.with_empty_rows.carried(place, self.rows)

    def column_of_names(self, flag: str) -> int:
        """Where the user has named none: the one with a usual heading, or else the only one."""
        table = self.table
        places = list(table.named(_NAMES).values()) or table.filled() or [0]
        if len(places) > 1:
            raise InputError(
                f"{self.source.name}: which column has the names? Give {flag} from {', '.join(self.headings)}"
            )
        return places[0]

    def column_holding(self, wanted: Collection[str], first_place: int = 0) -> int | None:
        """The first of the columns that have most of these cells."""
        places = range(first_place, len(self.table.columns))
        counts = {place: len(set(self.texts(place)).intersection(wanted)) for place in places}
        return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def link_records(source: Source) -> Records:
    """Columns `left`, `right` and `is_match`. An empty `right` says that the left row has no match."""
    if not source.format.is_table:
        raise source.refuse_as("pairs of ids")
    roles = _LINKS | _LABELS
    table = Table.read(source, roles)
    if not table.lines:
        raise InputError(f"{source.name}: it has no pairs; give rows of left id, right id")
    places = table.named(roles)
    if not places.keys() >= _LINKS.keys():
        if len(table.columns) not in (2, 3):
            raise table.unclear("the left id and the right id", "give a table of those two")
        places = dict(zip(roles, range(len(table.columns)), strict=False))
    table.use(places, roles)
    table.require(places["left"], "left id")
    labels: list[bool | None] = [True] * len(table.lines)
    if "label" in places:
        labels = [TRUTH.get(cell.lower()) for cell in table.columns[places["label"]]]
        table.drop([row for row, label in enumerate(labels) if label is None], "the label is not 1 or 0; mend it")
    columns: dict[str, list[Any]] = {role: table.columns[places[role]] for role in _LINKS}
    return Records(source, table.lines, columns | {"is_match": [label for label in labels if label is not None]})


def is_joined(source: Source) -> bool:
    """Whether it is a result of `match`."""
    if source.sheet is None and not (source.format.is_table and "_right" in source.head):
        return False
    names = Table.read(source.with_new_log(), {"score": ("score",)}, ["score"]).names
    return bool(names) and names[-1].rstrip("_") == "score" and any(f"{name}_right" in names for name in names)


def _id_columns(joined: WholeTable, gold: Records) -> list[int]:
    source = joined.source
    if source.options.columns:
        return list(map(joined.table.find, source.options.columns[:2]))
    left = joined.column_holding(set(gold["left"]))
    if left is None:
        return []
    if (twin := f"{joined.headings[left]}_right") in joined.headings:
        return [left, joined.headings.index(twin)]
    right = joined.column_holding(set(gold["right"]) - {""}, first_place=left + 1)
    return [] if right is None else [left, right]


def predicted_links(source: Source, gold: Records) -> list[tuple[Any, ...]]:
    """(left id, right id) with any score, from a result of `match`. The ids are in the columns that hold the gold's."""
    joined = WholeTable.read(source, ["score"])
    places = _id_columns(joined, gold)
    if len(places) != 2:
        cure = f"name the two with {source.flag('columns')}"
        raise InputError(f"{source.name}: cannot tell which columns hold the ids of {gold.source.name}; {cure}")
    columns: list[list[Any]] = list(map(joined.texts, places))
    last = len(joined.headings) - 1
    if joined.table.name(last).rstrip("_") == "score":
        columns.append([_score(joined, row, cell) for row, cell in enumerate(joined.texts(last))])
    source.report()
    return list(zip(*columns, strict=True))


def _score(joined: WholeTable, row: int, cell: str) -> float | None:
    try:
        return float(cell.replace(",", ".")) if cell else None
    except ValueError:
        raise InputError(f"{joined.locate(row)}: the score is not a number; mend it") from None
