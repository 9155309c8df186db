"""Polynomial rolling hashes (Karp and Rabin 1987) of strings and substrings, for counting and lookup in arrays.

A hash is a polynomial in the code points, modulo 2**64, so that of a substring or of a concatenation takes a few
products. Saved models depend on these constants.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from morphgpu.core.numbering import KeyTable
from morphgpu.core.ragged import Ragged
from morphgpu.core.strings import flatten

_BASE = 0x9E3779B97F4A7C15
_INVERSE = pow(_BASE, -1, 2**64)
_MIXER = np.uint64(0xBF58476D1CE4E5B9)


def _powers(base: int, count: int) -> np.ndarray:
    powers = np.full(count, base, np.uint64)
    powers[0] = 1
    return np.cumprod(powers)


class Hashed:
    """Some strings, or rows of code points. `rows` may be any index into them."""

    def __init__(self, strings: Sequence[str] | Ragged) -> None:
        points, starts = (strings.values, strings.row_splits) if isinstance(strings, Ragged) else flatten(strings)
        self.lengths = np.diff(starts)
        self._firsts = starts[:-1]
        terms = (points.astype(np.uint64) + 1) * _powers(_BASE, len(points) + 1)[:-1]
        self._sums = np.append(np.uint64(0), np.cumsum(terms))
        self._inverses = _powers(_INVERSE, len(self._sums))
        self.whole = self.beginnings(self.lengths)

    def _between(self, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
        return (self._sums[lasts] - self._sums[firsts]) * self._inverses[firsts]

    def beginnings(self, sizes: np.ndarray | int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Of each string's first so many points, or of all that it has."""
        firsts = self._firsts[rows]
        return self._between(firsts, firsts + np.minimum(sizes, self.lengths[rows]))

    def substrings(self, positions: np.ndarray, sizes: np.ndarray, rows: np.ndarray) -> np.ndarray:
        firsts = self._firsts[rows] + positions
        return self._between(firsts, firsts + sizes)

    def endings(self, sizes: np.ndarray | int, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        lasts = self._firsts[rows] + self.lengths[rows]
        return self._between(lasts - np.minimum(sizes, self.lengths[rows]), lasts)


def joined(left: np.ndarray, left_lengths: np.ndarray, right: np.ndarray) -> np.ndarray:
    return left + _powers(_BASE, int(left_lengths.max(initial=0)) + 1)[left_lengths] * right


def mixed(kind: int, *parts: np.ndarray) -> np.ndarray:
    """One number for each row of several columns. Keys of different kinds do not meet."""
    keys = np.full(len(parts[0]), kind + 1, np.uint64) * _MIXER
    for part in parts:
        keys ^= keys >> np.uint64(31)
        keys ^= part.astype(np.uint64, copy=False)
        keys *= _MIXER
    return keys


@dataclass(frozen=True, eq=False)
class Tally:
    """A value for each of some keys, and 0 for any other."""

    keys: np.ndarray  # sorted
    values: np.ndarray

    @classmethod
    def of(cls, keys: np.ndarray, amounts: np.ndarray | None = None) -> Self:
        distinct, numbers = np.unique(keys, return_inverse=True)
        return cls(distinct, np.bincount(numbers, amounts, len(distinct)))

    @cached_property
    def _table(self) -> KeyTable:
        return KeyTable(self.keys)

    def __getitem__(self, keys: np.ndarray) -> np.ndarray:
        if not len(self.keys):
            return np.zeros(keys.shape, self.values.dtype)
        is_found, places = self._table.find(keys)
        return np.where(is_found, self.values.take(places, mode="clip"), 0)
