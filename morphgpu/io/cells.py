"""A table's cells: as text that is ready to be read, and as the values that the file has."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from itertools import compress, repeat
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .source import Source

Key = TypeVar("Key")

MAX_COLUMNS = 16_384  # as in a workbook
SPOILT = "\0"  # leads a cell whose text a spreadsheet has destroyed; it is an error only in a column that is used


class Cells(NamedTuple):
    columns: list[list[str]]  # trimmed and normalised
    lines: Sequence[int]  # each row's
    values: list[list[Any]]  # the same cells as the file has them
    # Gives a column of those its types, if the format has none. Its flag says whether they are ids.
    infer_types: Callable[[list[str], bool], list[Any]] | None = None
    keys: list[str] = []  # the columns' names, in a format that gives them apart from the rows

    def where(self, keep: Sequence[bool]) -> "Cells":
        """Some of the rows."""
        return self._replace(
            columns=[list(compress(column, keep)) for column in self.columns],
            lines=list(compress(self.lines, keep)),
            values=[list(compress(column, keep)) for column in self.values],
        )

    def without_empty_rows(self) -> "Cells":
        if any(map(all, self.columns)):
            return self
        return self.where(list(map(any, zip(*self.columns, strict=True))))

    def rows_on(self, lines: Sequence[int]) -> list[int]:
        """The rows that start on these lines."""
        return list(map(bisect_left, repeat(self.lines), lines))

    def carried(self, place: int, rows: Sequence[int], are_ids: bool = False) -> list[Any]:
        """Some of a column's values, with their types."""
        values = list(map(self.values[place].__getitem__, rows))
        return self.infer_types(values, are_ids) if self.infer_types else values


def checked_width(source: Source, widths: ArrayLike, lines: Sequence[int], min_width: int = 0) -> int:
    """The most cells in a row, unless padding the others to it would take far more memory than the file."""
    width = int(np.max(widths, initial=min_width))
    if len(lines) * width > 50 * np.sum(widths) + 10**6:
        problem = "this row has far more cells than the others; put one entry on each line"
    elif width > MAX_COLUMNS:
        problem = f"the table has more than {MAX_COLUMNS:,} columns; put one entry on each line"
    else:
        return width
    raise source.error(lines[int(np.argmax(widths))], problem)


def sparse_columns(
    source: Source, rows: Sequence[Mapping[Key, Any]], keys: Sequence[Key], lines: Sequence[int]
) -> list[list[Any]]:
    """A column for each key, with None where a row lacks it."""
    checked_width(source, list(map(len, rows)), lines, min_width=len(keys))
    return [[row.get(key) for row in rows] for key in keys]
