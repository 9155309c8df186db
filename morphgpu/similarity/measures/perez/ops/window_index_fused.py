"""The window index on a backend with kernels: each query looks up, scores and collects its own candidates.

Most windows that share their letters are scrambled, and so score well under a plain one. Here an entry also has a tag
for the order of its letters, and the scrambled windows of each coverage are looked up later than those in order.
"""

from functools import cache
from typing import Any

import numpy as np

from morphgpu.backends import Array, Namespace, kernels
from morphgpu.core.ragged import offsets, sorted_distinct
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.launcher import CollectorLauncher
from morphgpu.similarity.ops.query import Query

from .costs import perez_index_seconds
from .pairs import PerezPairs
from .tables import LONGEST
from .variants import WordVariants
from .weighted_max import WeightedMax
from .window_index import HASH_BITS, WindowIndex, indexed_sizes, word_batches
from .windows import window_score

_ENTRIES_PER_BUCKET = 8  # to twice as many
_ENTRY_BYTES_PER_SYMBOL = 64
_FIRST_VISIT_LIMIT = 1024
_VISIT_LIMIT_GROWTH = 8
_WAITING_LOOK_UPS = kernels.constant("WAITING_LOOK_UPS")
_WARP = kernels.constant("WARP")


def _least_disorder(blocks: np.ndarray) -> np.ndarray:
    """Greedy blocks never follow each other in both windows, so no two neighbours both keep their places.

    Split their permutation wherever it can be. A part of s blocks has a disorder of at least 2(s - 1), and parts of one
    block stand between the others. The cheapest is a swap and a fixed block by turns.
    """
    return 2 * ((blocks + 1) // 3)


def _best_scrambling(product: bool) -> np.ndarray:
    """For each size from 2, the number of blocks with which a window that is out of order can score most."""
    blocks = np.arange(2, LONGEST + 1)
    scores = window_score(Namespace(np), LONGEST, 2 * LONGEST, LONGEST, blocks, _least_disorder(blocks), product)
    is_record = scores == np.maximum.accumulate(scores)
    return np.append([1, 1], np.maximum.accumulate(blocks * is_record))


@cache
def _levels(longest: int, min_coverage: float, product: bool) -> np.ndarray:
    """Every WindowLevel that the entries serve, best first, against spellings of up to `longest` symbols."""
    sizes, totals = np.indices((longest + 1, longest + LONGEST + 1)).reshape(2, -1)
    is_served = (sizes > 0) & (2 * sizes <= totals) & (2 * sizes >= (min_coverage - 1e-6) * totals)
    sizes, totals = sizes[is_served], totals[is_served]
    may_scramble = sizes > 1
    blocks = np.append(np.ones_like(sizes), _best_scrambling(product)[sizes[may_scramble]])
    sizes, totals = np.append(sizes, sizes[may_scramble]), np.append(totals, totals[may_scramble])
    disorder = _least_disorder(blocks)
    scores = window_score(Namespace(np), sizes, totals, sizes, blocks, disorder, product)

    order = np.argsort(-scores, kind="stable")
    if min_coverage:  # a lower level would be of no use, as windows that have no entries score as much
        order = order[scores[order] >= scores[blocks == 1].min(initial=1)]
    fields = {"size": sizes, "total": totals, "blocks": blocks, "disorder": disorder}
    fields["rank_key"] = scores.astype(np.float32).view(np.int32)
    return kernels.pack("WindowLevel", **{name: column[order] for name, column in fields.items()})


def _scratch(max_visited: int, k: int) -> dict[str, int]:
    """The kernels' arguments for their scratch memory. A warp may pass each limit by a word for each lane."""
    cells = (max_visited + _WARP) * 3 // 2
    top_keys, visited, waiting = 8 * k, 4 * cells, 8 * 2 * _WARP
    look_ups = 16 * (_WAITING_LOOK_UPS + _WARP)
    size = kernels.scratch_size(top_keys, visited, look_ups, waiting)
    return {"max_visited": max_visited, "visited_cells": cells, "scratch_bytes": size}


class FusedWindowIndex(WindowIndex):
    def __init__(self, pairs: PerezPairs, *arguments: Any) -> None:
        self._backend = pairs.backend
        super().__init__(pairs, *arguments)
        self._launcher = CollectorLauncher(self._backend)
        self._table = self._put_table()

    def _sorted_entries(self, words: WordVariants) -> Array:
        """On the backend. A word's variants share most windows, so repeats are dropped a batch at a time."""
        xp = self._backend.xp
        if len(words.spellings) == len(words):
            entries = self._entries_of(words, 0)
        else:
            batches = (
                sorted_distinct(self._entries_of(words.part(first, last), first), xp)
                for first, last in word_batches(words, self._backend.capacity(_ENTRY_BYTES_PER_SYMBOL))
            )
            entries = self._joined(xp, words, batches)
        entries.sort()
        return entries

    def _entries_of(self, words: WordVariants, first_word: int) -> Array:
        backend = self._backend
        shortest = indexed_sizes(words, self._min_coverage)
        sizes = words.spellings.lengths - shortest + 1
        entry_starts = offsets(sizes * (sizes + 1) // 2)
        numbers = np.repeat(np.arange(first_word, first_word + len(words), dtype=np.int32), words.counts)
        entries = backend.xp.empty(int(entry_starts[-1]), np.int64)
        letters, width, starts, _ = self._pairs.columns
        first_spelling = self._pairs.first_spelling(self._first_column + first_word)
        spellings = backend.put((numbers, shortest, entry_starts))
        backend.launch("window_entries", len(numbers), letters, width, starts, first_spelling, *spellings, entries)
        return entries

    def _put_table(self) -> dict[str, Any]:
        xp = self._backend.xp
        bucket_bits = min((len(self._entries) // _ENTRIES_PER_BUCKET + 1).bit_length() - 1, HASH_BITS)
        buckets = xp.full(2**bucket_bits + 1, len(self._entries), np.int64)
        buckets[:-1] = xp.searchsorted(self._entries, xp.arange(2**bucket_bits, dtype=np.int64) << (63 - bucket_bits))
        levels = _levels(self._longest, self._min_coverage, self._product)
        return _named("column", self._pairs.columns) | {
            "product": self._product,
            "levels": self._backend.put(levels),
            "level_count": len(levels),
            "entries": self._entries,
            "buckets": buckets,
            "bucket_bits": bucket_bits,
            "first_column": self._first_column,
            "longest": self._longest,
        }

    def _visit_limits(self) -> list[int]:
        """Most queries visit so few words that a set of them fits shared memory. The others begin again with more."""
        highest = int(min(self._max_hits, self._size + 1))
        limits = [min(_FIRST_VISIT_LIMIT, highest)]
        while limits[-1] < highest:
            limits.append(min(limits[-1] * _VISIT_LIMIT_GROWTH, highest))
        return limits

    def search(self, queries: WordVariants, query: Query, collector: Collector) -> np.ndarray:
        backend = self._backend
        is_unresolved = self._needs_scan(queries, collector)
        tables = _named("row", self._pairs.for_kernel(queries)) | self._table
        seconds = perez_index_seconds(queries.statistics.length, self._pairs.statistics, query)
        rows = np.flatnonzero(~is_unresolved)
        for limit in self._visit_limits():
            if not len(rows):
                break
            gave_up = backend.xp.zeros(len(rows), np.uint8)
            arguments = tables | _scratch(limit, query.k) | {"rows": backend.put(rows), "gave_up": gave_up}
            if isinstance(collector, WeightedMax):
                self._launch_weighted(collector, arguments, seconds)
            else:
                self._launcher.launch("window_search", collector, arguments, seconds, len(rows))
            rows = rows[backend.get(gave_up) > 0]
        is_unresolved[rows] = True
        return is_unresolved | self._may_miss(queries, collector.cutoffs)

    def _launch_weighted(self, collector: WeightedMax, arguments: dict[str, Any], query_seconds: float) -> None:
        backend = self._backend
        items = (
            collector.item_starts,
            collector.position_of,
            collector.has_zero_weight.view(np.uint8),
            collector.weights,
            collector.scores,
        )
        named = dict(
            zip(("item_starts", "positions", "has_zero_weight", "weights", "scores"), backend.put(items), strict=True)
        )
        named["columns"] = collector.weights.shape[1]
        backend.launch("window_matches", len(arguments["rows"]), **arguments, **named, item_seconds=query_seconds)
        collector.scores[:] = backend.get(named["scores"])
        collector.raise_cutoffs()


def _named(side: str, spelling_list: tuple[Any, ...]) -> dict[str, Any]:
    fields = "letters", "width", "starts", "spellings"
    return {f"{side}_{name}": value for name, value in zip(fields, spelling_list, strict=True)}
