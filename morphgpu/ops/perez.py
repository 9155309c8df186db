"""Pérez similarity of tiles of word pairs: the mean of the spelling score and the best score among variants."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend
from ..text.spoken import Spoken
from ..text.words import run_numbers
from .perez_pairs import PairList, PerezPairs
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
    tables: RowTables | None = None  # on the backend, for the kernel
    too_long: np.ndarray | None = None  # the words that it cannot take


class PerezScanner:
    """Holds a list in blocks of columns, and scores any tile of other words against it by the array code."""

    has_bounds = False

    def __init__(self, backend: Backend, words: Spoken, letters: Letters, product: bool, block: int) -> None:
        self._backend = backend
        self._letters = letters
        self._product = product
        self._blocks = [words.part(first, first + block) for first in range(0, len(words), block)]

    def _by_arrays(self, left: Spoken, right: Spoken) -> np.ndarray:
        return similarity(self._backend, left, right, self._letters.folded, self._product)

    def rows(self, words: Spoken, half: bool = False) -> PerezRows:
        """With `half` they are the columns too, and one of each two mirrored scores may be given as 0."""
        return PerezRows(words)

    def tile(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, wanted: Wanted) -> Array:
        """(rows, columns) scores of the row words from `first`. One under its row's floor may be given as 0."""
        left = words.words.part(first, first + rows)
        right = self._blocks[block]
        scores = np.zeros((rows, self._backend.count_for(len(right))), np.float32)
        scores[: len(left), : len(right)] = self._by_arrays(left, right)
        return self._backend.put(scores)

    lower_bounds = tile  # a tile that is never above the scores; it is cheaper than they are if `has_bounds`


class FusedPerezScanner(PerezScanner):
    """The same by the kernel. Words too long for a lane are scored a pair at a time."""

    def __init__(self, backend: Backend, words: Spoken, letters: Letters, product: bool, block: int) -> None:
        super().__init__(backend, words, letters, product, block)
        self.has_bounds = len(words.spellings) > len(words)
        self._columns = list(map(self._by_lane_width, self._blocks))
        self._all_words = words
        self._block_size = block
        self._long_columns = [np.flatnonzero(own.longest() > LONGEST) for own in self._blocks]

    def _by_lane_width(self, words: Spoken) -> list[ColumnTables]:
        order = np.argsort(-ranks(words), kind="stable")
        lane = np.searchsorted(_LANE_BITS, words.longest()[order])
        return [
            self._backend.put(column_tables(words, order[lane == number], bits, self._letters))
            for number, bits in enumerate(_LANE_BITS)
            if number in lane
        ]

    def rows(self, words: Spoken, half: bool = False) -> PerezRows:
        least_ranks = ranks(words) if half else np.zeros(len(words), np.int32)
        tables = self._backend.put(row_tables(words, self._letters, least_ranks))
        return PerezRows(words, tables, np.flatnonzero(words.longest() > LONGEST))

    def tile(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, wanted: Wanted) -> Array:
        return self._score(words, first, rows, block, floors, with_variants=True)

    def lower_bounds(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, wanted: Wanted) -> Array:
        """The spelling scores."""
        return self._score(words, first, rows, block, floors, with_variants=False)

    def _score(self, words: PerezRows, first: int, rows: int, block: int, floors: Array, with_variants: bool) -> Array:
        assert words.tables is not None
        width = len(self._blocks[block])
        tile = self._backend.xp.zeros((rows, width), np.float32)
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
            )
        if with_variants or not self.has_bounds:  # 0 will do as a lower bound
            self._score_long_words(words, tile, first, block, floors)
        return tile

    @cached_property
    def _pairs(self) -> PerezPairs:
        return PerezPairs(self._backend, self._all_words, self._letters, self._product)

    def _score_long_words(self, words: PerezRows, tile: Array, first: int, block: int, floors: Array) -> None:
        assert words.too_long is not None
        count, width = tile.shape
        long_rows = words.too_long[(words.too_long >= first) & (words.too_long < first + count)] - first
        long_columns = self._long_columns[block]
        if not (len(long_rows) or len(long_columns)):
            return
        in_long_rows = long_rows[:, None] * width + np.arange(width)
        in_long_columns = np.arange(count)[:, None] * width + long_columns
        rows, columns = np.divmod(np.union1d(in_long_rows, in_long_columns), width)
        backend = self._backend
        pairs = PairList(rows, block * self._block_size + columns, backend.get(floors)[rows], np.ones(len(rows)))
        tile[backend.put((rows, columns))] = backend.put(
            self._pairs.scores(words.words.part(first, first + count), pairs)
        )


def perez_scanner(backend: Backend, words: Spoken, letters: Letters, product: bool, block: int) -> PerezScanner:
    kind = FusedPerezScanner if backend.has_kernels else PerezScanner
    return kind(backend, words, letters, product, block)
