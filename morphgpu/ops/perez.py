"""Pérez similarity of tiles of word pairs: the mean of the spelling score and the best score among variants."""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend
from ..words import PAD, Words, offsets, ranges
from .masks import LIMB, digit_rows, fill_up, lane_bits, mask_table
from .random import mix
from .windows import spelling_scores

_GROUP = 16  # the most lanes; these columns share one least and greatest length, as in perez.h
_TALLIES = 32  # letters are counted in this many groups, as in perez.h; any grouping gives a true bound
_VARIANTS_AT_ONCE = 2048


class Spoken(NamedTuple):
    """Words with their variants. Word `i` is `spellings[starts[i]]`, and its other variants follow it."""

    spellings: Words
    starts: np.ndarray

    def take(self, rows: np.ndarray, *, variants: bool = True) -> "Spoken":
        counts = self.starts[rows + 1] - self.starts[rows] if variants else np.ones_like(rows)
        return Spoken(self.spellings.take(ranges(self.starts[rows], counts)), offsets(counts))

    def longest(self) -> np.ndarray:
        return np.maximum.reduceat(self.spellings.lengths, self.starts[:-1])

    def ranks(self) -> np.ndarray:
        """Words of like rank cost alike, and so share lanes well: by their number of variants, then by shortness."""
        return (np.diff(self.starts) << 8 | 255 - np.minimum(self.longest(), 255)).astype(np.int32)


class Bucket(NamedTuple):
    """Column words in layers, as `perez_group` in perez.h reads them."""

    masks: Array  # (table rows, columns)
    hashes: Array  # (width + 1, columns) running sums
    tallies: Array  # (_TALLIES, columns)
    lengths: Array  # (columns,)
    sounds: Array  # (_TALLIES + 1, words)
    spans: Array  # (columns / 16, 2)
    layers: Array  # (most variants,)
    ranks: Array  # (words,)
    places: Array  # (words,)


def similarity(backend: Backend, left: Spoken, right: Spoken, folds: np.ndarray, product: bool) -> np.ndarray:
    """(left, right) float32 scores, by the array code."""
    count = len(left.starts) - 1
    spelling, best = np.zeros((2, count, len(right.starts) - 1))
    owners = np.repeat(np.arange(count), np.diff(left.starts))
    step = max(1, min(_VARIANTS_AT_ONCE, 2**22 // len(right.spellings)))
    for first in range(0, len(owners), step):
        scores = spelling_scores(backend, left.spellings.part(first, first + step), right.spellings, folds, product)
        rows, runs = np.unique(owners[first : first + step], return_index=True)
        own = left.starts[rows] >= first
        spelling[rows[own]] = scores[runs[own]][:, right.starts[:-1]]
        if scores.shape != (len(rows), best.shape[1]):
            scores = np.maximum.reduceat(np.maximum.reduceat(scores, right.starts[:-1], axis=1), runs, axis=0)
        best[rows] = np.maximum(best[rows], scores)
    return ((spelling + best) / 2).astype(np.float32)


def _tally(words: Words, groups: np.ndarray) -> np.ndarray:
    """(words, _TALLIES): how many symbols of each group a word has."""
    cells = words.owners * _TALLIES + groups[words.symbols] % _TALLIES
    return np.bincount(cells, minlength=len(words) * _TALLIES).astype(np.int16).reshape(-1, _TALLIES)


def _sound_tally(words: Spoken, sounds: np.ndarray) -> np.ndarray:
    """(words, _TALLIES + 1): the most of each group in any variant, then the length of the shortest variant."""
    most = np.maximum.reduceat(_tally(words.spellings, sounds), words.starts[:-1])
    return np.column_stack([most, np.minimum.reduceat(words.spellings.lengths, words.starts[:-1])])


class PerezScorer:
    """Holds both lists on the backend and scores any tile.

    `folds` gives each symbol's folded symbol. `sounds` groups the folded symbols that rules exchange: that only
    tightens a bound. With `half`, the lists are the same, and one of each two mirrored scores may be given as 0.
    """

    def __init__(
        self,
        backend: Backend,
        left: Spoken,
        right: Spoken,
        folds: np.ndarray,
        sounds: np.ndarray,
        product: bool,
        block: int,
        half: bool,
    ) -> None:
        self._backend, self._left, self._folds, self._product = backend, left, folds, product
        count = len(right.starts) - 1
        self._blocks = [right.take(np.arange(first, min(first + block, count))) for first in range(0, count, block)]
        self.has_bounds = backend.has_kernels and len(right.spellings) > count
        if backend.has_kernels:
            folded_rows = digit_rows(int(folds.max()) + 1)
            exact_rows = digit_rows(len(folds), first_row=int(folded_rows.max()) + 1)
            self._digits = np.concatenate([folded_rows[folds], exact_rows], axis=1)
            # Lanes wider than 32 bits hold the same 32-bit sums, which never wrap round.
            self._hashes = mix(np.append(folds + 1, 0).astype(np.uint32)) >> 8
            self._sounds = sounds[folds]
            self._rows = backend.put(self._pack_rows(left) + self._pack_row_sounds(left) + (left.ranks() * half,))
            self._long_rows = np.flatnonzero(left.longest() > LIMB)
            self._packed = [self._pack_block(words) for words in self._blocks]

    def _pack_rows(self, words: Spoken) -> tuple[np.ndarray, ...]:
        symbols, starts = words.spellings.symbols, words.spellings.starts
        sums = offsets(self._hashes[symbols].astype(np.int64))
        packed = np.empty((len(symbols), 9), np.int32)
        packed[:, :5] = np.column_stack([self._digits, self._folds])[symbols]
        packed[:, 5] = sums[1:] - np.repeat(sums[starts[:-1]], words.spellings.lengths)
        packed[:, 6] = packed[:, 4] % _TALLIES
        seen = np.zeros((len(words.spellings), _TALLIES), np.int16)
        for position in range(words.spellings.longest):
            rows = np.flatnonzero(words.spellings.lengths > position)
            cell = rows, packed[starts[rows] + position, 6]
            seen[cell] += 1
            packed[starts[rows] + position, 7] = seen[cell]
        form = np.zeros(seen.shape, np.int32)
        cell = words.spellings.owners, packed[:, 6]
        form[cell] = symbols
        packed[:, 8] = (np.bincount(cell[0], form[cell] != symbols) > 0)[cell[0]]
        return packed, starts, words.starts

    def _pack_row_sounds(self, words: Spoken) -> tuple[np.ndarray, ...]:
        """For each word, its shortest variant's length and then a (group, rank) for each sound."""
        count = len(words.starts) - 1
        parts = (words.take(np.arange(first, min(first + 2**14, count))) for first in range(0, count, 2**14))
        tally = np.concatenate([_sound_tally(part, self._sounds) for part in parts])
        counts = np.column_stack([np.ones(count, np.int64), tally[:, :-1]])
        starts, flat = offsets(counts.sum(axis=1)), counts.reshape(-1)
        cells = np.flatnonzero(flat)
        groups = np.repeat(cells % (_TALLIES + 1) - 1, flat[cells])
        groups[starts[:-1]] = tally[:, -1]
        return np.column_stack([groups, ranges(np.ones_like(cells), flat[cells])]).astype(np.int32), starts

    def _pack_block(self, words: Spoken) -> tuple[list[Bucket], np.ndarray]:
        longest = words.longest()
        bits = np.array([lane_bits(length, 16) for length in range(longest.max() + 1)])[longest]
        order = np.argsort(-words.ranks(), kind="stable")
        buckets = [self._pack_bucket(words, order[bits[order] == size], size) for size in (16, 32, 64) if size in bits]
        return buckets, np.flatnonzero(bits > LIMB)

    def _pack_bucket(self, words: Spoken, rows: np.ndarray, bits: int) -> Bucket:
        rows = fill_up(rows, len(rows), _GROUP)
        counts = np.diff(words.starts)[rows]
        sizes = -(-np.searchsorted(-counts, -np.arange(counts[0])) // _GROUP) * _GROUP
        word, layer = ranges(np.zeros_like(sizes), sizes), np.repeat(np.arange(len(sizes)), sizes)
        # A word with no variant for a layer repeats its last one.
        spelling = words.starts[rows[word]] + np.minimum(layer, counts[word] - 1)
        lengths = words.spellings.lengths[spelling]
        codes = words.spellings.padded(spelling, int(lengths.max()))
        masks = mask_table(codes, self._digits, bits)[0]
        hashes = np.zeros((len(codes) + 1, len(spelling)), masks.dtype)
        hashes[1:] = np.cumsum(np.where(codes == PAD, 0x9E3779, self._hashes[codes]), axis=0)
        runs = lengths.reshape(-1, _GROUP)
        spans = np.stack([runs.min(axis=1), runs.max(axis=1)], axis=1)
        numbers = (values.astype(np.int32) for values in (spans, offsets(sizes)[:-1], words.ranks()[rows], rows))
        tallies = (
            _tally(words.spellings.take(spelling), self._folds).T,
            lengths,
            _sound_tally(words.take(rows), self._sounds).T,
        )
        return self._backend.put(Bucket(masks, hashes, *(table.astype(masks.dtype) for table in tallies), *numbers))

    def _by_arrays(self, rows: np.ndarray, columns: Spoken, variants: bool) -> np.ndarray:
        if not variants:
            columns = columns.take(np.arange(len(columns.starts) - 1), variants=False)
        left = self._left.take(rows, variants=variants)
        return similarity(self._backend, left, columns, self._folds, self._product)

    def tile(self, first: int, rows: int, block: int, floors: Array, *, variants: bool = True) -> Array:
        """(rows, columns) scores. One under its row's floor may be given as 0."""
        backend, words = self._backend, self._blocks[block]
        width = len(words.starts) - 1
        wanted = np.arange(first, min(first + rows, len(self._left.starts) - 1))
        if not backend.has_kernels:
            scores = np.zeros((rows, backend.count_for(width)), np.float32)
            scores[: len(wanted), :width] = self._by_arrays(wanted, words, variants)
            return backend.put(scores)
        tile = backend.xp.zeros((rows, width), np.float32)
        buckets, long_columns = self._packed[block]
        for *tables, places in buckets:
            shape = (tables[0].dtype.itemsize * 8, len(places), tables[0].shape[1])
            options = (self._product, variants, floors)
            backend.launch(
                "perez", rows * len(places), *self._rows, first, *tables, *shape, places, *options, tile, width
            )
        # Words too long for a lane take the array code.
        if len(long_columns):
            tile[:, backend.put(long_columns)] = backend.put(
                self._by_arrays(wanted, words.take(long_columns), variants)
            )
        if len(long_rows := self._long_rows[(self._long_rows >= first) & (self._long_rows < first + rows)]):
            tile[backend.put(long_rows - first)] = backend.put(self._by_arrays(long_rows, words, variants))
        return tile

    def lower_bounds(self, first: int, rows: int, block: int, floors: Array) -> Array:
        """The spelling scores: cheaper, and never above the similarity."""
        return self.tile(first, rows, block, floors, variants=False)
