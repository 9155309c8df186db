"""Pérez similarity of tiles of word pairs: the mean of the spelling score and the best score among variants."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend
from ..text.spoken import Spoken
from ..text.words import run_numbers
from .costs import ListStatistics, perez_scan_seconds
from .perez_pairs import MANY_VARIANTS, PairList, PerezPairs
from .perez_tables import LONGEST, ColumnTables, Letters, RowTables, column_tables, ranks, row_tables
from .perez_windows import spelling_scores
from .wanted import Wanted

_VARIANTS_AT_ONCE = 2048
_SCORES_AT_ONCE = 2**22
_LANE_BITS = (16, 32, 64)


def similarity(backend: Backend, left: Spoken, right: Spoken, folds: np.ndarray, product: bool) -> np.ndarray:
    """(left, right) float32 scores, by the array code."""
    spelling = np.zeros((len(left), len(right)))
    spoken = np.zeros((len(left), len(right)))
    owners = run_numbers(left.counts)
    right_firsts = right.starts[:-1]
    step = max(1, min(_VARIANTS_AT_ONCE, _SCORES_AT_ONCE // len(right.spellings)))
    for first in range(0, len(owners), step):
        scores = spelling_scores(backend, left.spellings.part(first, first + step), right.spellings, folds, product)
        rows, row_firsts = np.unique(owners[first : first + step], return_index=True)
        starts_here = left.starts[rows] >= first  # else the word's own spelling was in the last part
        spelling[rows[starts_here]] = scores[row_firsts[starts_here]][:, right_firsts]
        if scores.shape != (len(rows), len(right)):
            scores = np.maximum.reduceat(scores, right_firsts, axis=1)
            scores = np.maximum.reduceat(scores, row_firsts, axis=0)
        spoken[rows] = np.maximum(spoken[rows], scores)
    return ((spelling + spoken) / 2).astype(np.float32)


class PerezRows(NamedTuple):
    words: Spoken
    in_tiles: Spoken  # the same, less the variants of those that have too many
    apart: np.ndarray  # the words that are scored pair by pair
    tables: RowTables | None = None  # on the backend, for the kernel


class PerezScanner:
    """Holds a list in blocks of columns, and scores any tile of other words against it by the array code.

    The few words that would slow a whole tile are scored pair by pair.
    """

    has_bounds = False

    def __init__(self, backend: Backend, words: Spoken, letters: Letters, product: bool, block: int) -> None:
        self._backend = backend
        self._letters = letters
        self._product = product
        self._all_words = words
        self._block_size = block
        blocks = [words.part(first, first + block) for first in range(0, len(words), block)]
        self._blocks = [own.capped(MANY_VARIANTS) for own in blocks]
        self._columns_apart = list(map(self._apart, blocks))

    def _apart(self, words: Spoken) -> np.ndarray:
        return np.flatnonzero(words.counts > MANY_VARIANTS)

    def rows(self, words: Spoken, half: bool = False) -> PerezRows:
        """With `half` they are the columns too, and one of each two mirrored scores may be given as 0."""
        return PerezRows(words, words.capped(MANY_VARIANTS), self._apart(words))

    def tile(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, wanted: Wanted) -> Array:
        """(rows, columns) scores of the row words from `first`. One under its row's floor may be given as 0."""
        left = words.in_tiles.part(first, first + rows)
        right = self._blocks[block]
        scores = np.zeros((rows, self._backend.count_for(len(right))), np.float32)
        scores[: len(left), : len(right)] = similarity(self._backend, left, right, self._letters.folded, self._product)
        if found := self._score_apart(words, first, len(left), block, floors):
            cells, own = found
            scores[cells] = own
        return self._backend.put(scores)

    lower_bounds = tile  # a tile that is never above the scores; it is cheaper than they are if `has_bounds`

    @cached_property
    def _pairs(self) -> PerezPairs:
        return PerezPairs(self._backend, self._all_words, self._letters, self._product)

    def _score_apart(
        self, words: PerezRows, first: int, count: int, block: int, floors: Array
    ) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray] | None:
        """The cells of a tile whose row or column is scored pair by pair, and their scores; or None."""
        width = len(self._blocks[block])
        rows_apart = words.apart[(words.apart >= first) & (words.apart < first + count)] - first
        columns_apart = self._columns_apart[block]
        if not (len(rows_apart) or len(columns_apart)):
            return None
        in_rows = rows_apart[:, None] * width + np.arange(width)
        in_columns = np.arange(count)[:, None] * width + columns_apart
        rows, columns = np.divmod(np.union1d(in_rows, in_columns), width)
        own_floors = self._backend.get(floors)[rows]
        pairs = PairList(rows, block * self._block_size + columns, own_floors, np.ones(len(rows)))
        return (rows, columns), self._pairs.scores(words.words.part(first, first + count), pairs)


class FusedPerezScanner(PerezScanner):
    """The same by the kernel, for which a word may also be too long for a lane."""

    def __init__(self, backend: Backend, words: Spoken, letters: Letters, product: bool, block: int) -> None:
        super().__init__(backend, words, letters, product, block)
        self.has_bounds = len(words.spellings) > len(words)
        self._columns = list(map(self._by_lane_width, self._blocks))

    def _apart(self, words: Spoken) -> np.ndarray:
        return np.flatnonzero((words.counts > MANY_VARIANTS) | (words.longest() > LONGEST))

    def _by_lane_width(self, words: Spoken) -> list[ColumnTables]:
        order = np.argsort(-ranks(words), kind="stable")
        lane = np.searchsorted(_LANE_BITS, words.longest()[order])
        return [
            self._backend.put(column_tables(words, order[lane == number], bits, self._letters))
            for number, bits in enumerate(_LANE_BITS)
            if number in lane
        ]

    def rows(self, words: Spoken, half: bool = False) -> PerezRows:
        rows = super().rows(words)
        least_ranks = ranks(rows.in_tiles) if half else np.zeros(len(words), np.int32)
        return rows._replace(tables=self._backend.put(row_tables(rows.in_tiles, self._letters, least_ranks)))

    def tile(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, wanted: Wanted) -> Array:
        return self._score(words, first, rows, block, floors, with_variants=True)

    def lower_bounds(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, wanted: Wanted) -> Array:
        """The spelling scores."""
        return self._score(words, first, rows, block, floors, with_variants=False)

    def _score(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, with_variants: bool) -> Array:
        assert words.tables is not None
        width = len(self._blocks[block])
        tile = self._backend.xp.zeros((rows, width), np.float32)
        row_symbols = ListStatistics.of(words.in_tiles.part(first, first + rows)).symbols
        pair_seconds = perez_scan_seconds(row_symbols, ListStatistics.of(self._blocks[block])) / width
        for columns in self._columns[block]:
            self._backend.launch(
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
                floors=floors,
                tile=tile,
                tile_width=width,
                item_seconds=pair_seconds,
            )
        is_final = with_variants or not self.has_bounds  # else 0 will do as a lower bound
        if is_final and (found := self._score_apart(words, first, rows, block, floors)):
            cells, scores = self._backend.put(found)
            tile[cells] = scores
        return tile


def perez_scanner(backend: Backend, words: Spoken, letters: Letters, product: bool, block: int) -> PerezScanner:
    kind = FusedPerezScanner if backend.has_kernels else PerezScanner
    return kind(backend, words, letters, product, block)
