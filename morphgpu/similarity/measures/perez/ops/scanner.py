"""Pérez similarity of tiles of word pairs: the mean of the spelling score and the best score among variants."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, kernels
from morphgpu.core.ragged import run_numbers
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Scanner

from .costs import perez_scan_seconds
from .pairs import MANY_VARIANTS, PairList, PerezPairs
from .tables import LONGEST, ColumnTables, Letters, RowTables, column_tables, ranks, row_tables
from .variants import WordVariants
from .windows import spelling_scores

_VARIANTS_PER_BATCH = 2048
_SCORES_PER_BATCH = 2**22
_LANE_BITS = (16, 32, 64)
_THREAD_BITS = (32, 64)  # a GPU's registers are no narrower
_PAIRS_PER_TILING_TEAM = 2048  # of which some 5% are queued


def similarity(
    backend: Backend, left: WordVariants, right: WordVariants, folds: np.ndarray, product: bool
) -> np.ndarray:
    """(left, right) float32 scores, by the array code."""
    spelling = np.zeros((len(left), len(right)))
    pronunciation = np.zeros((len(left), len(right)))
    row_ids = run_numbers(left.counts)
    right_firsts = right.row_splits[:-1]
    step = max(1, min(_VARIANTS_PER_BATCH, _SCORES_PER_BATCH // len(right.spellings)))
    for first in range(0, len(row_ids), step):
        scores = spelling_scores(backend, left.spellings.part(first, first + step), right.spellings, folds, product)
        rows, row_firsts = np.unique(row_ids[first : first + step], return_index=True)
        starts_here = left.row_splits[rows] >= first  # else the word's own spelling was in the last part
        spelling[rows[starts_here]] = scores[row_firsts[starts_here]][:, right_firsts]
        if scores.shape != (len(rows), len(right)):
            scores = np.maximum.reduceat(scores, right_firsts, axis=1)
            scores = np.maximum.reduceat(scores, row_firsts, axis=0)
        pronunciation[rows] = np.maximum(pronunciation[rows], scores)
    return ((spelling + pronunciation) / 2).astype(np.float32)


class PerezRows(NamedTuple):
    words: WordVariants
    in_tiles: WordVariants  # the same, less the variants of those that have too many
    outliers: np.ndarray  # the words that are scored pair by pair, outside any tile
    tables: RowTables | None = None  # on the backend, for the kernel


class PerezScanner(Scanner):
    """Holds a list in blocks of columns, and scores any tile of other words against it by the array code.

    The few words that would slow a whole tile are scored pair by pair.
    """

    skips_mirrored_pairs = True  # they cost far more to score than to copy

    def __init__(self, backend: Backend, words: WordVariants, letters: Letters, product: bool, block: int) -> None:
        super().__init__(backend, len(words), block)
        self._letters = letters
        self._product = product
        self._all_words = words
        blocks = [words.part(first, first + block) for first in range(0, len(words), block)]
        self._blocks = [block_words.capped(MANY_VARIANTS) for block_words in blocks]
        self._outlier_columns = list(map(self._outliers, blocks))

    def _outliers(self, words: WordVariants) -> np.ndarray:
        return np.flatnonzero(words.counts > MANY_VARIANTS)

    def prepare(self, words: WordVariants, triangular: bool = False) -> PerezRows:
        return PerezRows(words, words.capped(MANY_VARIANTS), self._outliers(words))

    def tile(self, words: PerezRows, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        """(rows, columns) scores of the row words from `first`. One under its row's cutoff may be given as 0."""
        left = words.in_tiles.part(first, first + rows)
        right = self._blocks[block]
        scores = np.zeros((rows, self.backend.count_for(len(right))), np.float32)
        scores[: len(left), : len(right)] = similarity(self.backend, left, right, self._letters.folded, self._product)
        if found := self._score_outliers(words, first, len(left), block, cutoffs):
            cells, pair_scores = found
            scores[cells] = pair_scores
        return self.backend.put(scores)

    @cached_property
    def _pairs(self) -> PerezPairs:
        return PerezPairs(self.backend, self._all_words, self._letters, self._product)

    def _score_outliers(
        self, words: PerezRows, first: int, count: int, block: int, cutoffs: Array
    ) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray] | None:
        """The cells of a tile whose row or column is scored pair by pair, and their scores; or None."""
        width = len(self._blocks[block])
        outlier_rows = words.outliers[(words.outliers >= first) & (words.outliers < first + count)] - first
        outlier_columns = self._outlier_columns[block]
        if not (len(outlier_rows) or len(outlier_columns)):
            return None
        in_rows = outlier_rows[:, None] * width + np.arange(width)
        in_columns = np.arange(count)[:, None] * width + outlier_columns
        rows, columns = np.divmod(np.union1d(in_rows, in_columns), width)
        row_cutoffs = self.backend.get(cutoffs)[rows]
        pairs = PairList(rows, block * self.block_width + columns, row_cutoffs, np.ones(len(rows)))
        return (rows, columns), self._pairs.scores(words.words.part(first, first + count), pairs)


class FusedPerezScanner(PerezScanner):
    """The same by the kernel, for which a word may also be too long for a lane."""

    def __init__(self, backend: Backend, words: WordVariants, letters: Letters, product: bool, block: int) -> None:
        super().__init__(backend, words, letters, product, block)
        self.has_lower_bounds = len(words.spellings) > len(words)
        self._columns = list(map(self._by_lane_width, self._blocks))

    def _outliers(self, words: WordVariants) -> np.ndarray:
        return np.flatnonzero((words.counts > MANY_VARIANTS) | (words.longest() > LONGEST))

    def _by_lane_width(self, words: WordVariants) -> list[ColumnTables]:
        order = np.argsort(-ranks(words), kind="stable")
        lane_bits = _LANE_BITS if self.backend.lockstep == 1 else _THREAD_BITS
        lane = np.searchsorted(lane_bits, words.longest()[order])
        return [
            self.backend.put(column_tables(words, order[lane == number], bits, self._letters))
            for number, bits in enumerate(lane_bits)
            if number in lane
        ]

    def prepare(self, words: WordVariants, triangular: bool = False) -> PerezRows:
        rows = super().prepare(words)
        min_ranks = ranks(rows.in_tiles) if triangular else np.zeros(len(words), np.int32)
        return rows._replace(tables=self.backend.put(row_tables(rows.in_tiles, self._letters, min_ranks)))

    def tile(self, words: PerezRows, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        return self._score(words, first, rows, block, cutoffs, with_variants=True, is_dense=query.is_unfiltered)

    def lower_bounds(self, words: PerezRows, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        """The spelling scores."""
        return self._score(words, first, rows, block, cutoffs, with_variants=False, is_dense=False)

    def _score(
        self, words: PerezRows, first: int, rows: int, block: int, cutoffs: Array, with_variants: bool, is_dense: bool
    ) -> Array:
        assert words.tables is not None
        width = len(self._blocks[block])
        tile = self.backend.xp.zeros((rows, width), np.float32)
        row_words = words.in_tiles.part(first, first + rows)
        has_variants = self.has_lower_bounds or len(row_words.spellings) > len(row_words)
        has_teams = self.backend.lockstep > 1 and is_dense and not has_variants
        pair_seconds = perez_scan_seconds(row_words.statistics.symbols, self._blocks[block].statistics) / width
        for columns in self._columns[block]:
            if has_teams and columns.masks.dtype == np.uint32:
                self._by_teams(words.tables, first, row_words.spellings.longest, columns, tile, pair_seconds)
                continue
            self.backend.launch(
                "perez",
                rows * len(columns.column_words),
                **words.tables._asdict(),
                **columns._asdict(),
                first_row=first,
                spelling_count=len(columns.lengths),
                word_count=len(columns.column_words),
                bits=8 * columns.masks.dtype.itemsize,
                product=self._product,
                with_variants=with_variants,
                cutoffs=cutoffs,
                tile=tile,
                tile_width=width,
                item_seconds=pair_seconds,
            )
        is_final = with_variants or not self.has_lower_bounds  # else 0 will do as a lower bound
        if is_final and (found := self._score_outliers(words, first, rows, block, cutoffs)):
            cells, scores = self.backend.put(found)
            tile[cells] = scores
        return tile

    def _by_teams(
        self, tables: RowTables, first: int, longest_row: int, columns: ColumnTables, tile: Array, pair_seconds: float
    ) -> None:
        """For a GPU: one kernel settles most pairs, and queues the rest for another."""
        backend = self.backend
        rows, width = tile.shape
        count = len(columns.column_words)
        by_row = tables.row_words, tables.spelling_starts, tables.row_symbols, first
        by_column = columns.masks, columns.hash_sums, columns.lengths, columns.column_words, count
        queue = backend.xp.empty(rows * count, np.uint32), backend.xp.zeros(1, np.uint64)
        plain_teams = rows * -(-count // kernels.team_sizes()["perez_plain"])
        tiling_teams = -(-rows * count // _PAIRS_PER_TILING_TEAM)
        for kernel, teams, arrays in (("perez_plain", plain_teams, 2), ("perez_tiled", tiling_teams, 3)):
            member_words = arrays * min(longest_row, LONGEST) | 1  # odd, so that neighbours use different banks
            backend.launch(
                kernel,
                teams,
                *(*by_row, *by_column, self._product, member_words, *queue, tile, width),
                scratch_bytes=4 * member_words * kernels.team_sizes()[kernel],
                item_seconds=pair_seconds * rows * count / teams,
            )


def perez_scanner(backend: Backend, words: WordVariants, letters: Letters, product: bool, block: int) -> PerezScanner:
    kind = FusedPerezScanner if backend.has_kernels else PerezScanner
    return kind(backend, words, letters, product, block)
