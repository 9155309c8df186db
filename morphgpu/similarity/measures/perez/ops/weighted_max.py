"""The collector of Pérez's segmentation method: a maximum of weighted scores, in place of a list of neighbours."""

import numpy as np

from morphgpu.core.ragged import offsets, ranges, row_splits_of
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.query import Query

_ROUNDING = np.float32(1 - 1e-6)


class WeightedMax(Collector):
    """Each row has some *items*. An item keeps its best score times the column's weight at the item's position.

    `weights` is (positions, columns). None is over 1, so a row's cutoff is its lowest item's score.
    """

    cutoffs_can_rise = True

    def __init__(self, row_of: np.ndarray, position_of: np.ndarray, weights: np.ndarray) -> None:
        self._starts = row_splits_of(row_of)
        self.position_of = position_of.astype(np.int64)
        self.weights = weights
        self.scores = np.zeros(len(row_of), np.float32)
        self.has_zero_weight = weights.max(axis=1)[position_of] == 0
        rows = len(self._starts) - 1
        super().__init__(Query(k=1), np.full(rows, -1))
        self._all_cutoffs = self.cutoffs
        self.raise_cutoffs()

    @property
    def item_starts(self) -> np.ndarray:
        return self._starts[self._first_row :][: len(self) + 1]

    def raise_cutoffs(self) -> None:
        self._all_cutoffs[:] = np.minimum.reduceat(np.maximum(self.scores, self.has_zero_weight), self._starts[:-1])

    def _items(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How many items each pair's row has; those items; and the pair's column's weight for each."""
        firsts = self._starts[self._first_row + rows]
        counts = self._starts[self._first_row + rows + 1] - firsts
        items = ranges(firsts, counts)
        return counts, items, self.weights[self.position_of[items], np.repeat(columns, counts)]

    def cutoffs_for(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        counts, items, weights = self._items(rows, columns)
        needed = np.divide(self.scores[items], weights, out=np.full(len(items), 2, np.float32), where=weights > 0)
        return np.minimum.reduceat(needed, offsets(counts)[:-1]) * _ROUNDING

    def _keep(self, rows: np.ndarray, columns: np.ndarray, rank_keys: np.ndarray) -> None:
        counts, items, weights = self._items(rows, columns)
        np.maximum.at(self.scores, items, np.repeat(rank_keys, counts) * weights)
        self.raise_cutoffs()
