"""Python strings and lists to and from flat arrays. Each function is compiled if the install had a compiler."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from itertools import accumulate, count, repeat
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T", bound=tuple)
_MAX_COLUMNS = 8  # of the compiled `tab_separated`

try:
    _compiled: Any = import_module("._strings", __package__)
except ImportError:
    _compiled = None


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the cyclic garbage collector, which would more than double the time to make a great many small lists."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def to_text(points: np.ndarray) -> str:
    return str(np.ascontiguousarray(points, "<u4").data, "utf-32-le", "surrogatepass")


def to_points(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")


def are_words(values: list) -> bool:
    """Whether all are plain strings, and none is empty."""
    if _compiled:
        return _compiled.are_words(values)
    return set(map(type, values)) <= {str} and all(values)


class PackedStrings(Sequence[str]):
    """Strings end to end in UTF-8, as Arrow has them. Python strings are made only if they are asked for."""

    def __init__(self, utf8: np.ndarray, starts: np.ndarray) -> None:
        self.utf8 = utf8  # uint8
        self.starts = starts  # (strings + 1,) int64, from 0

    @classmethod
    def of(cls, strings: Sequence[str]) -> "PackedStrings":
        return strings if isinstance(strings, PackedStrings) else cls.of_points(*flatten(strings))

    @classmethod
    def of_points(cls, points: np.ndarray, starts: np.ndarray) -> "PackedStrings":
        utf8 = np.frombuffer(to_text(points).encode("utf-8", "surrogatepass"), np.uint8)
        return cls(utf8, np.flatnonzero(np.append(_opens_point(utf8), True))[starts])

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        points = to_points(str(self.utf8.data, "utf-8", "surrogatepass"))
        if len(points) == len(self.utf8):
            return points, self.starts
        return points, self.starts - np.searchsorted(np.flatnonzero(~_opens_point(self.utf8)), self.starts)

    def filled_in(self, rows: list[int], others: "PackedStrings") -> "PackedStrings":
        """With the `others` in these rows, which are empty."""
        if not rows:
            return self
        added = np.zeros(len(self.starts), np.int64)
        added[1:][rows] = np.diff(others.starts)
        places = np.repeat(self.starts[rows], np.diff(others.starts))
        return PackedStrings(np.insert(self.utf8, places, others.utf8), self.starts + np.cumsum(added))

    def take(self, rows: np.ndarray) -> "PackedStrings":
        """No row is negative."""
        if _compiled:
            return _packed(*_compiled.take(self.utf8, self.starts, np.ascontiguousarray(rows, np.int64)))
        return PackedStrings.of(list(map(self._strings.__getitem__, rows.tolist())))

    @cached_property
    def _strings(self) -> list[str]:
        return split_points(*self.points())

    def tolist(self) -> list[str]:
        return list(self._strings)

    def packed(self) -> "PackedStrings":
        return self

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __iter__(self) -> Iterator[str]:
        return iter(self._strings)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._strings[index]
        row = range(len(self))[index]
        return str(self.utf8[self.starts[row] : self.starts[row + 1]].data, "utf-8", "surrogatepass")


def _opens_point(utf8: np.ndarray) -> np.ndarray:
    return utf8.view(np.int8) >= -64  # a continuation byte starts with the bits 10


def flatten(strings: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The code points of the strings end to end, and where each string starts and the last one ends."""
    if isinstance(strings, PackedStrings):
        return strings.points()
    if _compiled:
        points, starts = _compiled.flatten(strings if isinstance(strings, list) else list(strings))
        return np.frombuffer(points, np.uint32), np.frombuffer(starts, np.int64)
    starts = np.fromiter(accumulate(map(len, strings), initial=0), np.int64)
    return to_points("".join(strings)), starts


def most_units(strings: Sequence[str]) -> int:
    """No string has more code points."""
    if isinstance(strings, PackedStrings):
        return int(np.diff(strings.starts).max(initial=0))
    return _compiled.longest(strings) if _compiled and isinstance(strings, list) else max(map(len, strings), default=0)


def _runs(points: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    whole = np.uint32 if points.dtype == np.uint32 else np.int32  # either will do, so neither is copied
    return np.ascontiguousarray(points, whole), np.ascontiguousarray(starts, np.int64)


def _slices(starts: np.ndarray) -> Iterator[slice]:
    bounds = starts.tolist()
    return map(slice, bounds, bounds[1:])


def split_points(points: np.ndarray, starts: np.ndarray) -> list[str]:
    """The strings `points[starts[i]:starts[i + 1]]`."""
    if _compiled:
        return _compiled.split(*_runs(points, starts))
    return list(map(to_text(points).__getitem__, _slices(starts)))


@gc_paused()
def group(items: list, starts: np.ndarray) -> list[list]:
    """The lists `items[starts[i]:starts[i + 1]]`."""
    if _compiled:
        return _compiled.group(items, np.ascontiguousarray(starts, np.int64))
    return list(map(items.__getitem__, _slices(starts)))


def as_rows(kind: type[T], *columns: Iterable[Any]) -> list[T]:
    """Named tuples from their columns, with no Python call for each."""
    return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=True)))


def earliest(points: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """For each run of `points`, the number of the first run that equals it."""
    points, starts = _runs(points, starts)
    if _compiled:
        return np.frombuffer(_compiled.earliest(points, starts), np.int64)
    places: dict[bytes, int] = {}
    keys = map(points.tobytes().__getitem__, _slices(starts * points.itemsize))
    return np.fromiter(map(places.setdefault, keys, count()), np.int64, len(starts) - 1)


def with_spaces(
    symbols: PackedStrings, row_splits: np.ndarray, rows: np.ndarray, boundaries: np.ndarray
) -> PackedStrings | None:
    """These rows of symbols, with a space after symbol i where their `boundaries` (rows, bytes) have bit i.

    It is None unless this module is compiled.
    """
    if not (_compiled and len(rows)):
        return None
    arrays = map(np.ascontiguousarray, (symbols.utf8, symbols.starts, row_splits, rows.astype(np.int64), boundaries))
    return _packed(*_compiled.with_spaces(*arrays))


def tab_separated(columns: Sequence[PackedStrings]) -> bytes:
    """A line for each row."""
    if _compiled and len(columns) <= _MAX_COLUMNS:
        return _compiled.tab_separated([(column.utf8, column.starts) for column in columns])
    lines = ("\t".join(row) + "\n" for row in zip(*columns, strict=True))
    return "".join(lines).encode("utf-8", "surrogatepass")


def decimals(values: np.ndarray, exponents: np.ndarray) -> PackedStrings:
    """Each to six decimal places, with its int64 power of ten if that is negative."""
    if _compiled and (np.abs(values) < 1e9).all():
        return _packed(*_compiled.decimals(np.ascontiguousarray(values, np.float64), exponents))
    pairs = zip(values.tolist(), exponents.tolist(), strict=True)
    return PackedStrings.of([f"{value:.6f}e{power:03}" if power else f"{value:.6f}" for value, power in pairs])


def _packed(utf8: bytes, starts: bytes) -> PackedStrings:
    return PackedStrings(np.frombuffer(utf8, np.uint8), np.frombuffer(starts, np.int64))
