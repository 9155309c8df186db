"""The one loop over tiles of word pairs, and its reducers.

The rows are cut into stripes, which threads or workers take. A stripe meets the columns a block at a time, and a
reducer keeps what it wants of each tile.
"""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from math import isqrt

import numpy as np

from ..backends import Array, Backend
from ..jobs import Result
from ..ops.top import EMPTY, merge_top
from ..words import Words
from .measure import Measure

DEFAULT_MEMORY = 256  # MiB
_SQUARE = 256
_TASK_SECONDS, _TASK_BYTES, _FEWEST_TASKS, _FEWEST_TASK_ROWS = 0.5, 2**27, 32, 32


class Stripe:
    """The rows from `first` to `last` on their way through the blocks. A subclass is a reducer."""

    kept_bytes = 0  # for each pair, at worst

    def __init__(self, tiles: "Tiles", first: int, last: int) -> None:
        self.backend, self.search, self.first, self.last = tiles.backend, tiles.search, first, last
        self.count, self.rows = last - first, tiles.backend.count_for(last - first)
        self.floors: Array = self.backend.put(np.full(self.rows, self.search.least, np.float32))

    def add(self, tile: Array, column: int, columns: int) -> None:
        raise NotImplementedError

    def result(self) -> Result:
        raise NotImplementedError


class Dense(Stripe):
    kept_bytes = 4

    def __init__(self, tiles: "Tiles", first: int, last: int) -> None:
        super().__init__(tiles, first, last)
        shape = (self.count, len(self.search.right))
        self.scores = np.empty(shape, np.float32) if tiles.out is None else tiles.out[first:last]

    def add(self, tile: Array, column: int, columns: int) -> None:
        self.scores[:, column : column + columns] = self.backend.get(tile)[: self.count, :columns]

    def result(self) -> Result:
        return (self.scores,)


class Top(Stripe):
    def __init__(self, tiles: "Tiles", first: int, last: int) -> None:
        super().__init__(tiles, first, last)
        self.own = self.backend.put(np.resize(self.search.own[first:last], self.rows))
        self.forget()

    def forget(self) -> None:
        """Drop the neighbours, and keep the floors that they set."""
        self.best = self.backend.put(np.full((self.rows, self.search.k), EMPTY, np.int64))

    def add(self, tile: Array, column: int, columns: int) -> None:
        self.best, self.floors = self.backend.run(merge_top, self.best, self.floors, tile, column, columns, self.own)

    def result(self) -> Result:
        return (self.backend.get(self.best)[: self.count],)


class Threshold(Stripe):
    kept_bytes = 48

    def __init__(self, tiles: "Tiles", first: int, last: int) -> None:
        super().__init__(tiles, first, last)
        self.found: list[Result] = []

    def add(self, tile: Array, column: int, columns: int) -> None:
        places, scores = self.backend.at_least(tile, self.search.least)
        row, place = np.divmod(places, tile.shape[1])
        inside = (row < self.count) & (place < columns)
        row, place, scores = row[inside] + self.first, place[inside] + column, scores[inside]
        other = place != self.search.own[row]
        self.found.append((row[other], place[other], scores[other]))

    def result(self) -> Result:
        rows, columns, scores = join(self.found)
        order = np.lexsort([columns, -scores, rows])
        return rows[order], columns[order], scores[order]


class Totals(Stripe):
    def __init__(self, tiles: "Tiles", first: int, last: int) -> None:
        super().__init__(tiles, first, last)
        self.totals = np.zeros(self.count)

    def add(self, tile: Array, column: int, columns: int) -> None:
        self.totals += self.backend.get(tile)[: self.count, :columns].sum(axis=1, dtype=np.float64)

    def result(self) -> Result:
        return (self.totals,)


@dataclass(frozen=True, eq=False)
class Search:
    """A whole job, free of any backend, so that it can be sent to workers."""

    measure: Measure
    left: Words
    right: Words
    alphabet: list[str]
    reducer: type[Stripe] = Dense
    own: np.ndarray = field(
        default_factory=lambda: np.zeros(0, np.int64)
    )  # (rows,) the column to leave out of each row, or -1
    k: int = 0
    least: float = 0.0
    memory: float = DEFAULT_MEMORY

    @property
    def seconds(self) -> float:
        return len(self.left) * len(self.right) / self.measure.pairs_a_second

    @property
    def row_bytes(self) -> int:
        return len(self.right) * self.reducer.kept_bytes + 32 * self.k

    @property
    def size(self) -> int:
        return len(self.left)

    @property
    def step(self) -> int:
        """The rows of one task. Only the input and the options decide it, so a job can resume on other workers."""
        by_time = _TASK_SECONDS * self.measure.pairs_a_second / len(self.right)
        rows = min(
            max(by_time, _FEWEST_TASK_ROWS), _TASK_BYTES / max(self.row_bytes, 1), max(self.size / _FEWEST_TASKS, 8)
        )
        return 1 << (max(int(rows), 1).bit_length() - 1)

    def identity(self) -> Iterator[bytes]:
        measure = self.measure
        options = [measure.name, measure.formula, measure.keep_case, measure.language.profile, self.alphabet]
        yield json.dumps([*options, self.reducer.__name__, self.k, float(self.least)], sort_keys=True).encode()
        for array in (self.left.symbols, self.left.starts, self.right.symbols, self.right.starts, self.own):
            yield array.astype("<i8").tobytes()

    def start(self, backend: Backend) -> Callable[[int, int], Result]:
        tiles = Tiles(self, backend)
        return lambda first, last: join(list(tiles.stripes(first, last)[1]))


class Tiles:
    """A search on a backend. A dense result goes straight into `out`, if that is given."""

    def __init__(self, search: Search, backend: Backend, out: np.ndarray | None = None) -> None:
        self.search, self.backend, self.out = search, backend, out
        budget = int(search.memory * 2**20) // (2 * backend.threads + 1)
        tile_bytes = backend.tile_bytes if backend.device_memory else min(backend.tile_bytes, budget // 2)
        self.block = 1 << max(5, isqrt(8 * tile_bytes).bit_length() - 1)
        rows = min(tile_bytes // (4 * min(self.block, len(search.right))), len(search.left) // backend.threads)
        if out is None:
            rows = min(rows, budget // max(search.row_bytes, 1))
        self.rows = 1 << (max(1, min(rows, self.block // 8)).bit_length() - 1)
        # Pérez's scores cost far more than copying them, so a list against itself is scored one way round.
        self.half = out is not None and search.left is search.right and search.measure.name == "perez"
        pruning = search.reducer in (Top, Threshold)
        self.scorer = search.measure.scorer(
            backend, search.left, search.right, search.alphabet, self.block, pruning, self.half
        )

    def stripe(self, first: int, last: int) -> Result:
        if last - first > (rows := self.rows):
            return join([self.stripe(row, min(row + rows, last)) for row in range(first, last, rows)])
        try:
            return self._reduce(self.search.reducer(self, first, last))
        except MemoryError:
            if last - first == 1:
                raise
        self.rows = min(self.rows, (last - first + 1) // 2)
        return self.stripe(first, last)

    def _reduce(self, stripe: Stripe) -> Result:
        columns = len(self.search.right)
        count = -(-columns // self.block)

        def visit(block: int, score: Callable[..., Array]) -> None:
            tile = score(stripe.first, stripe.rows, block, stripe.floors)
            stripe.add(tile, block * self.block, min(self.block, columns - block * self.block))

        # In a sorted list a word's best neighbours lie near it. Meeting them first raises the floors early.
        near = stripe.first * columns // len(self.search.left) // self.block
        if isinstance(stripe, Top) and self.scorer.has_bounds:
            visit(near, self.scorer.lower_bounds)
            stripe.forget()
        for step in range(count):
            visit((near + step) % count, self.scorer.tile)
        return stripe.result()

    def stripes(self, first: int, last: int) -> tuple[int, Iterator[Result]]:
        """How many results these rows make, and the results in order."""
        rows = self.rows
        firsts = range(first, last, rows)
        return len(firsts), self.backend.map(lambda row: self.stripe(row, min(row + rows, last)), firsts)


def join(results: list[Result]) -> Result:
    return tuple(map(np.concatenate, zip(*results, strict=True)))


def mirror(matrix: np.ndarray) -> None:
    """Fill each score that was left at 0 from across the diagonal, in squares that fit the cache."""
    for row, column in combinations_with_replacement(range(0, len(matrix), _SQUARE), 2):
        upper, lower = (
            matrix[row : row + _SQUARE, column : column + _SQUARE],
            matrix[column : column + _SQUARE, row : row + _SQUARE],
        )
        upper[:] = np.maximum(upper, lower.T)
        lower[:] = upper.T
