"""Pérez similarity of chosen pairs of words.

Each pair comes with a *floor*, under which its score may be given as anything lower; and with a *cap*, over which no
pair of its variants scores.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..backends import Backend, kernels
from ..text.spoken import Spoken
from ..text.words import Words, offsets
from .costs import ListStatistics, perez_pair_seconds
from .perez_crowds import Crowds
from .perez_tables import LONGEST, Letters
from .perez_windows import row_spelling_scores

_SPARE_LETTERS = kernels.constant("SPARE_LETTERS")
_VARIANT_PAIRS_AT_ONCE = 2**18
MANY_VARIANTS = 128  # a word with more is scored pair by pair
_CROWD = MANY_VARIANTS**2  # pairs of variants, past which looking for the few that matter is quicker than trying all
_ROUNDING = 1e-6  # a score is rounded to float32 before it meets its floor


class PairList(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    floors: np.ndarray  # float32
    caps: np.ndarray  # float64

    def take(self, kept: np.ndarray) -> "PairList":
        return PairList(*(column[kept] for column in self))


def _mean_symbols(words: Spoken, rows: np.ndarray) -> float:
    return int(words.symbol_counts[rows].sum()) / max(len(rows), 1)


def _best_of_variants(
    score: Callable[[Words, Words], np.ndarray], left: Spoken, right: Spoken, pairs: PairList
) -> np.ndarray:
    other_counts = right.counts[pairs.columns]
    starts = offsets(left.counts[pairs.rows] * other_counts)
    best = np.zeros(len(other_counts))
    for first in range(0, starts[-1], _VARIANT_PAIRS_AT_ONCE):
        numbers = np.arange(first, min(first + _VARIANT_PAIRS_AT_ONCE, starts[-1]))
        pair = np.searchsorted(starts, numbers, side="right") - 1
        variant, other_variant = np.divmod(numbers - starts[pair], other_counts[pair])
        own = left.spellings.take(left.starts[pairs.rows[pair]] + variant)
        others = right.spellings.take(right.starts[pairs.columns[pair]] + other_variant)
        np.maximum.at(best, pair, score(own, others))
    return best


class PerezPairs:
    """Scores pairs of any words with those of one list."""

    def __init__(self, backend: Backend, words: Spoken, letters: Letters, product: bool) -> None:
        self.backend = backend
        self.statistics = ListStatistics.of(words)
        self._words = words
        self._letters = letters
        self._product = product
        self._lengths = words.longest()
        self._most_variants = int(words.counts.max(initial=0))
        if backend.has_kernels:
            self.columns = self.for_kernel(words)

    def for_kernel(self, words: Spoken) -> tuple[Any, ...]:
        """A list as kernels/perez_pairs.h takes it."""
        symbols = words.spellings.symbols
        letters = np.zeros((3, len(symbols) + _SPARE_LETTERS), np.uint32)
        own, folded, hash_sums = letters
        own[: len(symbols)] = symbols
        folded[: len(symbols)] = self._letters.folded.take(symbols)
        np.cumsum(self._letters.hashes.take(symbols), dtype=np.uint32, out=hash_sums[1 : len(symbols) + 1])
        put = self.backend.put
        return put(letters), letters.shape[1], put(words.spellings.starts), put(words.starts)

    def _by_arrays(self, left: Spoken, pairs: PairList) -> np.ndarray:
        right = self._words
        score = partial(row_spelling_scores, self.backend, folds=self._letters.folded, product=self._product)
        spelling = score(
            left.spellings.take(left.starts[pairs.rows]), right.spellings.take(right.starts[pairs.columns])
        )
        has_variants = left.counts[pairs.rows] * right.counts[pairs.columns] > 1
        may_matter = (spelling < pairs.caps) & ((spelling + pairs.caps) / 2 >= pairs.floors - _ROUNDING)
        hopeful = np.flatnonzero(has_variants & may_matter)
        spoken = spelling.copy()
        spoken[hopeful] = _best_of_variants(score, left, right, pairs.take(hopeful))
        return ((spelling + spoken) / 2).astype(np.float32)

    def _by_kernel(self, kernel: str, left: Spoken, pairs: PairList) -> np.ndarray:
        backend = self.backend
        rows = self.for_kernel(left)
        chosen = backend.put((pairs.rows.astype(np.int32), pairs.columns.astype(np.int32), pairs.floors, pairs.caps))
        scores = backend.xp.empty(len(pairs.rows), np.float32)
        seconds = perez_pair_seconds(_mean_symbols(left, pairs.rows), _mean_symbols(self._words, pairs.columns))
        arguments = *rows, *self.columns, self._product, *chosen, scores
        backend.launch(kernel, len(scores), *arguments, item_seconds=seconds)
        return backend.get(scores)

    def _by_shared_windows(self, left: Spoken, pairs: PairList) -> np.ndarray:
        """For the rare pairs with a great many pairs of variants, one at a time."""
        rows, columns = left.take(pairs.rows), self._words.take(pairs.columns)
        spelt = rows.without_variants().spellings, columns.without_variants().spellings
        spellings = row_spelling_scores(self.backend, *spelt, folds=self._letters.folded, product=self._product)
        scores = spellings.astype(np.float32)
        for pair in np.flatnonzero((spellings + pairs.caps) / 2 >= pairs.floors - _ROUNDING).tolist():
            sides = rows.part(pair, pair + 1).spellings, columns.part(pair, pair + 1).spellings
            score = partial(self._best_of_chosen, *sides)
            scores[pair] = Crowds(*sides, spellings[pair], score, self._letters, self._product).best(pairs.floors[pair])
        return scores

    def _best_of_chosen(
        self, left: Words, right: Words, own: np.ndarray, others: np.ndarray, floor: np.float32
    ) -> np.float32:
        """Each chosen pair of variants is scored as two words that have those beside their own spellings."""

        def with_spelling(variants: Words, chosen: np.ndarray) -> Spoken:
            both = np.column_stack([np.zeros_like(chosen), chosen]).reshape(-1)
            return Spoken(variants.take(both), 2 * np.arange(len(chosen) + 1))

        rows = np.arange(len(own))
        scorer = PerezPairs(self.backend, with_spelling(right, others), self._letters, self._product)
        pairs = PairList(rows, rows, np.full(len(rows), floor), np.ones(len(rows)))
        return scorer.scores(with_spelling(left, own), pairs).max()

    def scores(self, left: Spoken, pairs: PairList) -> np.ndarray:
        longest = max(left.spellings.longest, self._words.spellings.longest)
        may_crowd = int(left.counts.max(initial=0)) * self._most_variants > _CROWD
        if self.backend.has_kernels and longest <= LONGEST and not may_crowd:
            return self._by_kernel("perez_pairs", left, pairs)

        ways: list[Callable[[Spoken, PairList], np.ndarray]] = [
            partial(self._by_kernel, "perez_pairs"),
            partial(self._by_kernel, "perez_long_pairs"),
            self._by_arrays,
            self._by_shared_windows,
        ]
        longer = np.maximum(left.longest()[pairs.rows], self._lengths[pairs.columns])
        way = np.searchsorted([LONGEST, 2 * LONGEST], longer)  # a variant may be longer than any word
        if not self.backend.has_kernels:
            way[:] = ways.index(self._by_arrays)
        way[left.counts[pairs.rows] * self._words.counts[pairs.columns] > _CROWD] = ways.index(self._by_shared_windows)
        scores = np.empty(len(longer), np.float32)
        for number in np.unique(way).tolist():
            scores[way == number] = ways[number](left, pairs.take(way == number))
        return scores
