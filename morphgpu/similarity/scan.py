"""The brute-force scan: the one loop over tiles of word pairs. A chunk of queries meets the corpus block by block."""

from functools import partial

import numpy as np

from morphgpu.core.ragged import power_of_two_under

from .ops.collectors import Collector, Dense, TopK
from .ops.scanner import Rows, Scanner

_SQUARE = 256


class Scan:
    """`symmetric` is the whole matrix, if it is one of the corpus against itself. Only half may then be scored."""

    def __init__(self, scanner: Scanner, queries: Rows, tile_bytes: int, symmetric: np.ndarray | None = None) -> None:
        self._scanner = scanner
        self._symmetric = symmetric
        can_skip = symmetric is not None and scanner.skips_mirrored_pairs
        has_gpu_kernels = scanner.backend.lockstep > 1  # which score a pair sooner than the host copies it
        self._is_triangular = can_skip and not has_gpu_kernels
        self._queries = scanner.prepare(queries, self._is_triangular)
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

    def finish(self) -> None:
        """After the last row of a symmetric matrix."""
        if self._symmetric is not None and self._is_triangular:
            firsts = range(0, len(self._symmetric), _SQUARE)
            list(self._scanner.backend.map(partial(_mirror_band, self._symmetric), firsts))

    def _write_blocks(self, collector: Dense, first: int, blocks: int) -> None:
        scanner = self._scanner
        width = scanner.block_width
        rows = slice(first, first + len(collector))
        symmetric = None if self._is_triangular else self._symmetric
        diagonal = 0 if symmetric is None else first // width  # earlier rows fill the blocks before this one
        for block in range(diagonal, blocks):
            scanner.write(self._queries, first, block, collector.tile_cutoffs, collector.scores, block * width)
            if symmetric is not None and block > diagonal:
                columns = slice(block * width, (block + 1) * width)
                symmetric[columns, rows] = symmetric[rows, columns].T

    def _scan_blocks(self, collector: Collector, first: int) -> None:
        scanner = self._scanner
        width = scanner.block_width
        blocks = -(-scanner.size // width)
        collector.begin_scan(scanner.backend)
        if isinstance(collector, Dense) and scanner.writes_in_place and collector.scores.dtype != np.uint16:
            self._write_blocks(collector, first, blocks)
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


def _mirror_band(matrix: np.ndarray, first_row: int) -> None:
    """Fill each score that was left at 0 from across the diagonal, in squares that fit the cache."""
    rows = slice(first_row, first_row + _SQUARE)
    for first_column in range(first_row, len(matrix), _SQUARE):
        columns = slice(first_column, first_column + _SQUARE)
        upper = matrix[rows, columns]
        lower = matrix[columns, rows]
        upper[:] = np.maximum(upper, lower.T)
        lower[:] = upper.T
