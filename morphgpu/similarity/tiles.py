"""The scan: the one loop over tiles of word pairs, and its reducers.

The rows are cut into stripes. A stripe meets the columns a block at a time, and a reducer keeps what it wants of each
tile.
"""

from collections.abc import Callable, Iterable
from itertools import combinations_with_replacement

import numpy as np

from ..backends import Array
from ..jobs.job import Result
from ..ops.finds import AllFinds
from ..ops.levenshtein import EditScanner
from ..ops.top import EMPTY, merge_top
from ..ops.wanted import Wanted
from ..text.spoken import Spoken
from ..text.words import Words, power_of_two_under
from .lexicon import Lexicon

_SQUARE = 256


class Stripe:
    """The rows from `first` to `last` on their way through the blocks. A subclass is a reducer.

    A checkpoint knows its reducer by the name of the class.
    """

    def __init__(self, scan: "Scan", first: int, last: int) -> None:
        self.scan = scan
        self.backend = scan.lexicon.backend
        self.first = first
        self.count = last - first
        self.rows = self.backend.count_for(self.count)  # with padding
        self.floors: Array = self.backend.put(np.resize(scan.floors[first:last], self.rows))

    def add(self, tile: Array, column: int, columns: int) -> None:
        raise NotImplementedError

    def result(self) -> Result:
        raise NotImplementedError


class Dense(Stripe):
    def __init__(self, scan: "Scan", first: int, last: int) -> None:
        super().__init__(scan, first, last)
        shape = self.count, scan.lexicon.size
        self.scores = np.empty(shape, np.float32) if scan.out is None else scan.out[first:last]

    def add(self, tile: Array, column: int, columns: int) -> None:
        self.scores[:, column : column + columns] = self.backend.get(tile)[: self.count, :columns]

    def result(self) -> Result:
        return (self.scores,)


class Top(Stripe):
    def __init__(self, scan: "Scan", first: int, last: int) -> None:
        super().__init__(scan, first, last)
        self.own = self.backend.put(np.resize(scan.own[first:last], self.rows))
        self.forget()

    def forget(self) -> None:
        """Drop the neighbours, and keep the floors that they set."""
        self.best = self.backend.put(np.full((self.rows, self.scan.wanted.k), EMPTY, np.int64))

    def add(self, tile: Array, column: int, columns: int) -> None:
        self.best, self.floors = self.backend.run(merge_top, self.best, self.floors, tile, column, columns, self.own)

    def result(self) -> Result:
        return (self.backend.get(self.best)[: self.count],)


class Threshold(Stripe):
    def __init__(self, scan: "Scan", first: int, last: int) -> None:
        super().__init__(scan, first, last)
        self.finds = AllFinds(scan.floors, scan.own)

    def add(self, tile: Array, column: int, columns: int) -> None:
        places, merits = self.backend.at_least(tile, float(self.scan.wanted.first_floor))
        in_stripe, in_block = np.divmod(places, tile.shape[1])
        is_real = (in_stripe < self.count) & (in_block < columns)
        self.finds.offer(in_stripe[is_real] + self.first, in_block[is_real] + column, merits[is_real])

    def result(self) -> Result:
        return self.finds.pairs()


class Totals(Stripe):
    def __init__(self, scan: "Scan", first: int, last: int) -> None:
        super().__init__(scan, first, last)
        self.totals = np.zeros(self.count)

    def add(self, tile: Array, column: int, columns: int) -> None:
        self.totals += self.backend.get(tile)[: self.count, :columns].sum(axis=1, dtype=np.float64)

    def result(self) -> Result:
        return (self.totals,)


class Scan:
    """Some queries against every word of a lexicon.

    Each query has a column of its `own` to leave out, and a floor. A dense result goes straight into `out`, if that is
    given. With `half` the queries are the lexicon's own words, and `mirror` must then complete the result.
    """

    def __init__(
        self,
        lexicon: Lexicon,
        queries: Words | Spoken,
        reducer: type[Stripe] = Dense,
        wanted: Wanted = Wanted(),  # noqa: B008
        *,
        own: np.ndarray | None = None,
        floors: np.ndarray | None = None,
        out: np.ndarray | None = None,
        half: bool = False,
    ) -> None:
        self.lexicon = lexicon
        self.wanted = wanted
        self.own = np.full(len(queries), -1) if own is None else own
        self.floors = np.full(len(queries), wanted.first_floor) if floors is None else floors
        self.out = out
        self._reducer = reducer
        self._scanner = lexicon.scanner
        self._queries = self._scanner.rows(queries, half)
        row_bytes = 4 * min(lexicon.block, lexicon.size)
        self.rows = power_of_two_under(min(lexicon.tile_bytes // row_bytes, lexicon.block // 8))  # of one tile

    def stripe(self, first: int, last: int) -> Result:
        """The result for these rows. If memory runs out, tiles are made narrower from then on."""
        rows = self.rows
        if last - first > rows:
            return join(self.stripe(row, min(row + rows, last)) for row in range(first, last, rows))
        try:
            with self.lexicon.backend.scope():
                return self._reduce(self._reducer(self, first, last))
        except MemoryError:
            if last - first == 1:
                raise
        self.rows = min(self.rows, (last - first + 1) // 2)
        return self.stripe(first, last)

    def _reduce(self, stripe: Stripe) -> Result:
        columns = self.lexicon.size
        width = self.lexicon.block
        count = -(-columns // width)

        def visit(block: int, score: Callable[..., Array]) -> None:
            tile = score(self._queries, stripe.first, stripe.rows, block, stripe.floors, self.wanted)
            stripe.add(tile, block * width, min(width, columns - block * width))

        if isinstance(stripe, Dense) and isinstance(self._scanner, EditScanner) and self._scanner.can_write:
            for block in range(count):
                self._scanner.write(self._queries, stripe.first, block, stripe.floors, stripe.scores, block * width)
            return stripe.result()

        # In a sorted list a word's best neighbours lie near it. Meeting them first raises the floors early.
        near = max(int(self.own[stripe.first]), 0) // width
        if isinstance(stripe, Top) and self._scanner.has_bounds:
            visit(near, self._scanner.lower_bounds)
            stripe.forget()
        for step in range(count):
            visit((near + step) % count, self._scanner.tile)
        return stripe.result()


def join(results: Iterable[Result]) -> Result:
    results = list(results)
    return results[0] if len(results) == 1 else tuple(map(np.concatenate, zip(*results, strict=True)))


def mirror(matrix: np.ndarray) -> None:
    """Fill each score that was left at 0 from across the diagonal, in squares that fit the cache."""
    bands = [slice(first, first + _SQUARE) for first in range(0, len(matrix), _SQUARE)]
    for rows, columns in combinations_with_replacement(bands, 2):
        upper = matrix[rows, columns]
        lower = matrix[columns, rows]
        upper[:] = np.maximum(upper, lower.T)
        lower[:] = upper.T
