"""What the writers of all formats share: opening an output, and batches of columns."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from typing import Any, BinaryIO, Protocol, runtime_checkable

import numpy as np

from morphgpu.core.strings import PackedStrings
from morphgpu.errors import is_closed_pipe

from .atomic import is_special, replace_file, write_failure

Batch = Sequence[Any]  # columns of one length: lists of strings, numbers or `Carried` cells; arrays; or `Formatted`


@runtime_checkable
class Formatted(Protocol):
    """A column that makes all its text at once."""

    def packed(self) -> PackedStrings: ...

    def tolist(self) -> list[Any]:
        """Its values, already rounded."""


class CellTable:
    """Cells of which a result repeats each many times, so that the text of each is made once. Row -1 is empty."""

    def __init__(self, cells: np.ndarray) -> None:
        self.cells = np.append(cells, np.array([None], object))

    @cached_property
    def texts(self) -> PackedStrings:
        return PackedStrings.of(texts_of(self.cells.tolist()))


class ChosenCells:
    """A column of some rows of a `CellTable`."""

    def __init__(self, table: CellTable, rows: np.ndarray) -> None:
        self._table = table
        self._rows = rows

    def __len__(self) -> int:
        return len(self._rows)

    def packed(self) -> PackedStrings:
        return self._table.texts.take(np.where(self._rows < 0, len(self._table.cells) - 1, self._rows))

    def tolist(self) -> list[Any]:
        return self._table.cells[self._rows].tolist()


@contextmanager
def open_output(path: str | None) -> Iterator[BinaryIO]:
    if path is not None and path != "-":
        with replace_file(path) as file:
            yield file
        return
    try:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    except OSError as error:
        if is_closed_pipe(error):
            raise BrokenPipeError from error
        raise write_failure("standard output", error) from None


def write_text(path: str | None, pieces: Iterable[str | bytes]) -> None:
    with open_output(path) as file:
        is_awaited = path is None or path == "-" or is_special(path)
        for piece in pieces:
            file.write(piece.encode("utf-8", "surrogateescape") if isinstance(piece, str) else piece)
            if is_awaited:
                file.flush()


def _text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else f"{value:.6f}"
    return "" if value is None else str(value)


def with_header(names: Sequence[str], batches: Iterable[Batch], headed: bool) -> Iterable[Batch]:
    return chain(columns_of([names]), batches) if headed else batches


def columns_of(rows: Sequence[Sequence[Any]]) -> list[Batch]:
    """Rows as one batch, or as none if there are no rows."""
    return [[list(column) for column in zip(*rows, strict=True)]] if rows else []


def _rounded(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else round(value, 6)


def _values_of(column: Any) -> Iterable[Any]:
    if isinstance(column, Formatted):
        return column.tolist()
    return map(_rounded, column.tolist() if isinstance(column, np.ndarray) else column)


def rows_of(batch: Batch) -> Iterator[list[Any]]:
    return map(list, zip(*map(_values_of, batch), strict=True))


def packed_texts_of(column: Formatted | np.ndarray) -> PackedStrings:
    if isinstance(column, Formatted):
        return column.packed()
    values, places = np.unique(column, return_inverse=True)  # scores repeat, so each is formatted once
    return PackedStrings.of(list(map(_text, values.tolist()))).take(places)


def texts_of(column: Any) -> list[str]:
    if isinstance(column, Formatted | np.ndarray):
        return packed_texts_of(column).tolist()
    return column if set(map(type, column)) <= {str} else list(map(_text, column))
