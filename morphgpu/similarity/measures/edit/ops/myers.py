"""Edit distance by the bit-vector algorithm of Myers (1999): for tiles of word pairs, and for two lists row by row.

With `transpositions` it has the term of Hyyrö (2003), and gives the optimal string alignment distance. Names follow
Hyyrö: VP and VN are the vertical deltas of +1 and -1, HP and HN the horizontal ones, D0 the diagonal zeros, and PM the
pattern's match vector. The corpus's words are the patterns.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, kernels, op
from morphgpu.core.ragged import Ragged, offsets
from morphgpu.similarity.ops.masks import EVERY_POSITION, LIMB, digit_rows, fill_up, lane_bits, mask_table
from morphgpu.similarity.ops.query import REJECTED, Query
from morphgpu.similarity.ops.scanner import Scanner

from .costs import edit_pair_seconds
from .scores import edit_rank_keys, edit_scores

_GROUP = 64  # the most columns that the kernel takes at once
LONGEST = LIMB * kernels.constant("MAX_LIMBS")


class Bucket(NamedTuple):
    """The column words that take one width of lane, shortest first."""

    masks: Array  # (limbs, table rows, columns)
    lengths: Array  # (columns,)
    places: Array  # (columns,) each one's place in the tile


class _Columns(NamedTuple):
    """(limbs, *pairs) each."""

    vp: Array
    vn: Array
    last_d0: Array
    last_pm: Array
    hp_carry: Array  # what each limb takes from the one below it, in its lowest bit
    hn_carry: Array
    transposition_carry: Array


def _distances(
    xp: Namespace,
    match_vectors: Callable[[Array], Array],
    sizes: Array,
    width: int,
    inside: Array,
    shape: tuple[int, ...],
    transpositions: bool,
) -> Array:
    """For pairs of this shape. The row words have `sizes` of at most `width`.

    `inside` (limbs, ...) marks the column words' symbols. `match_vectors(positions)` gives, by limb, where the
    column has the row's symbol at that limb's position. Each limb runs one step behind the one below, so that all
    advance at once.
    """
    limbs = len(inside)
    top_bit = inside.dtype.itemsize * 8 - 1
    lag = xp.arange(limbs).reshape(-1, *[1] * len(shape))
    none = xp.zeros((limbs, *shape), inside.dtype)

    def carried(bits: Array, lowest: int) -> Array:
        return xp.concatenate([none[:1] + lowest, bits[:-1] >> top_bit])

    def advance(step: Array, state: _Columns) -> _Columns:
        vp, vn, last_d0, last_pm, hp_carry, hn_carry, transposition_carry = state
        is_active = (step >= lag) & (step - lag < sizes)
        pm = match_vectors(step - lag)
        seeds = pm | vn if limbs == 1 else pm | vn | hn_carry
        d0 = (((seeds & vp) + vp) ^ vp) | seeds
        if transpositions:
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
    end = xp.padded_loop(sizes.max() + limbs - 1, width + limbs - 1, advance, start)
    vp = xp.bitwise_count(end.vp & inside).sum(axis=0, dtype=np.int32)
    vn = xp.bitwise_count(end.vn & inside).sum(axis=0, dtype=np.int32)
    return sizes + vp - vn


def _bucket_distances(
    xp: Namespace, digits: Array, firsts: Array, sizes: Array, width: int, masks: Array, transpositions: bool
) -> Array:
    """(rows, columns) for the row words that have `sizes` symbols from `firsts` of `digits`."""
    limb = xp.arange(len(masks))[:, None]

    def match_vectors(positions: Array) -> Array:
        symbols = digits[xp.clip(firsts + positions[:, 0], 0, len(digits) - 1)]  # (limbs, rows, 2)
        return masks[limb, symbols[:, :, 0]] & masks[limb, symbols[:, :, 1]]

    inside = masks[:, EVERY_POSITION][:, None]
    return _distances(xp, match_vectors, sizes[:, None], width, inside, (len(firsts), masks.shape[2]), transpositions)


class EditRows(NamedTuple):
    digits: Array  # (symbols + 1, 2) each symbol's rows of a mask table; the last is a spare
    starts: Array


@op()
def levenshtein_tile(
    xp: Namespace,
    words: EditRows,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    cutoffs: Array,
    score_cutoff: Array,
    distance_cutoff: int,
    *,
    rows: int,
    width: int,
    transpositions: bool,
    by_distance: bool,
    pruning: bool,
) -> Array:
    """(rows, columns) ranking keys of the rows from `first`. `order` (columns,) maps columns to bucket columns.

    No row word is longer than `width`. With `pruning`, a key under its row's cutoff may be given as REJECTED.
    """
    digits, starts = words
    row = xp.minimum(first + xp.arange(rows), len(starts) - 2)
    sizes = (starts[row + 1] - starts[row]).astype(np.int32)
    rank_keys = []
    for masks, lengths, _ in buckets:
        edits = _bucket_distances(xp, digits, starts[row], sizes, width, masks, transpositions)
        longer = xp.maximum(sizes[:, None], lengths)
        bucket_keys = (
            edit_rank_keys(xp, edits, longer, score_cutoff, distance_cutoff, by_distance)
            if pruning
            else edit_scores(xp, edits, longer)
        )
        rank_keys.append(bucket_keys)
    return xp.take(xp.concatenate(rank_keys, axis=1), order, axis=1)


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


def _launch(backend: Backend, buckets: tuple[Bucket, ...], rows: int, width: int, **shared: Any) -> None:
    one_limb = [bucket for bucket in buckets if len(bucket.masks) == 1]
    if one_limb:  # one launch for them all, so that a row of the tile is filled while it is in the cache
        columns = _columns_by_lane(backend.xp, one_limb)
        seconds = edit_pair_seconds(width, LIMB)
        backend.launch("levenshtein", rows * len(columns["places"]), **columns, **shared, item_seconds=seconds)
    for bucket in buckets[len(one_limb) :]:
        limbs, table_rows, count = bucket.masks.shape
        columns = bucket._asdict() | {"table_rows": table_rows, "columns": count}
        seconds = edit_pair_seconds(width, limbs * LIMB)
        backend.launch("levenshtein_long", rows * count, **columns, **shared, item_seconds=seconds)


@levenshtein_tile.fuse
def _fused(
    backend: Backend,
    words: EditRows,
    first: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    cutoffs: Array,
    score_cutoff: Array,
    distance_cutoff: int,
    *,
    rows: int,
    width: int,
    transpositions: bool,
    by_distance: bool,
    pruning: bool,
) -> Array:
    shape = rows, len(order)
    tile = backend.xp.full(shape, REJECTED, np.float32) if pruning else backend.xp.empty(shape, np.float32)
    limits = {
        "score_cutoff": score_cutoff,
        "distance_cutoff": distance_cutoff,
        "by_distance": by_distance,
        "pruning": pruning,
    }
    out = {"cutoffs": cutoffs, "tile": tile, "tile_width": len(order)}
    _launch(
        backend,
        buckets,
        rows,
        width,
        **words._asdict(),
        first_row=first,
        transpositions=transpositions,
        **limits,
        **out,
    )
    return tile


class EditQueries(NamedTuple):
    on_backend: EditRows
    lengths: np.ndarray

    def longest(self, first: int, count: int) -> int:
        return int(self.lengths[first : first + count].max())


class MyersScanner(Scanner):
    """Holds a list on the backend in blocks of columns, and scores any tile of other words against it."""

    def __init__(
        self, backend: Backend, words: Ragged, alphabet_size: int, transpositions: bool, block_width: int
    ) -> None:
        super().__init__(backend, len(words), block_width)
        self._digits = digit_rows(alphabet_size)
        self._transpositions = transpositions
        self.writes_in_place = backend.has_kernels and not backend.device_memory
        self._blocks = [
            self._block(words.part(first, first + block_width)) for first in range(0, len(words), block_width)
        ]

    def _block(self, words: Ragged) -> tuple[tuple[Bucket, ...], Array]:
        """The `buckets` and the `order` of `levenshtein_tile`."""
        backend = self.backend
        narrowest = 8 if backend.has_kernels else 16  # array code gains less from narrow lanes than from few shapes
        order = np.zeros(backend.count_for(len(words)), np.int32)
        buckets = []
        taken = 0
        for places, bits in words.buckets(lambda length: lane_bits(length, narrowest), lambda _: len(words)):
            order[places] = taken + np.arange(len(places))
            places = fill_up(places, backend.count_for(len(places)), _GROUP if bits <= LIMB else _GROUP // 16)
            lengths = words.lengths[places]
            masks = mask_table(words.padded(places, int(lengths.max())), self._digits, bits)
            buckets.append(Bucket(masks, lengths, places.astype(np.int32)))
            taken += len(places)
        return backend.put((tuple(buckets), order))

    def prepare(self, words: Ragged, triangular: bool = False) -> EditQueries:
        digits = self._digits.take(np.append(words.values, 0), axis=0)
        return EditQueries(self.backend.put(EditRows(digits, words.row_splits)), words.lengths)

    def tile(self, words: EditQueries, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        limits = np.float32(query.score_cutoff), query.distance_cutoff
        sizes = {"rows": rows, "width": self.backend.width_for(words.longest(first, rows))}
        constants = {
            "transpositions": self._transpositions,
            "by_distance": query.by_distance,
            "pruning": not query.is_unfiltered,
        }
        return self.backend.run(
            levenshtein_tile, words.on_backend, first, *self._blocks[block], cutoffs, *limits, **sizes, **constants
        )

    def write(self, words: EditQueries, first: int, block: int, cutoffs: Array, out: np.ndarray, column: int) -> None:
        """A kernel on the host puts a tile's scores straight into `out` (rows, all columns), from this column."""
        buckets, _ = self._blocks[block]
        rows = words.on_backend._asdict() | {"first_row": first, "transpositions": self._transpositions}
        limits = {"score_cutoff": 0, "distance_cutoff": 0, "by_distance": False, "pruning": False, "cutoffs": cutoffs}
        place = {"tile": out.reshape(-1)[column:], "tile_width": out.shape[1]}
        _launch(self.backend, buckets, len(out), words.longest(first, len(out)), **rows, **limits, **place)


@op(batched=("digits", "sizes", "masks"))
def row_distances(xp: Namespace, digits: Array, sizes: Array, masks: Array, *, transpositions: bool) -> Array:
    """(pairs,) from each left word's `digits` (2, width, pairs) and the right words' `masks` (limbs, rows, pairs)."""
    limb = xp.arange(len(masks))[:, None]
    pair = xp.arange(len(sizes))

    def match_vectors(positions: Array) -> Array:
        low, high = digits[:, xp.clip(positions[:, 0], 0, digits.shape[1] - 1)]
        return masks[limb, low, pair] & masks[limb, high, pair]

    return _distances(
        xp, match_vectors, sizes, digits.shape[1], masks[:, EVERY_POSITION], (len(sizes),), transpositions
    )


def edit_pair_scores(
    backend: Backend, left: Ragged, right: Ragged, alphabet_size: int, transpositions: bool
) -> np.ndarray:
    """The score of each row's two words."""
    table = digit_rows(alphabet_size)
    longer = np.maximum(left.lengths, right.lengths)
    edits = np.zeros(len(left), np.int32)
    by_longer = Ragged(left.values, offsets(longer))  # only its lengths are read
    pair_bytes = int(table.max()) + 64

    def score(bucket: tuple[np.ndarray, int]) -> None:
        rows, bits = bucket
        digits = table.T[:, left.padded(rows, bits)]
        masks = mask_table(right.padded(rows, int(longer[rows].max())), table, bits)
        edits[rows] = backend.call(row_distances, digits, left.lengths[rows], masks, transpositions=transpositions)

    buckets = by_longer.buckets(partial(lane_bits, narrowest=16), lambda bits: backend.capacity(pair_bytes * bits // 8))
    for _ in backend.map(score, buckets):
        pass
    return edit_scores(Namespace(np), edits, longer)
