"""The similarity of Jaro (1989), with the prefix bonus of Winkler (1990), on bit vectors.

Each symbol of the text matches the first equal symbol of the pattern that is unmatched and lies in a window round its
position. A second pass pairs the text's matched symbols with the pattern's, in order. Half of the pairs that differ
are transpositions.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, kernels, op
from morphgpu.similarity.ops.pattern_scanner import (
    Bucket,
    PatternPairs,
    PatternScanner,
    TextQueries,
    TextRows,
    launch_buckets,
    row_pairs,
    tile_arguments,
    tile_by_buckets,
)
from morphgpu.similarity.ops.query import Query

_PREFIX = kernels.constant("WINKLER_PREFIX")
_PREFIX_WEIGHT = 0.1
_BONUS_THRESHOLD = 0.7


class _Positions(NamedTuple):
    """Of the patterns: (limbs, *pairs) each."""

    window: Array
    unmatched: Array
    unpaired: Array  # of those that the first pass matched
    misplaced: Array


def _lowest(xp: Namespace, bits: Array) -> Array:
    """The lowest bit that is set in all the limbs together."""
    lowest = bits & (~bits + 1)
    return lowest if len(bits) == 1 else lowest * (xp.cumsum(bits != 0, axis=0) == 1)


def _count(xp: Namespace, bits: Array) -> Array:
    return xp.bitwise_count(bits).sum(axis=0, dtype=np.int32)


def _final_positions(xp: Namespace, pairs: PatternPairs, radius: Array) -> _Positions:
    match_vectors, sizes, width, inside, shape = pairs
    dtype = inside.dtype
    bits = 8 * dtype.itemsize
    limb = xp.arange(len(inside)).reshape(-1, *[1] * len(shape))
    none = xp.zeros((len(inside), *shape), dtype)
    widths = radius + 1 - limb * bits
    first_window = xp.where(widths >= bits, ~none, ~(~none << xp.clip(widths, 0, bits - 1).astype(dtype)))

    def match(position: Array, state: _Positions) -> tuple[_Positions, Array, Array]:
        pm = match_vectors(position + 0 * limb) * (position < sizes)
        matched = _lowest(xp, pm & state.window & state.unmatched)
        carries = xp.concatenate([none[:1] + (position < radius), state.window[:-1] >> (bits - 1)])
        window = (state.window + state.window) | carries
        return state._replace(window=window, unmatched=state.unmatched ^ matched), pm, matched

    def first_pass(position: Array, state: _Positions) -> _Positions:
        state, _, _ = match(position, state)
        return state

    def second_pass(position: Array, state: _Positions) -> _Positions:
        state, pm, matched = match(position, state)
        partner = _lowest(xp, state.unpaired) * (matched != 0).any(axis=0)
        return state._replace(unpaired=state.unpaired ^ partner, misplaced=state.misplaced | (partner & ~pm))

    start = _Positions(first_window, ~none, none, none)
    unmatched = xp.padded_loop(sizes.max(), width, first_pass, start).unmatched
    return xp.padded_loop(sizes.max(), width, second_pass, start._replace(unpaired=~unmatched))


def _common_prefixes(xp: Namespace, pairs: PatternPairs) -> Array:
    no_lag = xp.zeros((len(pairs.inside), *[1] * len(pairs.shape)), np.int32)
    prefixes = xp.zeros(pairs.shape, np.int32)
    for position in range(_PREFIX):
        is_equal = (pairs.match_vectors(no_lag + position)[0] >> position) & 1 == 1
        prefixes = prefixes + (is_equal & (prefixes == position) & (position < pairs.sizes))
    return prefixes


def _scores(xp: Namespace, pairs: PatternPairs) -> Array:
    sizes = pairs.sizes
    lengths = _count(xp, pairs.inside)
    positions = _final_positions(xp, pairs, xp.maximum(xp.maximum(sizes, lengths) // 2 - 1, 0))
    matches = _count(xp, ~positions.unmatched).astype(np.float64)
    transpositions = _count(xp, positions.misplaced) // 2

    # In RapidFuzz's order of operations, on which it depends whether a score of 0.7 gets the bonus. XLA would divide by
    # a constant or a broadcast array through its reciprocal, so each divisor has the shape of the pairs.
    def share(part: Array, whole: Array) -> Array:
        return part / xp.where(matches > 0, whole, 1)

    jaro = share(share(matches, sizes) + share(matches, lengths) + share(matches - transpositions, matches), 3)
    bonus = _common_prefixes(xp, pairs).astype(np.float64) * _PREFIX_WEIGHT * (1 - jaro)
    scores = xp.where(jaro > _BONUS_THRESHOLD, jaro + bonus, jaro)
    return xp.where(sizes + lengths > 0, scores, 1).astype(np.float32)


@op()
def jaro_winkler_tile(
    xp: Namespace,
    words: TextRows,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    cutoffs: Array,
    *,
    rows: int,
    width: int,
) -> Array:
    """(rows, columns) for the rows from `first`, none of which is longer than `width`.

    A score under its row's cutoff may be given as 0.
    """
    return tile_by_buckets(xp, words, first, rows, width, buckets, order, lambda pairs, _: _scores(xp, pairs))


@jaro_winkler_tile.fuse
def _fused(
    backend: Backend,
    words: TextRows,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    cutoffs: Array,
    *,
    rows: int,
    width: int,
) -> Array:
    tile = backend.xp.zeros((rows, len(order)), np.float32)
    out = {"cutoffs": cutoffs} | tile_arguments(tile)
    launch_buckets(backend, JaroWinklerScanner.kernel, buckets, rows, width, **words._asdict(), first_row=first, **out)
    return tile


class JaroWinklerScanner(PatternScanner):
    kernel = "jaro_winkler"

    def tile(self, words: TextQueries, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        sizes = self._tile_sizes(words, first, rows)
        return self.backend.run(jaro_winkler_tile, words.on_backend, first, *self._blocks[block], cutoffs, **sizes)


@op(batched=("digits", "sizes", "masks"))
def row_jaro_winkler(xp: Namespace, digits: Array, sizes: Array, masks: Array) -> Array:
    """(pairs,) for the arguments of `row_pairs`."""
    return _scores(xp, row_pairs(xp, digits, sizes, masks))
