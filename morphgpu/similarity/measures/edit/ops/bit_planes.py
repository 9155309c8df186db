"""A bit-sliced corpus, with one bit for each word in each plane; and the order in which a query visits it.

The words of one length are a *group*. They are sorted, so that neighbours share prefixes, and each has a *slot*. A
*plane* says of every slot whether its word has a certain digit of a symbol's code at a certain position. A group's
planes lie as (position, digit row, limbs), in whole *blocks* of 256 slots. Before them stand its *summaries*, which
have the same form with a bit for each block: the OR of that block's bits.

A *level* is one visit to one group, for the words in a range of distances. The kernel's `EditLevel` has its fields.
"""

from functools import reduce
from math import isqrt, prod
from typing import NamedTuple

import numpy as np

from morphgpu.backends import kernels
from morphgpu.core.ragged import Ragged, offsets
from morphgpu.similarity.ops.masks import digit_rows
from morphgpu.similarity.ops.query import REJECTED, Query

from .scores import host_rank_keys

BLOCK_LIMBS = kernels.constant("BLOCK_LIMBS")
MAX_EDITS = kernels.constant("MAX_EDITS")
EDIT_MARGIN = kernels.constant("EDIT_MARGIN")
_BLOCK = 64 * BLOCK_LIMBS
# A group takes a whole block however few its words are, so a few long ones are left to the scan.
_ALWAYS_INDEXED = 128
_MIN_LONG = 64


class Groups(NamedTuple):
    """One entry for each length that is indexed. Places in the planes are in units of BLOCK_LIMBS."""

    length: np.ndarray
    first_summary: np.ndarray
    summary_blocks: np.ndarray
    first_block: np.ndarray
    blocks: np.ndarray
    first_slot: np.ndarray


class Levels(NamedTuple):
    """For the queries of one length, best first."""

    groups: np.ndarray
    min_edits: np.ndarray
    max_edits: np.ndarray
    rank_keys: np.ndarray  # the highest ranking key that each can give
    beyond: float  # the highest ranking key of any word that they do not reach, or REJECTED


def plane_bytes(words: Ragged, alphabet_size: int) -> int:
    """About how much memory these words' planes and slots take."""
    return len(words.values) * 2 * (isqrt(alphabet_size) + 1) // 8 + 4 * len(words)


def prefix_order(words: Ragged, alphabet_size: int) -> np.ndarray:
    """A sort order by length, and then by as long a prefix as fits a 64-bit key."""
    row_bits = len(words).bit_length()
    symbol_bits = alphabet_size.bit_length()
    keys = words.lengths.astype(np.int64)
    if len(words.values):
        for position in range(min((63 - row_bits - words.longest.bit_length()) // symbol_bits, words.longest)):
            keys <<= symbol_bits
            keys |= words.values[position:].take(words.row_starts, mode="clip")
    return np.sort(keys << row_bits | np.arange(len(words))) & (2**row_bits - 1)


def _pack(is_set: np.ndarray, out: np.ndarray) -> None:
    """From (..., slots) bools into the first of (..., limbs)."""
    packed = np.packbits(is_set, axis=-1, bitorder="little")
    out.view(np.uint8)[..., : packed.shape[-1]] = packed


class BitPlanes:
    def __init__(self, words: Ragged, alphabet_size: int, first_column: int) -> None:
        """The words are the columns from `first_column` on."""
        self.digits = digit_rows(alphabet_size, first_row=0)
        self.digit_count = int(self.digits.max()) + 1
        counts = np.bincount(words.lengths)
        present = np.flatnonzero(counts)
        is_indexed = (present <= _ALWAYS_INDEXED) | (counts[present] >= _MIN_LONG)
        self._left_out = present[~is_indexed]

        lengths = present[is_indexed]
        blocks = -(-counts[lengths] // _BLOCK)
        summary_blocks = -(-blocks // _BLOCK)
        planes = np.maximum(lengths, 1) * self.digit_count
        starts = offsets((summary_blocks + blocks) * planes)
        first_blocks = starts[:-1] + summary_blocks * planes
        slot_starts = offsets(blocks * _BLOCK)
        self.groups = Groups(lengths, starts[:-1], summary_blocks, first_blocks, blocks, slot_starts[:-1])
        self.planes = np.zeros(starts[-1] * BLOCK_LIMBS, np.uint64)
        self.columns = np.full(slot_starts[-1], -1, np.int32)  # of each slot

        order = prefix_order(words, alphabet_size)
        firsts = offsets(counts)
        for group, length in enumerate(lengths.tolist()):
            rows = order[firsts[length] : firsts[length + 1]]
            self.columns[slot_starts[group] :][: len(rows)] = first_column + rows
            self._fill(group, words, rows)

    def _view(self, group: int, first: int, blocks: int) -> np.ndarray:
        shape = max(int(self.groups.length[group]), 1), self.digit_count, blocks * BLOCK_LIMBS
        return self.planes[first * BLOCK_LIMBS :][: prod(shape)].reshape(shape)

    def of_group(self, group: int) -> np.ndarray:
        return self._view(group, self.groups.first_block[group], self.groups.blocks[group])

    def _fill(self, group: int, words: Ragged, rows: np.ndarray) -> None:
        length = int(self.groups.length[group])
        if not length:
            return
        planes = self.of_group(group)
        digits = self.digits.T.astype(np.min_scalar_type(self.digit_count))
        digit_rows = np.arange(self.digit_count, dtype=digits.dtype)[:, None]
        first_high = digits[1, 0]
        step = _BLOCK * max(1, 2**20 // (_BLOCK * length * self.digit_count))  # what fits the cache
        for first in range(0, len(rows), step):
            codes = words.padded(rows[first : first + step], length)[:, None]
            _pack(digits[0].take(codes) == digit_rows[:first_high], planes[:, :first_high, first // 64 :])
            _pack(digits[1].take(codes) == digit_rows[first_high:], planes[:, first_high:, first // 64 :])
        any_set = reduce(np.bitwise_or, (planes[..., limb::BLOCK_LIMBS] for limb in range(BLOCK_LIMBS))) != 0
        _pack(any_set, self._view(group, self.groups.first_summary[group], self.groups.summary_blocks[group]))

    def _beyond(self, length: int, query: Query) -> float:
        gaps = np.abs(self.groups.length - length)
        edits = np.append(np.maximum(gaps, MAX_EDITS + 1), np.abs(self._left_out - length))
        longer = np.maximum(np.append(self.groups.length, self._left_out), length)
        return float(host_rank_keys(query, edits, longer).max(where=edits <= longer, initial=REJECTED))

    def levels(self, length: int, query: Query) -> Levels:
        """A top-k search has a level for each group and distance, and a radius search one for each group."""
        beyond = self._beyond(length, query)
        gaps = np.abs(self.groups.length - length)[:, None]
        longer = np.maximum(self.groups.length, length)[:, None]
        edits = np.arange(MAX_EDITS + 1)
        rank_keys = host_rank_keys(query, edits + 0 * longer, longer)  # (groups, edits)
        can_match = (gaps <= edits) & (edits <= longer) & (rank_keys > beyond)
        if query.k:
            groups, lowest = np.nonzero(can_match)
            highest = lowest
        else:
            groups = np.flatnonzero(can_match.any(axis=1) & (beyond == REJECTED))
            lowest = gaps[groups, 0]
            highest = lowest + can_match[groups].sum(axis=1) - 1
        best = rank_keys[groups, lowest]
        order = np.argsort(-best, kind="stable")
        return Levels(groups[order], lowest[order], highest[order], best[order], beyond)
