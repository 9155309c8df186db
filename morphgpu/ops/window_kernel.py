"""The index for Pérez's measure on a backend with kernels: each query looks up, scores and keeps its own words."""

from typing import Any

import numpy as np

from ..backends import Namespace, kernels
from ..text.spoken import Spoken
from .costs import ListStatistics, perez_index_seconds
from .finds import FindingLauncher, Finds, ScaledFinds
from .perez_tables import LONGEST
from .perez_windows import window_score
from .wanted import Wanted
from .window_index import HASH_BITS, WindowIndex

_ENTRIES_A_BUCKET = 8  # to twice as many


def _levels(longest: int, least_coverage: float, product: bool) -> np.ndarray:
    """Every WindowLevel that the entries serve, best first, against spellings of up to `longest` symbols."""
    sizes, totals = np.indices((longest + 1, longest + LONGEST + 1)).reshape(2, -1)
    is_served = (sizes > 0) & (2 * sizes <= totals) & (2 * sizes >= (least_coverage - 1e-6) * totals)
    sizes, totals = sizes[is_served], totals[is_served]
    scores = window_score(Namespace(np), sizes, totals, sizes, np.ones_like(sizes), 0, product)
    order = np.argsort(-scores, kind="stable")
    merits = scores[order].astype(np.float32).view(np.int32)
    return kernels.pack("WindowLevel", size=sizes[order], total=totals[order], merit=merits)


class FusedWindowIndex(WindowIndex):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._backend = self._pairs.backend
        self._launcher = FindingLauncher(self._backend)
        self._table = self._put_table()

    def _put_table(self) -> dict[str, Any]:
        bucket_bits = min((len(self._entries) // _ENTRIES_A_BUCKET + 1).bit_length() - 1, HASH_BITS)
        buckets = np.searchsorted(self._entries, np.arange(2**bucket_bits) << (63 - bucket_bits))
        levels = _levels(self._longest, self._least_coverage, self._product)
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
            "most_scored": min(self._most_hits, 2**30),
        }

    def search(self, queries: Spoken, wanted: Wanted, finds: Finds) -> np.ndarray:
        backend = self._backend
        met_limbs = -(-self._size // 64)
        met = backend.xp.empty((backend.slots(len(queries)), met_limbs), np.uint64)
        gives_up = backend.put(self._is_hopeless(queries, finds).astype(np.uint8))
        scratch = {"met": met, "met_limbs": met_limbs, "gives_up": gives_up}
        arguments = _named("row", self._pairs.for_kernel(queries)) | self._table | scratch
        seconds = perez_index_seconds(ListStatistics.of(queries).length, self._pairs.statistics, wanted)
        if isinstance(finds, ScaledFinds):
            self._launch_scaled(finds, arguments, seconds)
        else:
            self._launcher.launch("window_search", finds, arguments, seconds)
        return (backend.get(gives_up) > 0) | self._may_miss(queries, finds.floors)

    def _launch_scaled(self, finds: ScaledFinds, arguments: dict[str, Any], query_seconds: float) -> None:
        backend = self._backend
        items = finds.item_starts, finds.position_of, finds.is_hopeless.view(np.uint8), finds.factors, finds.scores
        named = dict(
            zip(("item_starts", "positions", "is_hopeless", "factors", "scores"), backend.put(items), strict=True)
        )
        named["columns"] = finds.factors.shape[1]
        backend.launch("window_matches", len(finds.own), **arguments, **named, item_seconds=query_seconds)
        finds.scores[:] = backend.get(named["scores"])
        finds.raise_floors()


def _named(side: str, spelling_list: tuple[Any, ...]) -> dict[str, Any]:
    fields = "letters", "width", "starts", "spellings"
    return {f"{side}_{name}": value for name, value in zip(fields, spelling_list, strict=True)}
