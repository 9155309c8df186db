"""Pérez similarity of tiles of word pairs: the mean of the spelling score and the best score among variants."""

import numpy as np

from ..backends import Array, Backend
from ..text.spoken import Spoken
from ..text.words import run_numbers
from .perez_tables import LONGEST, ColumnTables, Letters, RowTables, column_tables, ranks, row_tables
from .perez_windows import spelling_scores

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


class PerezScorer:
    """Scores any tile of two lists, the right one in blocks of columns, by the array code.

    `folds` gives each symbol's folded symbol.
    """

    has_bounds = False

    def __init__(
        self, backend: Backend, left: Spoken, right: Spoken, folds: np.ndarray, product: bool, block: int
    ) -> None:
        self._backend = backend
        self._left = left
        self._folds = folds
        self._product = product
        self._blocks = [right.part(first, first + block) for first in range(0, len(right), block)]

    def tile(self, first: int, rows: int, block: int, floors: Array) -> Array:
        """(rows, columns) scores of the row words from `first`. One under its row's floor may be given as 0."""
        left = self._left.part(first, first + rows)
        right = self._blocks[block]
        scores = np.zeros((rows, self._backend.count_for(len(right))), np.float32)
        scores[: len(left), : len(right)] = similarity(self._backend, left, right, self._folds, self._product)
        return self._backend.put(scores)

    def lower_bounds(self, first: int, rows: int, block: int, floors: Array) -> Array:
        """A tile that is never above the scores. It is cheaper than they are if the scorer `has_bounds`."""
        return self.tile(first, rows, block, floors)


class FusedPerezScorer(PerezScorer):
    """The same by the kernel, with both lists held on the backend. Words too long for a lane take the array code.

    `sounds` gives each symbol's group of like sounds, which only tightens a bound. With `half`, the lists are the
    same, and one of each two mirrored scores may be given as 0.
    """

    def __init__(
        self,
        backend: Backend,
        left: Spoken,
        right: Spoken,
        folds: np.ndarray,
        product: bool,
        block: int,
        sounds: np.ndarray,
        half: bool,
    ) -> None:
        super().__init__(backend, left, right, folds, product, block)
        self.has_bounds = len(right.spellings) > len(right)
        letters = Letters.of(folds, sounds)
        least_ranks = ranks(left) if half else np.zeros(len(left), np.int32)
        self._rows: RowTables = backend.put(row_tables(left, letters, least_ranks))
        self._columns = [self._by_lane_width(words, letters) for words in self._blocks]
        self._long_rows = np.flatnonzero(left.longest() > LONGEST)
        self._long_columns = [np.flatnonzero(words.longest() > LONGEST) for words in self._blocks]

    def _by_lane_width(self, words: Spoken, letters: Letters) -> list[ColumnTables]:
        order = np.argsort(-ranks(words), kind="stable")
        lane = np.searchsorted(_LANE_BITS, words.longest()[order])
        return [
            self._backend.put(column_tables(words, order[lane == number], bits, letters))
            for number, bits in enumerate(_LANE_BITS)
            if number in lane
        ]

    def tile(self, first: int, rows: int, block: int, floors: Array) -> Array:
        return self._score(first, rows, block, floors, with_variants=True)

    def lower_bounds(self, first: int, rows: int, block: int, floors: Array) -> Array:
        """The spelling scores."""
        return self._score(first, rows, block, floors, with_variants=False)

    def _score(self, first: int, rows: int, block: int, floors: Array, with_variants: bool) -> Array:
        width = len(self._blocks[block])
        tile = self._backend.xp.zeros((rows, width), np.float32)
        for columns in self._columns[block]:
            self._backend.launch(
                "perez",
                rows * len(columns.column_words),
                **self._rows._asdict(),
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
        self._score_long_words(tile, first, block, with_variants)
        return tile

    def _score_long_words(self, tile: Array, first: int, block: int, with_variants: bool) -> None:
        backend = self._backend
        last = first + len(tile)

        def by_arrays(left: Spoken, right: Spoken) -> Array:
            if not with_variants:
                left, right = left.without_variants(), right.without_variants()
            return backend.put(similarity(backend, left, right, self._folds, self._product))

        words = self._blocks[block]
        long_columns = self._long_columns[block]
        if len(long_columns):
            tile[:, backend.put(long_columns)] = by_arrays(self._left.part(first, last), words.take(long_columns))
        long_rows = self._long_rows[(self._long_rows >= first) & (self._long_rows < last)]
        if len(long_rows):
            tile[backend.put(long_rows - first)] = by_arrays(self._left.take(long_rows), words)


def perez_scorer(
    backend: Backend,
    left: Spoken,
    right: Spoken,
    *,
    folds: np.ndarray,
    sounds: np.ndarray,
    product: bool,
    block: int,
    half: bool = False,
) -> PerezScorer:
    if backend.has_kernels:
        return FusedPerezScorer(backend, left, right, folds, product, block, sounds, half)
    return PerezScorer(backend, left, right, folds, product, block)
