"""What the writers of all formats share: opening an output, and batches of columns."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, BinaryIO, Protocol, runtime_checkable

import numpy as np

from morphgpu.core.strings import PackedStrings

from .atomic import is_special, replace_file, write_failure

Batch = Sequence[Any]  # columns of one length: lists of strings, numbers or `Carried` cells; arrays; or `Formatted`


@runtime_checkable
class Formatted(Protocol):
    """A column that makes all its text at once."""

    def packed(self) -> PackedStrings: ...

    def tolist(self) -> list[Any]:
        """Its values, already rounded."""


@contextmanager
def open_output(path: str | None) -> Iterator[BinaryIO]:
    if path is not None and path != "-":
        with replace_file(path) as file:
            yield file
        return
    try:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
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


def texts_of(column: Any) -> list[str]:
    if isinstance(column, Formatted):
        return column.packed().tolist()
    if isinstance(column, np.ndarray):  # scores repeat, so each is formatted once
        values, places = np.unique(column, return_inverse=True)
        return np.array(list(map(_text, values.tolist())), object)[places].tolist()
    return column if set(map(type, column)) <= {str} else list(map(_text, column))
