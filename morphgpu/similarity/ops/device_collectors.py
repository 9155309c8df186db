"""Collectors for the scan whose results stay on the backend."""

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core.top_k import make_keys

from .collectors import Collector, TopK, sorted_pairs
from .query import Query


class DeviceCollector(Collector):
    """Each run of rows that is scanned adds an entry to `results`, which is shared with its parts."""

    def __init__(self, query: Query, excluded: np.ndarray, first_row: int = 0) -> None:
        super().__init__(query, excluded, first_row)
        self.results: list[tuple[Array, ...]] = []


class DeviceTopK(DeviceCollector, TopK):
    """Its result is (keys,)."""

    def end_scan(self) -> None:
        self.results.append((self._tile_keys[: len(self)],))


class DeviceRadius(DeviceCollector):
    """Its result is (rows, keys), by row and then best first."""

    def begin_scan(self, backend: Backend) -> None:
        super().begin_scan(backend)
        self._excluded = backend.put(self.excluded)
        self._found: list[tuple[Array, Array]] = []

    def add_tile(self, tile: Array, first_column: int, width: int) -> None:
        cells, rank_keys = self._backend.at_least(tile[: len(self), :width], float(self.query.initial_cutoff))
        rows = cells // width
        columns = first_column + cells % width
        is_kept = columns != self._excluded[rows]
        self._found.append((rows[is_kept], make_keys(rank_keys, columns)[is_kept]))

    def end_scan(self) -> None:
        xp = self._backend.xp
        rows, keys = (xp.concatenate(list(parts)) for parts in zip(*self._found, strict=True))
        self.results.append(sorted_pairs(xp, self._first_row + rows, keys))


class DeviceDense(DeviceCollector):
    """It fills its rows of one matrix."""

    def __init__(self, matrix: Array) -> None:
        super().__init__(Query(as_distances=matrix.dtype.kind == "u"), np.full(len(matrix), -1))
        self.results.append((matrix,))

    def add_tile(self, tile: Array, first_column: int, width: int) -> None:
        (matrix,) = self.results[0]
        cells = slice(self._first_row, self._first_row + len(self)), slice(first_column, first_column + width)
        self.results[0] = (
            self._backend.xp.set_at(matrix, cells, tile[: len(self), :width].astype(matrix.dtype, copy=False)),
        )
