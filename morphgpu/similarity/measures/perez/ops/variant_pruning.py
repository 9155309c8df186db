"""The best pair of variants of two words that each have hundreds, without trying every pair.

Two spellings score at most what a plain window does of the largest size that they share. So sizes are taken from the
largest down, only variants that share a window of that size are scored, and of those only the ones that could still
win. Variants that share the very same window come first, since one of them nearly always settles it.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Namespace
from morphgpu.core.ragged import Ragged, offsets, opens_run

from .tables import Letters
from .windows import window_score

_PAIRS_AT_ONCE = 2**13
_ORDER_MIX = np.uint64(0x9E3779B97F4A7C15)


class _Windows(NamedTuple):
    """Each variant once for each hash that one of its windows has, sorted by hash and then by its length."""

    hashes: np.ndarray
    variants: np.ndarray
    lengths: np.ndarray

    def take(self, kept: np.ndarray) -> "_Windows":
        return _Windows(*(column[kept] for column in self))

    def shortest(self) -> "_Windows":
        """One variant for each hash."""
        return self.take(opens_run(self.hashes))


def _windows(variants: Ragged, size: int, values: np.ndarray, in_order: bool) -> _Windows:
    """`values` has a hash for each symbol. Unless `in_order`, windows with the same letters in any order are one."""
    places = np.flatnonzero(variants.remaining() >= size)
    own = values[variants.values].astype(np.uint64)
    hashes = np.zeros(len(places), np.uint64)
    for step in range(size):
        hashes = (hashes * _ORDER_MIX if in_order else hashes) + own[places + step]
    owners = variants.row_ids[places]
    found = _Windows(hashes, owners, variants.lengths[owners])
    found = found.take(np.lexsort([found.variants, found.lengths, found.hashes]))
    return found.take(opens_run(found.hashes) | opens_run(found.variants))


def _joined(left: _Windows, right: _Windows) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of the pairs of variants that share a hash."""
    firsts = np.searchsorted(right.hashes, left.hashes, "left")
    starts = offsets(np.searchsorted(right.hashes, left.hashes, "right") - firsts)
    for first in range(0, starts[-1], _PAIRS_AT_ONCE):
        numbers = np.arange(first, min(first + _PAIRS_AT_ONCE, starts[-1]))
        own = np.searchsorted(starts, numbers, "right") - 1
        yield left.variants[own], right.variants[firsts[own] + numbers - starts[own]]


class VariantPairPruner:
    """Two words' variants. `score` gives the words' score if only the chosen pairs of those were tried."""

    def __init__(
        self,
        left: Ragged,
        right: Ragged,
        spelling: float,
        score: Callable[[np.ndarray, np.ndarray, np.float32], np.float32],
        letters: Letters,
        product: bool,
    ) -> None:
        self._left = left
        self._right = right
        self._spelling = spelling
        self._score = score
        self._letters = letters
        self._product = product
        self._best = np.float32(spelling)
        self._cutoff = np.float32(0)

    def _may_win(self, size: int, totals: np.ndarray) -> np.ndarray:
        """Whether spellings of these total lengths could, if no longer window is theirs."""
        sizes = np.full_like(totals, size)
        plain = window_score(Namespace(np), sizes, totals, sizes, np.ones_like(sizes), 0, self._product)
        most = ((self._spelling + plain) / 2).astype(np.float32)
        return (most > self._best) & (most >= self._cutoff)

    def _candidates(self, size: int, own: _Windows, others: _Windows) -> _Windows:
        """Those that could win with the shortest variant that shares their hash."""
        shortest = others.shortest()
        own = own.take(np.isin(own.hashes, shortest.hashes))
        partners = np.searchsorted(shortest.hashes, own.hashes)
        return own.take(self._may_win(size, own.lengths + shortest.lengths[partners]))

    def _try(self, size: int, left: _Windows, right: _Windows) -> None:
        for own, others in _joined(left, right):
            candidates = self._may_win(size, self._left.lengths[own] + self._right.lengths[others])
            if candidates.any():
                self._best = max(self._best, self._score(own[candidates], others[candidates], self._best))

    def best(self, cutoff: np.float32) -> np.float32:
        """The words' score. One under the cutoff may be given as anything lower."""
        self._cutoff = cutoff
        sides = self._left, self._right
        exact = np.arange(1, len(self._letters.hashes) + 1)
        for size in range(min(side.longest for side in sides), 0, -1):
            least_total = sum(max(int(side.lengths.min()), size) for side in sides)
            if not self._may_win(size, np.array([least_total])).all():
                continue
            self._try(size, *(_windows(side, size, exact, in_order=True).shortest() for side in sides))
            left, right = (_windows(side, size, self._letters.hashes, in_order=False) for side in sides)
            self._try(size, self._candidates(size, left, right), self._candidates(size, right, left))
        return self._best
