"""The window index on a backend with kernels: each query looks up, scores and collects its own candidates."""

from typing import Any

import numpy as np

from morphgpu.backends import Namespace, kernels
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.launcher import CollectorLauncher
from morphgpu.similarity.ops.query import Query

from .costs import perez_index_seconds
from .tables import LONGEST
from .variants import WordVariants
from .weighted_max import WeightedMax
from .window_index import HASH_BITS, WindowIndex
from .windows import window_score

_ENTRIES_PER_BUCKET = 8  # to twice as many


def _levels(longest: int, min_coverage: float, product: bool) -> np.ndarray:
    """Every WindowLevel that the entries serve, best first, against spellings of up to `longest` symbols."""
    sizes, totals = np.indices((longest + 1, longest + LONGEST + 1)).reshape(2, -1)
    is_served = (sizes > 0) & (2 * sizes <= totals) & (2 * sizes >= (min_coverage - 1e-6) * totals)
    sizes, totals = sizes[is_served], totals[is_served]
    scores = window_score(Namespace(np), sizes, totals, sizes, np.ones_like(sizes), 0, product)
    order = np.argsort(-scores, kind="stable")
    rank_keys = scores[order].astype(np.float32).view(np.int32)
    return kernels.pack("WindowLevel", size=sizes[order], total=totals[order], rank_key=rank_keys)


class FusedWindowIndex(WindowIndex):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._backend = self._pairs.backend
        self._launcher = CollectorLauncher(self._backend)
        self._table = self._put_table()

    def _put_table(self) -> dict[str, Any]:
        bucket_bits = min((len(self._entries) // _ENTRIES_PER_BUCKET + 1).bit_length() - 1, HASH_BITS)
        buckets = np.searchsorted(self._entries, np.arange(2**bucket_bits) << (63 - bucket_bits))
        levels = _levels(self._longest, self._min_coverage, self._product)
        put = self._backend.put
        return _named("column", self._pairs.columns) | {
            "product": self._product,
            "levels": put(levels),
            "level_count": len(levels),
            "entries": put(self._entries),
            "buckets": put(np.append(buckets, len(self._entries))),
            "bucket_bits": bucket_bits,
            "first_column": self._first_column,
            "longest": self._longest,
            "max_scored": min(self._max_hits, 2**30),
        }

    def search(self, queries: WordVariants, query: Query, collector: Collector) -> np.ndarray:
        backend = self._backend
        visited_limbs = -(-self._size // 64)
        visited = backend.xp.empty((backend.slots(len(queries)), visited_limbs), np.uint64)
        is_unresolved = backend.put(self._needs_scan(queries, collector).astype(np.uint8))
        scratch = {"visited": visited, "visited_limbs": visited_limbs, "is_unresolved": is_unresolved}
        arguments = _named("row", self._pairs.for_kernel(queries)) | self._table | scratch
        seconds = perez_index_seconds(queries.statistics.length, self._pairs.statistics, query)
        if isinstance(collector, WeightedMax):
            self._launch_weighted(collector, arguments, seconds)
        else:
            self._launcher.launch("window_search", collector, arguments, seconds)
        return (backend.get(is_unresolved) > 0) | self._may_miss(queries, collector.cutoffs)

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
        backend.launch("window_matches", len(collector), **arguments, **named, item_seconds=query_seconds)
        collector.scores[:] = backend.get(named["scores"])
        collector.raise_cutoffs()


def _named(side: str, spelling_list: tuple[Any, ...]) -> dict[str, Any]:
    fields = "letters", "width", "starts", "spellings"
    return {f"{side}_{name}": value for name, value in zip(fields, spelling_list, strict=True)}
