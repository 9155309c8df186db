"""Edit distance by the bit-vector algorithm of Myers (1999): for tiles of word pairs, and for two lists row by row.

OSA has the term for transpositions of Hyyrö (2003), and INDEL is his recurrence (2004) for the longest common
subsequence. Names follow Hyyrö: VP and VN are the vertical deltas of +1 and -1, HP and HN the horizontal ones, D0 the
diagonal zeros, and PM the pattern's match vector.
"""

from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.pattern_scanner import (
    Bucket,
    PatternPairs,
    PatternScanner,
    TextQueries,
    TextRows,
    launch_buckets,
    row_pairs,
    row_values,
    tile_arguments,
    tile_by_buckets,
)
from morphgpu.similarity.ops.query import REJECTED, Query

from .scores import (
    BYTE_DISTANCE_TILE,
    DISTANCE_TILE,
    INDEL,
    OSA,
    RANK_KEY_TILE,
    SCORE_TILE,
    edit_rank_keys,
    edit_scores,
    edit_spans,
    ranking_arguments,
    tile_kind_of,
)

FEW_EDITS = 2


class _Columns(NamedTuple):
    """(limbs, *pairs) each."""

    vp: Array
    vn: Array
    last_d0: Array
    last_pm: Array
    hp_carry: Array  # what each limb takes from the one below it, in its lowest bit
    hn_carry: Array
    transposition_carry: Array


def _distances(xp: Namespace, pairs: PatternPairs, kind: int) -> Array:
    """Each limb runs one step behind the one below, so that all advance at once."""
    match_vectors, sizes, width, inside, shape = pairs
    limbs = len(inside)
    top_bit = inside.dtype.itemsize * 8 - 1
    lag = xp.arange(limbs).reshape(-1, *[1] * len(shape))
    none = xp.zeros((limbs, *shape), inside.dtype)

    def carried(bits: Array, lowest: int) -> Array:
        return xp.concatenate([none[:1] + lowest, bits[:-1] >> top_bit])

    def advance_indel(step: Array, state: _Columns) -> _Columns:
        vp = state.vp
        matched = (vp & match_vectors(step - lag)) * ((step >= lag) & (step - lag < sizes))
        total = vp + matched if limbs == 1 else vp + matched + state.hn_carry
        if limbs > 1:
            state = state._replace(hn_carry=carried(matched | (vp & ~total), 0))
        return state._replace(vp=total | (vp ^ matched))

    def advance(step: Array, state: _Columns) -> _Columns:
        vp, vn, last_d0, last_pm, hp_carry, hn_carry, transposition_carry = state
        is_active = (step >= lag) & (step - lag < sizes)
        pm = match_vectors(step - lag)
        seeds = pm | vn if limbs == 1 else pm | vn | hn_carry
        d0 = (((seeds & vp) + vp) ^ vp) | seeds
        if kind == OSA:
            transposable = ~last_d0 & pm
            d0 = d0 | ((transposable + transposable) | transposition_carry) & last_pm
            state = state._replace(last_d0=d0, last_pm=pm * is_active, transposition_carry=carried(transposable, 0))
        hp = vn | ~(d0 | vp)
        hn = d0 & vp
        shifted_hp = (hp + hp) | (1 if limbs == 1 else hp_carry)  # the top row always has HP set
        shifted_hn = hn + hn if limbs == 1 else (hn + hn) | hn_carry
        if limbs > 1:
            state = state._replace(hp_carry=carried(hp, 1), hn_carry=carried(hn, 0))
        return state._replace(
            vp=xp.where(is_active, shifted_hn | ~(d0 | shifted_hp), vp),
            vn=xp.where(is_active, shifted_hp & d0, vn),
        )

    start = _Columns(~none, none, none, none, none + 1, none, none)
    end = xp.padded_loop(sizes.max() + limbs - 1, width + limbs - 1, advance_indel if kind == INDEL else advance, start)
    if kind == INDEL:
        end = end._replace(vn=~end.vp)
    vp = xp.bitwise_count(end.vp & inside).sum(axis=0, dtype=np.int32)
    vn = xp.bitwise_count(end.vn & inside).sum(axis=0, dtype=np.int32)
    return sizes + vp - vn


@op()
def levenshtein_tile(
    xp: Namespace,
    words: TextRows,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    cutoffs: Array,
    score_cutoff: Array,
    distance_cutoff: int,
    *,
    rows: int,
    width: int,
    edit_kind: int,
    by_distance: bool,
    tile_kind: int,
) -> Array:
    """(rows, columns) float32 for the rows from `first`, none of which is longer than `width`.

    A ranking key under its row's cutoff may be given as REJECTED.
    """

    def values(pairs: PatternPairs, lengths: Array) -> Array:
        edits = _distances(xp, pairs, edit_kind)
        if tile_kind == DISTANCE_TILE:
            return edits.astype(np.float32)
        spans = edit_spans(xp, edit_kind, pairs.sizes, lengths)
        if tile_kind == RANK_KEY_TILE:
            return edit_rank_keys(xp, edits, spans, score_cutoff, distance_cutoff, by_distance)
        return edit_scores(xp, edits, spans)

    return tile_by_buckets(xp, words, first, rows, width, buckets, order, values)


@levenshtein_tile.fuse
def _fused(
    backend: Backend,
    words: TextRows,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    cutoffs: Array,
    score_cutoff: Array,
    distance_cutoff: int,
    *,
    rows: int,
    width: int,
    **kinds: Any,
) -> Array:
    shape = rows, len(order)
    is_pruned = kinds["tile_kind"] == RANK_KEY_TILE
    tile = backend.xp.full(shape, REJECTED, np.float32) if is_pruned else backend.xp.empty(shape, np.float32)
    arguments = words._asdict() | {"first_row": first} | tile_arguments(tile)
    arguments |= {"cutoffs": cutoffs, "score_cutoff": score_cutoff, "distance_cutoff": distance_cutoff}
    launch_buckets(backend, MyersScanner.kernel, buckets, rows, width, **arguments, **kinds)
    return tile


class MyersScanner(PatternScanner):
    kernel = "levenshtein"

    def __init__(self, backend: Backend, words: Ragged, alphabet_size: int, edit_kind: int, block_width: int) -> None:
        super().__init__(backend, words, alphabet_size, block_width)
        self._edit_kind = edit_kind

    def _in_place_arguments(self, dtype: np.dtype) -> dict[str, Any]:
        tile_kind = BYTE_DISTANCE_TILE if dtype == np.uint8 else SCORE_TILE
        return ranking_arguments(Query()) | {"edit_kind": self._edit_kind, "tile_kind": tile_kind}

    def tile(self, words: TextQueries, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        arrays = words.on_backend, first, *self._blocks[block], cutoffs
        limits = np.float32(query.score_cutoff), query.distance_cutoff
        kinds = {"edit_kind": self._edit_kind, "by_distance": query.by_distance, "tile_kind": tile_kind_of(query)}
        return self.backend.run(levenshtein_tile, *arrays, *limits, **self._tile_sizes(words, first, rows), **kinds)


@op(batched=("digits", "sizes", "masks"))
def row_distances(xp: Namespace, digits: Array, sizes: Array, masks: Array, *, edit_kind: int) -> Array:
    """(pairs,) for the arguments of `row_pairs`."""
    return _distances(xp, row_pairs(xp, digits, sizes, masks), edit_kind)


def few_edit_distances(backend: Backend, left: Ragged, right: Ragged, edit_kind: int) -> np.ndarray:
    """The Levenshtein or OSA distance of each row's two words, capped at FEW_EDITS + 1. It needs kernels."""
    with backend.scope():
        distances = backend.xp.empty(len(left), np.int32)
        words = backend.put((left.values, left.row_splits, right.values, right.row_splits))
        backend.launch("few_edit_distances", len(left), *words, edit_kind == OSA, distances)
        return backend.get(distances)


def edit_pair_scores(backend: Backend, left: Ragged, right: Ragged, alphabet_size: int, edit_kind: int) -> np.ndarray:
    """The score of each row's two words."""
    host = Namespace(np)
    edits = row_values(backend, row_distances, left, right, alphabet_size, edit_kind=edit_kind)
    return edit_scores(host, edits, edit_spans(host, edit_kind, left.lengths, right.lengths))
