"""Python strings and lists to and from flat arrays. Each function is compiled if the install had a compiler."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import accumulate, count, repeat
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T", bound=tuple)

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


def flatten(strings: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The code points of the strings end to end, and where each string starts and the last one ends."""
    if _compiled:
        points, starts = _compiled.flatten(strings if isinstance(strings, list) else list(strings))
        return np.frombuffer(points, np.uint32), np.frombuffer(starts, np.int64)
    starts = np.fromiter(accumulate(map(len, strings), initial=0), np.int64)
    return to_points("".join(strings)), starts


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
