"""Normalised Levenshtein similarity of tiles of word pairs, by Myers's bit-parallel method."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend, Namespace, op
from ..words import Words
from .masks import digit_rows, fill_up, lane_bits, mask_table

_GROUP = 64  # the most columns that the kernel takes at once


class Bucket(NamedTuple):
    masks: Array  # (limbs, table rows, columns)
    lengths: Array  # (columns,)
    places: Array  # (columns,) each one's place in the tile


def _bucket_scores(xp: Namespace, digits: Array, firsts: Array, sizes: Array, bucket: Bucket) -> Array:
    masks = bucket.masks
    limbs, top = masks.shape[0], masks.dtype.itemsize * 8 - 1
    zero = xp.zeros((len(firsts), masks.shape[2]), masks.dtype)

    def step(position: Array, state: tuple[tuple[Array, Array], ...]) -> tuple[tuple[Array, Array], ...]:
        symbol = digits[xp.minimum(firsts + position, len(digits) - 1)]
        going = (position < sizes)[:, None]
        carry_up, carry_down, after = 1, 0, []
        for limb, (rises, falls) in enumerate(state):
            equal = masks[limb][symbol[:, 0]] & masks[limb][symbol[:, 1]] | falls
            if limb:
                equal = equal | carry_down
            level = (((equal & rises) + rises) ^ rises) | equal
            up, down = falls | ~(level | rises), level & rises
            moved_up, moved_down = (up + up) | carry_up, (down + down) | carry_down
            if limb + 1 < limbs:
                carry_up, carry_down = up >> top, down >> top
            after.append(
                (xp.where(going, moved_down | ~(level | moved_up), rises), xp.where(going, moved_up & level, falls))
            )
        return tuple(after)

    distance = sizes[:, None]
    for limb, (rises, falls) in enumerate(xp.loop(0, sizes.max(), step, tuple((~zero, zero) for _ in range(limbs)))):
        inside = masks[limb, 0]
        distance = distance + xp.bitwise_count(rises & inside) - xp.bitwise_count(falls & inside)
    longer = xp.maximum(sizes[:, None], bucket.lengths)
    # XLA may divide float32 inexactly; a float64 quotient rounds to the right float32 everywhere.
    return ((longer - distance).astype(np.float64) / longer).astype(np.float32)


@op()
def levenshtein_tile(
    xp: Namespace,
    digits: Array,
    starts: Array,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    floors: Array,
    *,
    rows: int,
    pruning: bool,
) -> Array:
    """(rows, columns) scores of the row words from `first`. `order` finds each column among the buckets' columns.

    A score under its row's floor may be given as 0. Unless `pruning`, the floors are all 0.
    """
    row = xp.minimum(first + xp.arange(rows), len(starts) - 2)
    sizes = (starts[row + 1] - starts[row]).astype(np.int32)
    scores = [_bucket_scores(xp, digits, starts[row], sizes, bucket) for bucket in buckets]
    return xp.take(xp.concatenate(scores, axis=1), order, axis=1)


@levenshtein_tile.fuse
def _fused(
    backend: Backend,
    digits: Array,
    starts: Array,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    floors: Array,
    *,
    rows: int,
    pruning: bool,
) -> Array:
    xp = backend.xp
    tile = (xp.zeros if pruning else xp.empty)((rows, len(order)), np.float32)
    narrow = [bucket for bucket in buckets if len(bucket.masks) == 1]
    if narrow:  # one launch for them all, so that a row of the tile is filled while it is in the cache
        lanes = {size: (xp.empty(0, f"u{size}"), 0) for size in (1, 2, 4, 8)}
        lanes |= {masks.dtype.itemsize: (masks, len(places)) for masks, _, places in narrow}
        lengths, places = (xp.concatenate([bucket[part] for bucket in narrow]) for part in (1, 2))
        columns = (*chain.from_iterable(lanes.values()), lengths, places)
        backend.launch("levenshtein", rows * len(places), digits, starts, first, *columns, floors, tile, len(order))
    for bucket in buckets[len(narrow) :]:
        word = starts[first : first + rows + 1]
        tile[:, bucket.places] = _bucket_scores(xp, digits, word[:-1], xp.diff(word).astype(np.int32), bucket)
    return tile


class LevenshteinScorer:
    """Holds both lists on the backend, the right one in blocks of columns, and scores any tile."""

    has_bounds = False

    def __init__(
        self, backend: Backend, left: Words, right: Words, alphabet_size: int, block: int, pruning: bool
    ) -> None:
        self._backend, self._digits = backend, digit_rows(alphabet_size)
        self._pruning = pruning
        self._rows = backend.put((self._digits[left.symbols], left.starts))
        self._blocks = [self._block(right.part(first, first + block)) for first in range(0, len(right), block)]

    def _block(self, words: Words) -> tuple[tuple[Bucket, ...], Array]:
        backend, buckets, taken = self._backend, [], 0
        order = np.zeros(backend.count_for(len(words)), np.int32)
        narrowest = 8 if backend.has_kernels else 16  # array code gains less from narrow lanes than from few shapes
        for rows, bits in words.buckets(lambda length: lane_bits(length, narrowest), lambda _: len(words)):
            order[rows] = taken + np.arange(len(rows))
            rows = fill_up(rows, backend.count_for(len(rows)), _GROUP)
            lengths = words.lengths[rows]
            masks = mask_table(words.padded(rows, int(lengths.max())), self._digits, bits)
            buckets.append(Bucket(masks, lengths, rows.astype(np.int32)))
            taken += len(rows)
        return backend.put((tuple(buckets), order))

    def tile(self, first: int, rows: int, block: int, floors: Array) -> Array:
        return self._backend.run(
            levenshtein_tile, *self._rows, first, *self._blocks[block], floors, rows=rows, pruning=self._pruning
        )

    lower_bounds = tile
