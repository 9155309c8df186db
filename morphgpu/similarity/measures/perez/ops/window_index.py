"""An inverted index of windows, for the words that can reach a Pérez score.

Two spellings of n and m symbols whose longest window pair has k have the *coverage* 2k / (n + m). They score at most
what a plain window of that coverage does, and so do two words at the best coverage among their variants. So a query
looks up its windows by an order-free hash of their letters, in rounds of falling coverage, until no further word could
reach its cutoff. A hash only gives a candidate, which `PerezPairs` scores.

An *entry* is one window of one word: its hash, its size, its spelling's length and the word, packed in that order.
"""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Namespace, kernels
from morphgpu.core.ragged import offsets, ranges, run_numbers, sorted_distinct, starts_run
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.query import Query

from .pairs import MANY_VARIANTS, PairList, PerezPairs
from .tables import LONGEST, Letters
from .variants import WordVariants
from .windows import window_score

WORD_BITS = kernels.constant("WINDOW_WORD_BITS")
_LENGTH_BITS = kernels.constant("WINDOW_LENGTH_BITS")
_SIZE_SHIFT = WORD_BITS + _LENGTH_BITS
_HASH_SHIFT = _SIZE_SHIFT + _LENGTH_BITS
HASH_BITS = 63 - _HASH_SHIFT
_HASH_MULTIPLIER = kernels.constant("WINDOW_SPREAD")
_RANK_BITS = 14
_ROUNDS = (0.88, 0.8, 0.73, 0.67, 0.61, 0.55, 0.5, 0.44, 0.38, 0.3, 0.22, 0.0)  # of coverage
_SYMBOLS_PER_BATCH = 2**15
_MAX_VARIANT_PAIRS = 2**16  # of a query and one word; the scan prunes them where there are more
_ROUNDING = 1e-5


def _field(entries: np.ndarray, shift: int, bits: int = _LENGTH_BITS) -> np.ndarray:
    return entries >> shift & (2**bits - 1)


def _shortest_windows(lengths: np.ndarray, coverage: float) -> np.ndarray:
    """The least size that can have this coverage, which it has against a word that is all window."""
    return np.maximum(np.ceil(lengths * coverage / (2 - coverage) - _ROUNDING), 1).astype(np.int64)


def window_bytes(words: WordVariants, coverage: float) -> np.ndarray:
    """For each word, at most how much memory its entries take."""
    lengths = words.spellings.lengths
    sizes = lengths - _shortest_windows(lengths, coverage) + 1
    return np.add.reduceat(4 * sizes * (sizes + 1), words.row_splits[:-1])


def word_batches(words: WordVariants, symbols: int) -> list[tuple[int, int]]:
    """Ranges of words that have about so many symbols in all their variants."""
    starts = words.spellings.row_splits[words.row_splits]
    firsts = np.unique(np.searchsorted(starts, np.arange(0, starts[-1], symbols), "right") - 1)
    return list(pairwise([*firsts.tolist(), len(words)]))


def indexed_sizes(words: WordVariants, coverage: float) -> np.ndarray:
    """For each spelling, the least size of its windows that have entries. Words too long for the kernel have none."""
    is_indexed = np.repeat(words.longest() <= LONGEST, words.counts)
    lengths = words.spellings.lengths
    by_length = _shortest_windows(np.arange(words.spellings.longest + 1), coverage).astype(np.int32)
    return np.where(is_indexed, by_length[lengths], lengths + 1)


def _entries(words: WordVariants, hashes: np.ndarray, coverage: float, longest: int, first_word: int = 0) -> np.ndarray:
    """Sorted and distinct, for the windows of up to `longest` symbols."""
    spellings = words.spellings
    row_ids = run_numbers(words.counts)
    shortest = indexed_sizes(words, coverage)
    labels = spellings.lengths.astype(np.int64) << WORD_BITS | (first_word + row_ids)
    sums = offsets(hashes[spellings.values])

    # Each symbol starts a window of every size from its spelling's shortest up to what is left of it.
    first_sizes = np.repeat(shortest, spellings.lengths)
    counts = np.maximum(np.minimum(spellings.remaining(), longest) - first_sizes + 1, 0)
    sizes = ranges(first_sizes, counts)
    entries = sums.take(np.repeat(np.arange(len(counts)), counts) + sizes)
    entries -= np.repeat(sums[:-1], counts)
    entries *= _HASH_MULTIPLIER
    entries >>= 32 - HASH_BITS
    entries &= 2**HASH_BITS - 1
    entries <<= _LENGTH_BITS
    entries |= sizes
    entries <<= _SIZE_SHIFT
    entries |= np.repeat(np.repeat(labels, spellings.lengths), counts)
    return sorted_distinct(entries)


@cache
def _ranking(product: bool) -> tuple[np.ndarray, np.ndarray]:
    """The rank of each (size, total length) by falling coverage, from 1; and each rank's plain score."""
    sizes, totals = np.indices((2**_LENGTH_BITS, 2 ** (_LENGTH_BITS + 1))).clip(1)
    sizes = np.minimum(sizes, (totals + 1) // 2)
    scores = window_score(Namespace(np), sizes, totals, sizes, np.ones_like(sizes), 0, product)
    falling, ranks = np.unique(-scores, return_inverse=True)
    return ranks.reshape(sizes.shape) + 1, np.append([1], -falling)


class _Windows(NamedTuple):
    """The queries' windows that may still find something."""

    keys: np.ndarray  # the hash and the size, as an entry has them
    sizes: np.ndarray
    lengths: np.ndarray  # of their spellings
    rows: np.ndarray
    reached: np.ndarray  # the longest spelling that each has looked for so far

    def take(self, kept: np.ndarray) -> "_Windows":
        return _Windows(*(column.take(kept) for column in self))

    def reach(self, coverage: np.ndarray) -> np.ndarray:
        """The longest spelling with which each has its row's coverage."""
        upper_bound = (2 / np.maximum(coverage, 0.01)).astype(np.float32).take(self.rows) * self.sizes - self.lengths
        return np.minimum(upper_bound + np.float32(1e-3), LONGEST).astype(np.int8)


class WindowIndex:
    """A query whose cutoff needs less than `min_coverage` is left to the scan."""

    def __init__(
        self,
        pairs: PerezPairs,
        words: WordVariants,
        letters: Letters,
        product: bool,
        min_coverage: float,
        first_column: int,
    ) -> None:
        """`words` are those of `pairs` from `first_column` on."""
        self._pairs = pairs
        self._size = len(words)
        self._product = product
        self._min_coverage = min_coverage
        self._first_column = first_column
        self._hashes = letters.hashes.astype(np.int64)
        self._longest = min(words.spellings.longest, LONGEST)
        self._shortest_left_out = int(words.shortest().min(where=words.longest() > LONGEST, initial=2**30))
        self._max_hits = max(len(words) // 4, 4000) if min_coverage else inf  # past this, a scan is cheaper
        self._entries = self._sorted_entries(words)

    def _sorted_entries(self, words: WordVariants) -> Array:
        batches = (
            _entries(words.part(first, last), self._hashes, self._min_coverage, LONGEST, first)
            for first, last in word_batches(words, _SYMBOLS_PER_BATCH)
        )
        entries = self._joined(Namespace(np), words, batches)
        entries.sort()
        return entries

    def _joined(self, xp: Namespace, words: WordVariants, batches: Iterable[Array]) -> Array:
        """Batches of these words' entries, end to end. The room that they leave is never touched."""
        entries = xp.empty(int(window_bytes(words, self._min_coverage).sum()) // 8, np.int64)
        filled = 0
        for batch in batches:
            entries[filled : filled + len(batch)] = batch
            filled += len(batch)
        return entries[:filled]

    def _needed(self, cutoffs: np.ndarray) -> np.ndarray:
        """The coverage that it takes to reach each cutoff."""
        cutoffs = cutoffs.astype(np.float64)
        return (cutoffs if self._product else 3 * cutoffs - 2) - _ROUNDING

    def _is_below_index_range(self, cutoffs: np.ndarray) -> np.ndarray:
        if self._min_coverage:
            return self._needed(cutoffs) < self._min_coverage
        return cutoffs <= 0  # a pair with no window at all would do

    def _needs_scan(self, queries: WordVariants, collector: Collector) -> np.ndarray:
        most_variants = max(MANY_VARIANTS, _MAX_VARIANT_PAIRS // self._pairs.most_variants)
        is_too_large = (queries.longest() > LONGEST) | (queries.counts > most_variants)
        return (
            is_too_large if collector.cutoffs_can_rise else is_too_large | self._is_below_index_range(collector.cutoffs)
        )

    def _windows(self, queries: WordVariants, coverage: float) -> _Windows:
        entries = _entries(queries, self._hashes, coverage, self._longest)
        sizes = _field(entries, _SIZE_SHIFT).astype(np.int8)
        return _Windows(
            keys=entries >> _SIZE_SHIFT << _SIZE_SHIFT,
            sizes=sizes,
            lengths=_field(entries, WORD_BITS).astype(np.int8),
            rows=_field(entries, 0, WORD_BITS),
            reached=sizes - 1,
        )

    def _look_up(self, windows: _Windows, reach: np.ndarray, is_unresolved: np.ndarray) -> np.ndarray:
        """The hits as far as `reach`, each packed as row, word and rank. A row with too many is left unresolved."""
        firsts = np.searchsorted(self._entries, windows.keys | (windows.reached + np.int64(1)) << WORD_BITS)
        counts = np.searchsorted(self._entries, windows.keys | (reach + np.int64(1)) << WORD_BITS) - firsts
        is_unresolved |= np.bincount(windows.rows, counts, len(is_unresolved)) > self._max_hits
        counts[is_unresolved[windows.rows]] = 0
        entries = self._entries.take(ranges(firsts, counts))
        ranks, _ = _ranking(self._product)
        cells = np.repeat(windows.sizes * np.int64(ranks.shape[1]) + windows.lengths, counts) + _field(
            entries, WORD_BITS
        )
        pairs = np.repeat(windows.rows << WORD_BITS, counts) | _field(entries, 0, WORD_BITS)
        return pairs << _RANK_BITS | ranks.take(cells)

    def _score(self, queries: WordVariants, hits: np.ndarray, collector: Collector) -> None:
        rows = hits >> (WORD_BITS + _RANK_BITS)
        columns = self._first_column + _field(hits, _RANK_BITS, WORD_BITS)
        _, plain_scores = _ranking(self._product)
        pairs = PairList(rows, columns, collector.cutoffs_for(rows, columns), plain_scores[_field(hits, 0, _RANK_BITS)])
        pairs = pairs.take(np.flatnonzero(pairs.upper_bounds >= pairs.cutoffs - _ROUNDING))
        collector.add_pairs(pairs.rows, pairs.columns, self._pairs.scores(queries, pairs))

    def search(self, queries: WordVariants, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`."""
        min_coverage = self._min_coverage
        is_unresolved = self._needs_scan(queries, collector)
        rounds = [
            *(coverage for coverage in _ROUNDS if coverage > min_coverage and collector.cutoffs_can_rise),
            min_coverage,
        ]
        windows = self._windows(queries, max(min_coverage, self._needed(collector.cutoffs).min()))
        scored = np.zeros(0, np.int64)  # hits of rank 0, which hide any later ones for their pairs

        for coverage in rounds:
            needed = np.where(is_unresolved, 2, self._needed(collector.cutoffs))
            windows = windows.take(np.flatnonzero(windows.reach(needed) > windows.reached))
            if not len(windows.rows):
                break
            reach = windows.reach(np.maximum(needed, coverage))
            looking = np.flatnonzero(reach > windows.reached)
            hits = np.append(scored, self._look_up(windows.take(looking), reach[looking], is_unresolved))
            windows.reached[looking] = reach[looking]
            hits.sort()
            hits = hits[starts_run(hits >> _RANK_BITS)]  # each pair at its best coverage
            self._score(queries, hits[_field(hits, 0, _RANK_BITS) > 0], collector)
            goes_on = self._needed(collector.cutoffs) < coverage
            scored = hits[goes_on[hits >> (WORD_BITS + _RANK_BITS)]] >> _RANK_BITS << _RANK_BITS

        return is_unresolved | self._may_miss(queries, collector.cutoffs)

    def _may_miss(self, queries: WordVariants, cutoffs: np.ndarray) -> np.ndarray:
        """Whether a pair that has no entries could reach each cutoff."""
        longest = queries.longest()
        with_left_out = 2 * longest / (longest + self._shortest_left_out)
        may_miss_long_word = (self._shortest_left_out < 2**30) & (with_left_out >= self._needed(cutoffs))
        return may_miss_long_word | self._is_below_index_range(cutoffs)
