"""The best pair of variants of two words that each have hundreds, by branch and bound.

Two spellings score at most what a plain window does of the largest size that they share. So sizes are taken from the
largest down, only variants that share a window of that size are scored, and of those only the ones whose bound beats
the best so far. Variants that share an identical window come first, since one of them is nearly always the best.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Namespace
from morphgpu.core.ragged import Ragged, offsets, starts_run

from .tables import Letters
from .windows import window_score

_PAIRS_PER_BATCH = 2**13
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
        return self.take(starts_run(self.hashes))


def _windows(variants: Ragged, size: int, values: np.ndarray, in_order: bool) -> _Windows:
    """`values` has a hash for each symbol. Unless `in_order`, windows with the same letters in any order are one."""
    places = np.flatnonzero(variants.remaining() >= size)
    symbol_hashes = values[variants.values].astype(np.uint64)
    hashes = np.zeros(len(places), np.uint64)
    for step in range(size):
        hashes = (hashes * _ORDER_MIX if in_order else hashes) + symbol_hashes[places + step]
    row_ids = variants.row_ids[places]
    found = _Windows(hashes, row_ids, variants.lengths[row_ids])
    found = found.take(np.lexsort([found.variants, found.lengths, found.hashes]))
    return found.take(starts_run(found.hashes) | starts_run(found.variants))


def _joined(left: _Windows, right: _Windows) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of the pairs of variants that share a hash."""
    firsts = np.searchsorted(right.hashes, left.hashes, "left")
    starts = offsets(np.searchsorted(right.hashes, left.hashes, "right") - firsts)
    for first in range(0, starts[-1], _PAIRS_PER_BATCH):
        numbers = np.arange(first, min(first + _PAIRS_PER_BATCH, starts[-1]))
        left_rows = np.searchsorted(starts, numbers, "right") - 1
        yield left.variants[left_rows], right.variants[firsts[left_rows] + numbers - starts[left_rows]]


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
        upper_bounds = ((self._spelling + plain) / 2).astype(np.float32)
        return (upper_bounds > self._best) & (upper_bounds >= self._cutoff)

    def _candidates(self, size: int, windows: _Windows, others: _Windows) -> _Windows:
        """Those that could win with the shortest variant that shares their hash."""
        shortest = others.shortest()
        windows = windows.take(np.isin(windows.hashes, shortest.hashes))
        partners = np.searchsorted(shortest.hashes, windows.hashes)
        return windows.take(self._may_win(size, windows.lengths + shortest.lengths[partners]))

    def _try(self, size: int, left: _Windows, right: _Windows) -> None:
        for left_variants, right_variants in _joined(left, right):
            candidates = self._may_win(size, self._left.lengths[left_variants] + self._right.lengths[right_variants])
            if candidates.any():
                self._best = max(
                    self._best, self._score(left_variants[candidates], right_variants[candidates], self._best)
                )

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
