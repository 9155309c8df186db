"""Missing-value masks: only the rows that have a word are processed, and the results are scattered back."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from .inputs import as_list, is_missing, table_columns

T = TypeVar("T")
NO_INDEX = -1


class MissingMask:
    """The rows of a column that have a word. Unless missing ones are allowed, it is the column as it stands."""

    def __init__(self, column: Any, allow_missing: bool, name: str = "words") -> None:
        self.values = column
        self._is_present: list[bool] | None = None
        if allow_missing and column is not None:
            listed = as_list(column, name)
            self._is_present = [not is_missing(value) for value in listed]
            self.values = self.take(listed)
            if isinstance(column, Mapping):
                self.values = {word: column[word] for word in self.values}

    def drop(self, rows: np.ndarray) -> None:
        """Treat these rows of the whole column as missing too. Missing ones must be allowed, in a plain list."""
        assert self._is_present is not None
        column = self.scatter(self.values)
        for row in rows.tolist():
            self._is_present[row] = False
        self.values = self.take(column)
        vars(self).pop("_places", None)

    def take(self, column: Sequence[T]) -> list[T]:
        """The same rows of another column. One of another length is left for its own check to refuse."""
        if self._is_present is None or len(column) != len(self._is_present):
            return list(column)
        return list(compress(column, self._is_present))

    def size(self, present: int) -> int:
        """The rows of the whole column, of which so many have a word."""
        return present if self._is_present is None else len(self._is_present)

    def scatter(self, results: list[T], fill: Any = None) -> list[Any]:
        """A result for every row. Each missing row gets a copy of `fill`."""
        if self._is_present is None:
            return results
        remaining = iter(results)
        return [next(remaining) if is_present else copy(fill) for is_present in self._is_present]

    def scatter_array(self, results: np.ndarray) -> np.ndarray:
        """The same along an array's first axis, with NaN for a score and -1 for an index."""
        if self._is_present is None:
            return results
        fill = np.nan if results.dtype.kind == "f" else NO_INDEX
        scattered = np.full((len(self._is_present), *results.shape[1:]), fill, results.dtype)
        scattered[np.flatnonzero(self._is_present)] = results
        return scattered

    @cached_property
    def _places(self) -> np.ndarray:
        return np.append(np.flatnonzero(self._is_present or []), [NO_INDEX])

    def indexes(self, found: np.ndarray) -> np.ndarray:
        """Indexes among the present rows as indexes in the whole column. -1 stays."""
        return found if self._is_present is None else self._places[found]


def present_rows(rows: Any, words: int) -> list[Any]:
    """The rows of a table whose first few cells, its `words`, are all there. Any other missing cell becomes empty."""
    if hasattr(rows, "columns"):
        rows = zip(*table_columns(rows), strict=True)
    kept = []
    for row in as_list(rows.items() if isinstance(rows, Mapping) else rows, "examples"):
        if not isinstance(row, tuple | list):
            kept += [] if is_missing(row) else [row]
        elif not any(map(is_missing, row[:words])):
            cells = ["" if is_missing(cell) else cell for cell in row]
            kept.append(tuple(cells) if isinstance(row, tuple) else cells)
    return kept
