"""Collectors: what a search keeps of the pairs that it scores, for a chunk of query rows.

An index adds pairs to a collector, and the scan adds tiles. A collector raises its rows' cutoffs as it fills, and both
prune by those.
"""

from contextlib import suppress
from copy import copy
from typing import ClassVar, Self

import numpy as np

from morphgpu.backends import Array, Backend, Namespace
from morphgpu.core.ragged import run_numbers, run_positions, sorted_distinct
from morphgpu.core.top_k import EMPTY, key_columns, make_keys, merge_top, rank_keys_of, unpack

from .query import Query

_RANK_KEY_BITS = 30  # of a float32 from 0 to 1
_BEST_RANK_KEY = 2**_RANK_KEY_BITS - 1
_MIN_DEVICE_SORT = 2**16  # pairs; the host sorts fewer before a device would have them


def best_first(rows: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, ...]:
    """The rows, columns and ranking keys of some packed keys: by row, then best first, then by column; no repeats."""
    if not len(rows):
        return rows, *unpack(keys)
    columns = ~keys.astype(np.uint32)
    column_bits = int(columns.max()).bit_length()
    row_shift = column_bits + _RANK_KEY_BITS
    first_row, last_row = int(rows.min()), int(rows.max())  # a chunk's take few bits, wherever in a long list it lies
    if (last_row - first_row).bit_length() + row_shift > 63:
        is_early = rows <= (first_row + last_row) // 2
        halves = (best_first(rows[half], keys[half]) for half in (is_early, ~is_early))
        return tuple(map(np.concatenate, zip(*halves, strict=True)))
    # One plain sort of all three together is several times quicker. The steps are in place, to spare the cache.
    packed = rows - first_row
    packed <<= _RANK_KEY_BITS
    packed += _BEST_RANK_KEY
    packed -= keys >> 32
    packed <<= column_bits
    packed |= columns
    packed = sorted_distinct(packed)
    columns = packed & (2**column_bits - 1)
    packed >>= column_bits
    rank_keys = ~packed.astype(np.int32) & _BEST_RANK_KEY
    packed >>= _RANK_KEY_BITS
    packed += first_row
    return packed, columns, rank_keys.view(np.float32)


def sorted_pairs(xp: Namespace, rows: Array, keys: Array) -> tuple[Array, Array]:
    """By row and then best first, on a device."""
    order = xp.order(-keys)
    order = order[xp.order(rows[order])]
    return rows[order], keys[order]


def _best_first_on_device(backend: Backend, rows: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, ...]:
    with backend.scope():
        rows, keys = sorted_pairs(backend.xp, *backend.put((rows, keys)))
        is_new = backend.xp.ones(len(rows), bool)
        is_new[1:] = (rows[1:] != rows[:-1]) | (keys[1:] != keys[:-1])
        keys = keys[is_new]
        return backend.get((rows[is_new], key_columns(keys), rank_keys_of(keys)))


class Collector:
    stored_name: ClassVar[str]  # in a checkpoint's identity, so it never changes
    is_sparse: ClassVar[bool] = True  # whether it keeps few pairs, so that an index can serve it
    cutoffs_can_rise: ClassVar[bool] = False

    def __init__(self, query: Query, excluded: np.ndarray, first_row: int = 0) -> None:
        self.query = query
        self.excluded = excluded  # (rows,) int64: the column that each row must not return, or -1
        self.cutoffs = np.full(len(excluded), query.initial_cutoff)  # (rows,) float32
        self._first_row = first_row

    def __len__(self) -> int:
        return len(self.excluded)

    def part(self, rows: slice) -> Self:
        """A view of some rows, which it numbers from 0. What is added to it is added to this collector."""
        part = copy(self)
        part.cutoffs = self.cutoffs[rows]
        part.excluded = self.excluded[rows]
        part._first_row = self._first_row + rows.start
        return part

    def result(self, backend: Backend) -> tuple[np.ndarray, ...]:
        raise NotImplementedError

    # For an index.

    def cutoffs_for(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The lowest ranking key that can matter for each of these pairs."""
        return self.cutoffs[rows]

    def add_pairs(self, rows: np.ndarray, columns: np.ndarray, rank_keys: np.ndarray) -> None:
        """No pair is added twice."""
        passing = np.flatnonzero((rank_keys >= self.cutoffs[rows]) & (columns != self.excluded[rows]))
        if len(passing):
            self._keep(rows[passing].astype(np.int64), columns[passing].astype(np.int64), rank_keys[passing])

    def _keep(self, rows: np.ndarray, columns: np.ndarray, rank_keys: np.ndarray) -> None:
        raise NotImplementedError

    def restarted(self, rows: np.ndarray) -> Self:
        """An empty collector for some rows, which starts from the cutoffs that they have reached."""
        empty = type(self)(self.query, self.excluded[rows])
        empty.cutoffs = self.cutoffs[rows]
        return empty

    def replace_rows(self, rows: np.ndarray, restarted: Self) -> None:
        raise NotImplementedError

    # For the scan. Nothing is final before `end_scan`, so a scan that runs out of memory can begin again.

    def begin_scan(self, backend: Backend) -> None:
        self._backend = backend
        self.tile_rows = backend.count_for(len(self))  # with padding
        self.tile_cutoffs: Array = backend.put(np.resize(self.cutoffs, self.tile_rows))

    def add_tile(self, tile: Array, first_column: int, width: int) -> None:
        """`tile` has ranking keys, and is padded beyond `width` columns and beyond this collector's rows."""
        raise NotImplementedError

    def end_scan(self) -> None:
        pass


class TopK(Collector):
    """Each row's k best columns."""

    stored_name = "Top"
    cutoffs_can_rise = True

    def __init__(self, query: Query, excluded: np.ndarray, first_row: int = 0) -> None:
        super().__init__(query, excluded, first_row)
        self.keys = np.full((len(excluded), query.k), EMPTY, np.int64)  # as `make_keys` packs them, best first

    def part(self, rows: slice) -> Self:
        part = super().part(rows)
        part.keys = self.keys[rows]
        return part

    def result(self, backend: Backend) -> tuple[np.ndarray]:
        return (self.keys,)

    def set_keys(self, rows: np.ndarray | slice, keys: np.ndarray) -> None:
        self.keys[rows] = keys
        self.cutoffs[rows] = np.fmax(self.cutoffs[rows], rank_keys_of(keys[:, -1]))  # that of EMPTY is NaN

    def _keep(self, rows: np.ndarray, columns: np.ndarray, rank_keys: np.ndarray) -> None:
        k = self.query.k
        rows, columns, rank_keys = best_first(rows, make_keys(rank_keys, columns))
        touched, counts = np.unique(rows, return_counts=True)
        ranks = run_positions(counts)
        in_top = ranks < k
        added = np.full((len(touched), k), EMPTY, np.int64)
        added[run_numbers(counts)[in_top], ranks[in_top]] = make_keys(rank_keys[in_top], columns[in_top])
        ascending = np.sort(np.hstack([self.keys[touched], added]), axis=1)
        self.set_keys(touched, ascending[:, : k - 1 : -1])

    def replace_rows(self, rows: np.ndarray, restarted: Self) -> None:
        self.keys[rows] = restarted.keys

    def begin_scan(self, backend: Backend) -> None:
        super().begin_scan(backend)
        self._tile_excluded = backend.put(np.resize(self.excluded, self.tile_rows))
        self._clear_tile_keys()

    def _clear_tile_keys(self) -> None:
        self._tile_keys = self._backend.put(np.full((self.tile_rows, self.query.k), EMPTY, np.int64))

    def add_tile(self, tile: Array, first_column: int, width: int) -> None:
        self._tile_keys, self.tile_cutoffs = self._backend.run(
            merge_top, self._tile_keys, self.tile_cutoffs, tile, first_column, width, self._tile_excluded
        )

    def add_lower_bounds(self, tile: Array, first_column: int, width: int) -> None:
        """Raise the cutoffs by a tile of lower bounds, before any tile is added."""
        self.add_tile(tile, first_column, width)
        self._clear_tile_keys()

    def end_scan(self) -> None:
        self.keys[:] = self._backend.get(self._tile_keys)[: len(self)]


class Radius(Collector):
    """Every pair that passes the query's cutoffs."""

    stored_name = "Threshold"

    def __init__(self, query: Query, excluded: np.ndarray, first_row: int = 0) -> None:
        super().__init__(query, excluded, first_row)
        self._rows = [np.zeros(0, np.int64)]  # these lists are shared with its parts
        self._keys = [np.zeros(0, np.int64)]

    def result(self, backend: Backend) -> tuple[np.ndarray, ...]:
        rows, keys = np.concatenate(self._rows), np.concatenate(self._keys)
        if backend.device_memory and backend.has_kernels and len(rows) >= _MIN_DEVICE_SORT:
            with suppress(MemoryError):  # the host has room for what the device has not
                return _best_first_on_device(backend, rows, keys)
        return best_first(rows, keys)

    def add_keys(self, rows: np.ndarray, keys: np.ndarray) -> None:
        self._rows.append(self._first_row + rows)
        self._keys.append(keys)

    def _keep(self, rows: np.ndarray, columns: np.ndarray, rank_keys: np.ndarray) -> None:
        self.add_keys(rows, make_keys(rank_keys, columns))

    def replace_rows(self, rows: np.ndarray, restarted: Self) -> None:
        is_kept = np.ones(len(self), bool)
        is_kept[rows] = False
        found_rows = np.concatenate(self._rows)
        kept = is_kept[found_rows - self._first_row]
        self._rows = [found_rows[kept]]
        self._keys = [np.concatenate(self._keys)[kept]]
        self.add_keys(rows[np.concatenate(restarted._rows)], np.concatenate(restarted._keys))

    def begin_scan(self, backend: Backend) -> None:
        super().begin_scan(backend)
        self._scanned: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []

    def add_tile(self, tile: Array, first_column: int, width: int) -> None:
        cells, rank_keys = self._backend.get(self._backend.at_least(tile, float(self.query.initial_cutoff)))
        rows, columns = np.divmod(cells, tile.shape[1])
        is_real = (rows < len(self)) & (columns < width)
        self._scanned.append((rows[is_real], first_column + columns[is_real], rank_keys[is_real]))

    def end_scan(self) -> None:
        while self._scanned:
            self.add_pairs(*self._scanned.pop())


class Dense(Collector):
    """Every score or distance, in a (rows, columns) array on the host."""

    stored_name = "Dense"
    is_sparse = False

    def __init__(self, scores: np.ndarray) -> None:
        super().__init__(Query(as_distances=scores.dtype.kind == "u"), np.full(len(scores), -1))
        self.scores = scores

    def part(self, rows: slice) -> Self:
        return type(self)(self.scores[rows])

    def result(self, backend: Backend) -> tuple[np.ndarray]:
        return (self.scores,)

    def add_tile(self, tile: Array, first_column: int, width: int) -> None:
        if self._backend.device_memory:  # so that small distances are copied as such
            tile = tile.astype(self.scores.dtype, copy=False)
        self._backend.get_into(self.scores[:, first_column : first_column + width], tile)


class RowSums(Collector):
    """The sum of each row's scores."""

    stored_name = "Totals"
    is_sparse = False

    def __init__(self, query: Query, excluded: np.ndarray, first_row: int = 0) -> None:
        super().__init__(query, excluded, first_row)
        self._sums = np.zeros(len(excluded))

    def part(self, rows: slice) -> Self:
        part = super().part(rows)
        part._sums = self._sums[rows]
        return part

    def result(self, backend: Backend) -> tuple[np.ndarray]:
        return (self._sums,)

    def begin_scan(self, backend: Backend) -> None:
        super().begin_scan(backend)
        self._sums[:] = 0

    def add_tile(self, tile: Array, first_column: int, width: int) -> None:
        self._sums += self._backend.get(tile)[: len(self), :width].sum(axis=1, dtype=np.float64)
