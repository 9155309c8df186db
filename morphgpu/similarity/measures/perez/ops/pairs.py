"""Pérez similarity of given pairs of words.

Each pair comes with a cutoff, under which its score may be given as anything lower; and with an upper bound on the
score of any pair of its variants.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.core.ragged import Ragged, offsets

from .costs import perez_pair_seconds
from .tables import LONGEST, Letters
from .variant_pruning import VariantPairPruner
from .variants import WordVariants
from .windows import row_spelling_scores

_SPARE_LETTERS = kernels.constant("SPARE_LETTERS")
_VARIANT_PAIRS_PER_BATCH = 2**18
MANY_VARIANTS = 128  # a word with more is scored pair by pair
_MANY_VARIANT_PAIRS = MANY_VARIANTS**2  # past this many, pruning the pairs of variants is quicker than scoring them all
_ROUNDING = 1e-6  # a score is rounded to float32 before it meets its cutoff


class PairList(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    cutoffs: np.ndarray  # float32
    upper_bounds: np.ndarray  # float64

    def take(self, kept: np.ndarray) -> "PairList":
        return PairList(*(column[kept] for column in self))


def _mean_symbols(words: WordVariants, rows: np.ndarray) -> float:
    return int(words.symbol_counts[rows].sum()) / max(len(rows), 1)


def _best_of_variants(
    score: Callable[[Ragged, Ragged], np.ndarray], left: WordVariants, right: WordVariants, pairs: PairList
) -> np.ndarray:
    other_counts = right.counts[pairs.columns]
    starts = offsets(left.counts[pairs.rows] * other_counts)
    best = np.zeros(len(other_counts))
    for first in range(0, starts[-1], _VARIANT_PAIRS_PER_BATCH):
        numbers = np.arange(first, min(first + _VARIANT_PAIRS_PER_BATCH, starts[-1]))
        pair = np.searchsorted(starts, numbers, side="right") - 1
        variant, other_variant = np.divmod(numbers - starts[pair], other_counts[pair])
        spellings = left.spellings.take(left.row_splits[pairs.rows[pair]] + variant)
        others = right.spellings.take(right.row_splits[pairs.columns[pair]] + other_variant)
        np.maximum.at(best, pair, score(spellings, others))
    return best


class PerezPairs:
    """Scores pairs of any words with those of one list."""

    def __init__(self, backend: Backend, words: WordVariants, letters: Letters, product: bool) -> None:
        self.backend = backend
        self.statistics = words.statistics
        self._words = words
        self._letters = letters
        self._product = product
        self._lengths = words.longest()
        self.most_variants = int(words.counts.max(initial=0))
        if backend.has_kernels:
            self.columns = self.for_kernel(words)

    def for_kernel(self, words: WordVariants) -> tuple[Any, ...]:
        """A list as kernels/similarity/perez/pairs.h takes it."""
        xp = self.backend.xp
        with self.backend.scope():
            tables = words.spellings.values, self._letters.folded, self._letters.hashes
            symbols, folds, hashes = self.backend.put(tables)
            letters = xp.zeros((3, len(symbols) + _SPARE_LETTERS), np.uint32)
            exact, folded, hash_sums = letters
            exact[: len(symbols)] = symbols
            folded[: len(symbols)] = folds.take(symbols)
            xp.cumsum(hashes.take(symbols), dtype=np.uint32, out=hash_sums[1 : len(symbols) + 1])
        return letters, letters.shape[1], *self.backend.put((words.spellings.row_splits, words.row_splits))

    def first_spelling(self, column: int) -> int:
        return int(self._words.row_splits[column])

    def _by_arrays(self, left: WordVariants, pairs: PairList) -> np.ndarray:
        right = self._words
        score = partial(row_spelling_scores, self.backend, folds=self._letters.folded, product=self._product)
        spelling = score(
            left.spellings.take(left.row_splits[pairs.rows]), right.spellings.take(right.row_splits[pairs.columns])
        )
        has_variants = left.counts[pairs.rows] * right.counts[pairs.columns] > 1
        may_matter = (spelling < pairs.upper_bounds) & (
            (spelling + pairs.upper_bounds) / 2 >= pairs.cutoffs - _ROUNDING
        )
        candidates = np.flatnonzero(has_variants & may_matter)
        pronunciation = spelling.copy()
        pronunciation[candidates] = _best_of_variants(score, left, right, pairs.take(candidates))
        return ((spelling + pronunciation) / 2).astype(np.float32)

    def _by_kernel(self, kernel: str, left: WordVariants, pairs: PairList) -> np.ndarray:
        backend = self.backend
        rows = self.for_kernel(left)
        chosen = backend.put(
            (pairs.rows.astype(np.int32), pairs.columns.astype(np.int32), pairs.cutoffs, pairs.upper_bounds)
        )
        scores = backend.xp.empty(len(pairs.rows), np.float32)
        seconds = perez_pair_seconds(_mean_symbols(left, pairs.rows), _mean_symbols(self._words, pairs.columns))
        arguments = *rows, *self.columns, self._product, *chosen, scores
        backend.launch(kernel, len(scores), *arguments, item_seconds=seconds)
        return backend.get(scores)

    def _by_shared_windows(self, left: WordVariants, pairs: PairList) -> np.ndarray:
        """For the rare pairs with a great many pairs of variants, one at a time."""
        rows, columns = left.take(pairs.rows), self._words.take(pairs.columns)
        spellings_only = rows.without_variants().spellings, columns.without_variants().spellings
        spellings = row_spelling_scores(
            self.backend, *spellings_only, folds=self._letters.folded, product=self._product
        )
        scores = spellings.astype(np.float32)
        for pair in np.flatnonzero((spellings + pairs.upper_bounds) / 2 >= pairs.cutoffs - _ROUNDING).tolist():
            sides = rows.part(pair, pair + 1).spellings, columns.part(pair, pair + 1).spellings
            score = partial(self._best_of_chosen, *sides)
            scores[pair] = VariantPairPruner(*sides, spellings[pair], score, self._letters, self._product).best(
                pairs.cutoffs[pair]
            )
        return scores

    def _best_of_chosen(
        self, left: Ragged, right: Ragged, left_variants: np.ndarray, right_variants: np.ndarray, cutoff: np.float32
    ) -> np.float32:
        """Each chosen pair of variants is scored as two words that have those beside their own spellings."""

        def with_spelling(variants: Ragged, chosen: np.ndarray) -> WordVariants:
            both = np.column_stack([np.zeros_like(chosen), chosen]).reshape(-1)
            return WordVariants(variants.take(both), 2 * np.arange(len(chosen) + 1))

        rows = np.arange(len(left_variants))
        scorer = PerezPairs(self.backend, with_spelling(right, right_variants), self._letters, self._product)
        pairs = PairList(rows, rows, np.full(len(rows), cutoff), np.ones(len(rows)))
        return scorer.scores(with_spelling(left, left_variants), pairs).max()

    def scores(self, left: WordVariants, pairs: PairList) -> np.ndarray:
        longest = max(left.spellings.longest, self._words.spellings.longest)
        may_need_pruning = int(left.counts.max(initial=0)) * self.most_variants > _MANY_VARIANT_PAIRS
        if self.backend.has_kernels and longest <= LONGEST and not may_need_pruning:
            return self._by_kernel("perez_pairs", left, pairs)

        strategies: list[Callable[[WordVariants, PairList], np.ndarray]] = [
            partial(self._by_kernel, "perez_pairs"),
            partial(self._by_kernel, "perez_long_pairs"),
            self._by_arrays,
            self._by_shared_windows,
        ]
        longer = np.maximum(left.longest()[pairs.rows], self._lengths[pairs.columns])
        strategy = np.searchsorted([LONGEST, 2 * LONGEST], longer)  # a variant may be longer than any word
        if not self.backend.has_kernels:
            strategy[:] = strategies.index(self._by_arrays)
        strategy[left.counts[pairs.rows] * self._words.counts[pairs.columns] > _MANY_VARIANT_PAIRS] = strategies.index(
            self._by_shared_windows
        )
        scores = np.empty(len(longer), np.float32)
        for number in np.unique(strategy).tolist():
            scores[strategy == number] = strategies[number](left, pairs.take(strategy == number))
        return scores
