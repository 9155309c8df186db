"""The Wu-Manber index on a backend with kernels: one launch, in which each query goes through its own levels.

It uses the forward-backward filter of Mihov and Schulz (2004). A word within d edits has at most d // 2 of them before
any *split*, or fewer than the rest after it. So the corpus is indexed twice, once reversed, and a level is two visits
that each allow only so few edits in the prefix. That leaves a few adjacent blocks to read. Both may find a word.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.core.ragged import Ragged, offsets
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.launcher import CollectorLauncher
from morphgpu.similarity.ops.masks import aligned_limbs
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import ListStatistics

from .bit_planes import BLOCK_LIMBS, EDIT_MARGIN, BitPlanes, Levels, prefix_order
from .costs import edit_index_seconds
from .scores import ranking_arguments
from .wu_manber import CACHED_LEVELS, WuManberIndex

_MIN_SPLIT_BLOCKS = 8  # in a smaller group, a second visit costs more than the split saves
_MAX_SPLIT_EDITS = 4
_MARGIN = np.zeros(EDIT_MARGIN, np.int32)


class FusedWuManberIndex(WuManberIndex):
    def __init__(
        self, backend: Backend, words: Ragged, alphabet_size: int, transpositions: bool, first_column: int
    ) -> None:
        super().__init__(backend, words, alphabet_size, transpositions, first_column)
        forwards = self._planes
        backwards = BitPlanes(words.mirrored(), alphabet_size, 0)  # of the same shape
        last_column = first_column + len(words) - 1
        backward_columns = np.where(backwards.columns < 0, -1, last_column - backwards.columns).astype(np.int32)
        # The band reads a little past the last position of a group, and so past the end for the last group.
        margin = EDIT_MARGIN * forwards.digit_count * BLOCK_LIMBS * int(forwards.groups.blocks.max(initial=0))
        planes = aligned_limbs(2 * len(forwards.planes) + margin)
        np.concatenate([forwards.planes, backwards.planes], out=planes[: 2 * len(forwards.planes)])
        positions = np.arange(-EDIT_MARGIN, forwards.groups.length.max(initial=0) + EDIT_MARGIN).clip(0)
        self._records = lru_cache(CACHED_LEVELS)(self._level_records)
        self._launcher = CollectorLauncher(backend)
        self._statistics = ListStatistics.of(words)
        self._corpus = {
            "planes": backend.put(planes),
            "columns": backend.put(np.concatenate([forwards.columns, backward_columns])),
            "positions": backend.put((positions * forwards.digit_count).repeat(2).astype(np.int32)),
            "transpositions": transpositions,
        }

    def _level_records(self, length: int, query: Query) -> np.ndarray:
        planes = self._planes
        levels = self._levels(length, query)
        edits = levels.max_edits
        forward = {name: column[levels.groups] for name, column in planes.groups._asdict().items()}
        forward |= {"min_edits": levels.min_edits, "max_edits": edits, "rank_key": levels.rank_keys.view(np.int32)}

        # A transposition may straddle the split, so one symbol is left out between the two sides.
        steps = np.minimum(forward["length"], length) - self._transpositions
        is_split = (
            (forward["blocks"] >= _MIN_SPLIT_BLOCKS) & (edits > 0) & (edits <= _MAX_SPLIT_EDITS) & (steps > edits + 1)
        )
        edits_before = np.where(is_split, edits // 2, edits)
        split = np.where(is_split, steps // 2, 0)
        forward |= {"backwards": np.zeros_like(split), "split": split, "split_edits": edits_before}
        backward = forward | {
            "first_summary": forward["first_summary"] + len(planes.planes) // BLOCK_LIMBS,
            "first_block": forward["first_block"] + len(planes.planes) // BLOCK_LIMBS,
            "first_slot": forward["first_slot"] + len(planes.columns),
            "backwards": np.ones_like(split),
            "split": steps - split,
            "split_edits": edits - 1 - edits_before,
        }
        if not len(split):
            return np.zeros(0, np.int32)
        visits = np.stack([kernels.pack("EditLevel", **forward), kernels.pack("EditLevel", **backward)], axis=1)
        return visits[np.stack([np.ones_like(is_split), is_split], axis=1)]

    def _arguments(self, queries: Ragged, lengths: list[int], query: Query) -> dict[str, Any]:
        records = [self._records(length, query) for length in lengths]
        counts = np.zeros(lengths[-1] + 1, np.int32)
        counts[lengths] = list(map(len, records))
        both_ways = np.concatenate([_MARGIN, queries.values, queries.values[::-1], _MARGIN])
        arrays = {
            "order": prefix_order(queries, self._alphabet_size) if len(queries) > 1 else np.zeros(1, np.int64),
            "digits": self._planes.digits.take(both_ways, axis=0),
            "starts": queries.row_splits,
            "levels": np.concatenate(records, axis=None),
            "level_starts": offsets(counts),
        }
        on_backend = {name: self._backend.put(array) for name, array in arrays.items()}
        passes = 1 if query.k else max(int(counts.max()), 1)  # the k best need their levels in order
        return on_backend | self._corpus | ranking_arguments(query) | {"passes": passes}

    def _visit_levels(
        self, queries: Ragged, levels: dict[int, Levels], query: Query, collector: Collector
    ) -> np.ndarray:
        seconds = edit_index_seconds(ListStatistics.of(queries).length, self._statistics, query)
        self._launcher.launch("edit_search", collector, self._arguments(queries, list(levels), query), seconds)
        return np.zeros(len(queries), bool)
