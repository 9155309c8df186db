"""What is kept of the pairs that an index finds, on the host. Keeping them may raise the floors that it works to."""

from copy import copy
from functools import partial
from typing import Any, Self

import numpy as np

from ..backends import Array, Backend
from ..text.words import offsets, opens_run, ranges, run_numbers, run_positions, run_starts
from .top import EMPTY, key_columns, make_keys, merits_of, unpack

_ROUNDING = np.float32(1 - 1e-6)
_MERIT_BITS = 30  # of a float32 from 0 to 1
_BEST_MERIT = 2**_MERIT_BITS - 1


class Finds:
    """For some rows. This base keeps nothing."""

    floors_can_rise = True

    def __init__(self, floors: np.ndarray, own: np.ndarray) -> None:
        self.floors = floors  # (rows,) float32
        self.own = own  # (rows,) int64: the column to leave out, or -1
        self._first_row = 0

    def part(self, rows: slice) -> Self:
        """The same finds for some of the rows, which are numbered from 0 in it."""
        part = copy(self)
        part.floors = self.floors[rows]
        part.own = self.own[rows]
        part._first_row = self._first_row + rows.start
        return part

    def floors_of(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The least merit that can matter for each of these pairs."""
        return self.floors[rows]

    def offer(self, rows: np.ndarray, columns: np.ndarray, merits: np.ndarray) -> None:
        """No pair is offered twice."""
        matters = np.flatnonzero((merits >= self.floors[rows]) & (columns != self.own[rows]))
        if len(matters):
            self._keep(rows[matters].astype(np.int64), columns[matters].astype(np.int64), merits[matters])

    def _keep(self, rows: np.ndarray, columns: np.ndarray, merits: np.ndarray) -> None:
        raise NotImplementedError


def best_first(rows: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and merits of some keys: by row, then by falling merit, then by column. Each comes once."""
    if not len(rows):
        return rows, *unpack(keys)
    column_bits = int(key_columns(keys).max()).bit_length()
    row_shift = column_bits + _MERIT_BITS
    if int(rows.max()).bit_length() + row_shift > 63:
        rows, falling = np.unique(np.stack([rows, -keys]), axis=1)
        return rows, *unpack(-falling)
    # One plain sort of all three together is several times quicker.
    packed = rows << row_shift | (_BEST_MERIT - (keys >> 32)) << column_bits | key_columns(keys)
    packed.sort()
    packed = packed[opens_run(packed)]
    merits = (_BEST_MERIT - (packed >> column_bits & _BEST_MERIT)).astype(np.int32).view(np.float32)
    return packed >> row_shift, packed & (2**column_bits - 1), merits


class BestFinds(Finds):
    """Each row's k best."""

    def __init__(self, floors: np.ndarray, own: np.ndarray, k: int) -> None:
        super().__init__(floors, own)
        self.keys = np.full((len(floors), k), EMPTY, np.int64)

    def part(self, rows: slice) -> Self:
        part = super().part(rows)
        part.keys = self.keys[rows]
        return part

    def set_keys(self, rows: np.ndarray | slice, keys: np.ndarray) -> None:
        self.keys[rows] = keys
        self.floors[rows] = np.fmax(self.floors[rows], merits_of(keys[:, -1]))  # that of no key is NaN

    def _keep(self, rows: np.ndarray, columns: np.ndarray, merits: np.ndarray) -> None:
        k = self.keys.shape[1]
        rows, columns, merits = best_first(rows, make_keys(merits, columns))
        touched, counts = np.unique(rows, return_counts=True)
        ranks = run_positions(counts)
        may_stay = ranks < k
        newcomers = np.full((len(touched), k), EMPTY, np.int64)
        newcomers[run_numbers(counts)[may_stay], ranks[may_stay]] = make_keys(merits[may_stay], columns[may_stay])
        rising = np.sort(np.hstack([self.keys[touched], newcomers]), axis=1)
        self.set_keys(touched, rising[:, : k - 1 : -1])


class AllFinds(Finds):
    """Every pair that reaches its floor."""

    floors_can_rise = False

    def __init__(self, floors: np.ndarray, own: np.ndarray) -> None:
        super().__init__(floors, own)
        self._rows = [np.zeros(0, np.int64)]
        self._keys = [np.zeros(0, np.int64)]

    def add_keys(self, rows: np.ndarray, keys: np.ndarray) -> None:
        self._rows.append(self._first_row + rows)
        self._keys.append(keys)

    def _keep(self, rows: np.ndarray, columns: np.ndarray, merits: np.ndarray) -> None:
        self.add_keys(rows, make_keys(merits, columns))

    def forget(self, is_forgotten: np.ndarray) -> None:
        """Drop the pairs of some rows."""
        kept = [~is_forgotten[rows] for rows in self._rows]
        self._rows = [rows[own] for rows, own in zip(self._rows, kept, strict=True)]
        self._keys = [keys[own] for keys, own in zip(self._keys, kept, strict=True)]

    def pairs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return best_first(np.concatenate(self._rows), np.concatenate(self._keys))


class ScaledFinds(Finds):
    """Each row has some *items*. An item keeps its best merit times the column's factor at the item's position.

    `factors` is (positions, columns). None is over 1, so a row's floor is its worst item's score.
    """

    def __init__(self, row_of: np.ndarray, position_of: np.ndarray, factors: np.ndarray) -> None:
        self._starts = run_starts(row_of)
        self.position_of = position_of.astype(np.int64)
        self.factors = factors
        self.scores = np.zeros(len(row_of), np.float32)
        self.is_hopeless = factors.max(axis=1)[position_of] == 0
        rows = len(self._starts) - 1
        super().__init__(np.zeros(rows, np.float32), np.full(rows, -1))
        self._all_floors = self.floors
        self.raise_floors()

    @property
    def item_starts(self) -> np.ndarray:
        return self._starts[self._first_row :][: len(self.own) + 1]

    def raise_floors(self) -> None:
        self._all_floors[:] = np.minimum.reduceat(np.maximum(self.scores, self.is_hopeless), self._starts[:-1])

    def _items(self, rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """How many items each pair's row has; those items; and the pair's column's factor for each."""
        firsts = self._starts[self._first_row + rows]
        counts = self._starts[self._first_row + rows + 1] - firsts
        items = ranges(firsts, counts)
        return counts, items, self.factors[self.position_of[items], np.repeat(columns, counts)]

    def floors_of(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        counts, items, factors = self._items(rows, columns)
        needed = np.divide(self.scores[items], factors, out=np.full(len(items), 2, np.float32), where=factors > 0)
        return np.minimum.reduceat(needed, offsets(counts)[:-1]) * _ROUNDING

    def _keep(self, rows: np.ndarray, columns: np.ndarray, merits: np.ndarray) -> None:
        counts, items, factors = self._items(rows, columns)
        np.maximum.at(self.scores, items, np.repeat(merits, counts) * factors)
        self.raise_floors()


class FindingLauncher:
    """Launches a kernel that hands its words to the `Finds` of kernels/top.h."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._nothing: Array = backend.xp.empty(0, np.int64)
        self._no_pairs = {"pairs": self._nothing, "room": 0, "pair_count": backend.xp.zeros(1, np.uint64)}
        self._pairs_a_query = 16.0  # as last seen, for the next launch's room

    def launch(self, kernel: str, finds: Finds, arguments: dict[str, Any], query_seconds: float) -> None:
        """An item is a query, in each of any `passes`."""
        backend = self._backend
        own, floors = backend.put((finds.own, finds.floors))
        queries = len(finds.own)
        passes = arguments.get("passes", 1)
        arguments = arguments | {"own": own, "floors": floors}
        run = partial(backend.launch, kernel, queries * passes, **arguments, item_seconds=query_seconds / passes)
        if isinstance(finds, BestFinds):
            keys = backend.put(finds.keys)
            run(k=keys.shape[1], keys=keys, **self._no_pairs)
            finds.set_keys(slice(None), backend.get(keys))
            return
        assert isinstance(finds, AllFinds)
        room = int(4 * self._pairs_a_query * queries) + 1024
        while True:  # a second time, if there were more pairs than room
            pairs = backend.xp.empty((room, 2), np.int64)
            pair_count = backend.xp.zeros(1, np.uint64)
            run(k=0, keys=self._nothing, pairs=pairs, room=room, pair_count=pair_count)
            (count,) = backend.get(pair_count).tolist()
            if count <= room:
                break
            room = count
        self._pairs_a_query = max(count / queries, self._pairs_a_query / 2)
        finds.add_keys(*backend.get(pairs[:count]).T)
