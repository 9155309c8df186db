"""The one loop over tiles of word pairs, and its reducers.

The rows are cut into stripes, which threads or workers take. A stripe meets the columns a block at a time, and a
reducer keeps what it wants of each tile.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from math import isqrt

import numpy as np

from ..backends import Array, Backend
from ..jobs.job import Result, Work
from ..ops.top import EMPTY, merge_top
from ..text.words import Words
from .measure import Measure

DEFAULT_MEMORY = 256  # MiB
_SQUARE = 256
_TASK_SECONDS = 0.5
_TASK_BYTES = 2**27
_FEWEST_TASKS = 32
_FEWEST_TASK_ROWS = 32


def _power_of_two_under(number: float) -> int:
    return 1 << (max(int(number), 1).bit_length() - 1)


class Stripe:
    """The rows from `first` to `last` on their way through the blocks. A subclass is a reducer.

    A checkpoint knows its reducer by the name of the class.
    """

    kept_bytes = 0  # for each pair, at worst

    def __init__(self, tiles: "Tiles", first: int, last: int) -> None:
        self.backend = tiles.backend
        self.search = tiles.search
        self.first = first
        self.count = last - first
        self.rows = self.backend.count_for(self.count)  # with padding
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
        in_stripe, in_block = np.divmod(places, tile.shape[1])
        is_real = (in_stripe < self.count) & (in_block < columns)
        rows = in_stripe[is_real] + self.first
        neighbours = in_block[is_real] + column
        is_other = neighbours != self.search.own[rows]
        self.found.append((rows[is_other], neighbours[is_other], scores[is_real][is_other]))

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
    own: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # (rows,) a column to leave out, or -1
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
        by_time = max(_TASK_SECONDS * self.measure.pairs_a_second / len(self.right), _FEWEST_TASK_ROWS)
        by_memory = _TASK_BYTES / max(self.row_bytes, 1)
        by_number = max(self.size / _FEWEST_TASKS, 8)
        return _power_of_two_under(min(by_time, by_memory, by_number))

    def identity(self) -> Iterator[bytes]:
        measure = self.measure
        options = [measure.name, measure.formula, measure.keep_case, measure.language.profile, self.alphabet]
        yield json.dumps([*options, self.reducer.__name__, self.k, float(self.least)], sort_keys=True).encode()
        for array in (self.left.symbols, self.left.starts, self.right.symbols, self.right.starts, self.own):
            yield array.astype("<i8").tobytes()

    def start(self, backend: Backend) -> Work:
        tiles = Tiles(self, backend)

        def work(first: int, last: int) -> Result:
            _, results = tiles.stripes(first, last)
            return join(results)

        return work


class Tiles:
    """A search on a backend. A dense result goes straight into `out`, if that is given."""

    def __init__(self, search: Search, backend: Backend, out: np.ndarray | None = None) -> None:
        self.search = search
        self.backend = backend
        self.out = out

        budget = int(search.memory * 2**20) // (2 * backend.threads + 1)  # for each stripe that may be in flight
        tile_bytes = backend.tile_bytes if backend.device_memory else min(backend.tile_bytes, budget // 2)
        self.block = max(32, _power_of_two_under(isqrt(8 * tile_bytes)))
        row_bytes = 4 * min(self.block, len(search.right))
        rows = min(tile_bytes // row_bytes, len(search.left) // backend.threads, self.block // 8)
        if out is None:
            rows = min(rows, budget // max(search.row_bytes, 1))
        self.rows = _power_of_two_under(rows)

        # Pérez's scores cost far more than copying them, so a list against itself is scored one way round.
        self.half = out is not None and search.left is search.right and search.measure.name == "perez"
        pruning = search.reducer in (Top, Threshold)
        self.scorer = search.measure.scorer(
            backend, search.left, search.right, search.alphabet, self.block, pruning, self.half
        )

    def stripe(self, first: int, last: int) -> Result:
        """The result for these rows. If memory runs out, stripes are made narrower from then on."""
        rows = self.rows
        if last - first > rows:
            return join(self.stripe(row, min(row + rows, last)) for row in range(first, last, rows))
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


def join(results: Iterable[Result]) -> Result:
    return tuple(map(np.concatenate, zip(*results, strict=True)))


def mirror(matrix: np.ndarray) -> None:
    """Fill each score that was left at 0 from across the diagonal, in squares that fit the cache."""
    bands = [slice(first, first + _SQUARE) for first in range(0, len(matrix), _SQUARE)]
    for rows, columns in combinations_with_replacement(bands, 2):
        upper = matrix[rows, columns]
        lower = matrix[columns, rows]
        upper[:] = np.maximum(upper, lower.T)
        lower[:] = upper.T
