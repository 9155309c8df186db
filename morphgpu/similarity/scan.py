"""The brute-force scan: the one loop over tiles of word pairs. A chunk of queries meets the corpus block by block."""

from itertools import combinations_with_replacement

import numpy as np

from morphgpu.core.ragged import power_of_two_under

from .ops.collectors import Collector, Dense, TopK
from .ops.scanner import Rows, Scanner

_SQUARE = 256


class Scan:
    """With `triangular` the queries are the corpus itself, and `mirror` must complete the matrix."""

    def __init__(self, scanner: Scanner, queries: Rows, tile_bytes: int, triangular: bool = False) -> None:
        self._scanner = scanner
        self._queries = scanner.prepare(queries, triangular)
        row_bytes = 4 * min(scanner.block_width, scanner.size)
        self.tile_rows = power_of_two_under(min(tile_bytes // row_bytes, scanner.block_width // 8))

    def collect(self, collector: Collector, first: int = 0) -> None:
        """Score the queries from `first` on, one for each row of the collector. Tiles shrink if memory runs out."""
        done = 0
        while done < len(collector):
            rows = min(self.tile_rows, len(collector) - done)
            try:
                with self._scanner.backend.scope():
                    self._scan_blocks(collector.part(slice(done, done + rows)), first + done)
                done += rows
            except MemoryError:
                if rows == 1:
                    raise
                self.tile_rows = min(self.tile_rows, (rows + 1) // 2)

    def scores(self, first: int, last: int) -> np.ndarray:
        """(rows, corpus) for these queries."""
        dense = Dense(np.empty((last - first, self._scanner.size), np.float32))
        self.collect(dense, first)
        return dense.scores

    def _scan_blocks(self, collector: Collector, first: int) -> None:
        scanner = self._scanner
        width = scanner.block_width
        blocks = -(-scanner.size // width)
        collector.begin_scan(scanner.backend)
        if isinstance(collector, Dense) and scanner.writes_in_place and not collector.query.as_distances:
            for block in range(blocks):
                scanner.write(self._queries, first, block, collector.tile_cutoffs, collector.scores, block * width)
            return

        def arguments(block: int) -> tuple:
            return self._queries, first, collector.tile_rows, block, collector.tile_cutoffs, collector.query

        def columns(block: int) -> tuple[int, int]:
            return block * width, min(width, scanner.size - block * width)

        # In a sorted list a word's nearest neighbours lie near it. Scanning them first raises the cutoffs early.
        nearest_block = max(int(collector.excluded[0]), 0) // width
        if isinstance(collector, TopK) and scanner.has_lower_bounds:
            collector.add_lower_bounds(scanner.lower_bounds(*arguments(nearest_block)), *columns(nearest_block))
        for step in range(blocks):
            block = (nearest_block + step) % blocks
            collector.add_tile(scanner.tile(*arguments(block)), *columns(block))
        collector.end_scan()


def mirror(matrix: np.ndarray) -> None:
    """Fill each score that was left at 0 from across the diagonal, in squares that fit the cache."""
    bands = [slice(first, first + _SQUARE) for first in range(0, len(matrix), _SQUARE)]
    for rows, columns in combinations_with_replacement(bands, 2):
        upper = matrix[rows, columns]
        lower = matrix[columns, rows]
        upper[:] = np.maximum(upper, lower.T)
        lower[:] = upper.T
