"""Normalised Levenshtein similarity of tiles of word pairs, by Myers's bit-parallel method.

A column of the edit table is kept as two sets of bits: where it `rises` by one, and where it `falls` by one.
"""

from typing import Any, NamedTuple

import numpy as np

from ..backends import Array, Backend, Namespace, op
from ..text.words import Words
from .masks import EVERY_POSITION, digit_rows, fill_up, lane_bits, mask_table

_GROUP = 64  # the most columns that the kernel takes at once

_Limbs = tuple[tuple[Array, Array], ...]  # the rises and falls of each limb, as (rows, columns)


class Bucket(NamedTuple):
    """The column words that take one width of lane."""

    masks: Array  # (limbs, table rows, columns)
    lengths: Array  # (columns,)
    places: Array  # (columns,) each one's place in the tile


def _bucket_scores(xp: Namespace, digits: Array, firsts: Array, sizes: Array, bucket: Bucket) -> Array:
    """(rows, columns) for the row words that have `sizes` symbols from `firsts` of `digits`."""
    masks = bucket.masks
    limbs, _, columns = masks.shape
    top_bit = masks.dtype.itemsize * 8 - 1

    def read_symbol(position: Array, state: _Limbs) -> _Limbs:
        symbol = digits[xp.minimum(firsts + position, len(digits) - 1)]
        going = (position < sizes)[:, None]
        carry_up, carry_down = 1, 0  # the top row always rises
        after = []
        for limb, (rises, falls) in enumerate(state):
            equal = masks[limb][symbol[:, 0]] & masks[limb][symbol[:, 1]] | falls
            if limb:
                equal = equal | carry_down
            level = (((equal & rises) + rises) ^ rises) | equal  # where the diagonal does not grow
            up = falls | ~(level | rises)
            down = level & rises
            moved_up = (up + up) | carry_up
            moved_down = (down + down) | carry_down
            if limb + 1 < limbs:
                carry_up, carry_down = up >> top_bit, down >> top_bit
            rises = xp.where(going, moved_down | ~(level | moved_up), rises)
            falls = xp.where(going, moved_up & level, falls)
            after.append((rises, falls))
        return tuple(after)

    none = xp.zeros((len(firsts), columns), masks.dtype)
    last_column = xp.loop(0, sizes.max(), read_symbol, tuple((~none, none) for _ in range(limbs)))
    distance = sizes[:, None]
    for limb, (rises, falls) in enumerate(last_column):
        inside = masks[limb, EVERY_POSITION]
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
    """(rows, columns) scores of the row words from `first`, whose symbols are `digits` (symbols, 2) and `starts`.

    `order` (columns,) finds each column among the buckets' columns. A score under its row's floor may be given as 0.
    Unless `pruning`, the floors are all 0.
    """
    row = xp.minimum(first + xp.arange(rows), len(starts) - 2)
    sizes = (starts[row + 1] - starts[row]).astype(np.int32)
    scores = [_bucket_scores(xp, digits, starts[row], sizes, bucket) for bucket in buckets]
    return xp.take(xp.concatenate(scores, axis=1), order, axis=1)


def _columns_by_lane(xp: Namespace, buckets: list[Bucket]) -> dict[str, Any]:
    """The kernel's arguments for its columns. A width of lane that no word takes has none."""
    by_bits = {8 * bucket.masks.dtype.itemsize: bucket for bucket in buckets}
    arguments = {
        "lengths": xp.concatenate([bucket.lengths for bucket in buckets]),
        "places": xp.concatenate([bucket.places for bucket in buckets]),
    }
    for bits in (8, 16, 32, 64):
        bucket = by_bits.get(bits)
        arguments[f"masks_{bits}"] = bucket.masks if bucket else xp.empty(0, f"uint{bits}")
        arguments[f"columns_{bits}"] = len(bucket.places) if bucket else 0
    return arguments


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
    width = len(order)
    tile = (xp.zeros if pruning else xp.empty)((rows, width), np.float32)
    one_limb = [bucket for bucket in buckets if len(bucket.masks) == 1]
    if one_limb:  # one launch for them all, so that a row of the tile is filled while it is in the cache
        columns = _columns_by_lane(xp, one_limb)
        pairs = rows * len(columns["places"])
        backend.launch(
            "levenshtein", pairs, digits, starts, first, **columns, floors=floors, tile=tile, tile_width=width
        )
    for bucket in buckets[len(one_limb) :]:
        bounds = starts[first : first + rows + 1]
        tile[:, bucket.places] = _bucket_scores(xp, digits, bounds[:-1], xp.diff(bounds).astype(np.int32), bucket)
    return tile


class LevenshteinScorer:
    """Holds both lists on the backend, the right one in blocks of columns, and scores any tile."""

    has_bounds = False

    def __init__(
        self, backend: Backend, left: Words, right: Words, alphabet_size: int, block: int, pruning: bool
    ) -> None:
        self._backend = backend
        self._digits = digit_rows(alphabet_size)
        self._pruning = pruning
        self._rows = backend.put((self._digits[left.symbols], left.starts))
        self._blocks = [self._block(right.part(first, first + block)) for first in range(0, len(right), block)]

    def _block(self, words: Words) -> tuple[tuple[Bucket, ...], Array]:
        """The `buckets` and the `order` of `levenshtein_tile`."""
        backend = self._backend
        narrowest = 8 if backend.has_kernels else 16  # array code gains less from narrow lanes than from few shapes
        order = np.zeros(backend.count_for(len(words)), np.int32)
        buckets = []
        taken = 0
        for places, bits in words.buckets(lambda length: lane_bits(length, narrowest), lambda _: len(words)):
            order[places] = taken + np.arange(len(places))
            places = fill_up(places, backend.count_for(len(places)), _GROUP)
            lengths = words.lengths[places]
            masks = mask_table(words.padded(places, int(lengths.max())), self._digits, bits)
            buckets.append(Bucket(masks, lengths, places.astype(np.int32)))
            taken += len(places)
        return backend.put((tuple(buckets), order))

    def tile(self, first: int, rows: int, block: int, floors: Array) -> Array:
        return self._backend.run(
            levenshtein_tile, *self._rows, first, *self._blocks[block], floors, rows=rows, pruning=self._pruning
        )

    lower_bounds = tile
