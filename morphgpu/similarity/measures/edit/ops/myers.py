"""Edit distances by Myers's bit-parallel method: for tiles of word pairs, and for two lists row by row.

A column of the edit table is kept as two sets of bits: where it `rises` by one, and where it `falls` by one. With
`transpositions`, two neighbours may also trade places for one edit, by Hyyrö's term. That is the optimal string alignment.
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
LONGEST = LIMB * kernels.constant("MOST_LIMBS")


class Bucket(NamedTuple):
    """The column words that take one width of lane, shortest first."""

    masks: Array  # (limbs, table rows, columns)
    lengths: Array  # (columns,)
    places: Array  # (columns,) each one's place in the tile


class _Columns(NamedTuple):
    """(limbs, *pairs) each."""

    rises: Array
    falls: Array
    last_level: Array
    last_equal: Array
    carry_up: Array  # what each limb takes from the one below it, in its lowest bit
    carry_down: Array
    carry_swap: Array


def _distances(
    xp: Namespace,
    equal_at: Callable[[Array], Array],
    sizes: Array,
    width: int,
    inside: Array,
    shape: tuple[int, ...],
    transpositions: bool,
) -> Array:
    """For pairs of this shape. The row words have `sizes` of at most `width`.

    `inside` (limbs, ...) marks the column words' symbols. `equal_at(positions)` gives, for each limb, where the column
    has the row's symbol at that limb's position. Each limb runs one step behind the one below it, so that all of them
    advance at once.
    """
    limbs = len(inside)
    top_bit = inside.dtype.itemsize * 8 - 1
    lag = xp.arange(limbs).reshape(-1, *[1] * len(shape))
    none = xp.zeros((limbs, *shape), inside.dtype)

    def handed_up(bits: Array, lowest: int) -> Array:
        return xp.concatenate([none[:1] + lowest, bits[:-1] >> top_bit])

    def read_symbol(step: Array, state: _Columns) -> _Columns:
        rises, falls, last_level, last_equal, carry_up, carry_down, carry_swap = state
        going = (step >= lag) & (step - lag < sizes)
        equal = equal_at(step - lag)
        seeds = equal | falls if limbs == 1 else equal | falls | carry_down
        level = (((seeds & rises) + rises) ^ rises) | seeds  # where the diagonal does not grow
        if transpositions:
            may_swap = ~last_level & equal
            level = level | ((may_swap + may_swap) | carry_swap) & last_equal
            state = state._replace(last_level=level, last_equal=equal * going, carry_swap=handed_up(may_swap, 0))
        up = falls | ~(level | rises)
        down = level & rises
        moved_up = (up + up) | (1 if limbs == 1 else carry_up)  # the top row always rises
        moved_down = down + down if limbs == 1 else (down + down) | carry_down
        if limbs > 1:
            state = state._replace(carry_up=handed_up(up, 1), carry_down=handed_up(down, 0))
        return state._replace(
            rises=xp.where(going, moved_down | ~(level | moved_up), rises),
            falls=xp.where(going, moved_up & level, falls),
        )

    start = _Columns(~none, none, none, none, none + 1, none, none)
    end = xp.padded_loop(sizes.max() + limbs - 1, width + limbs - 1, read_symbol, start)
    rises = xp.bitwise_count(end.rises & inside).sum(axis=0, dtype=np.int32)
    falls = xp.bitwise_count(end.falls & inside).sum(axis=0, dtype=np.int32)
    return sizes + rises - falls


def _bucket_distances(
    xp: Namespace, digits: Array, firsts: Array, sizes: Array, width: int, masks: Array, transpositions: bool
) -> Array:
    """(rows, columns) for the row words that have `sizes` symbols from `firsts` of `digits`."""
    limb = xp.arange(len(masks))[:, None]

    def equal_at(positions: Array) -> Array:
        symbols = digits[xp.clip(firsts + positions[:, 0], 0, len(digits) - 1)]  # (limbs, rows, 2)
        return masks[limb, symbols[:, :, 0]] & masks[limb, symbols[:, :, 1]]

    inside = masks[:, EVERY_POSITION][:, None]
    return _distances(xp, equal_at, sizes[:, None], width, inside, (len(firsts), masks.shape[2]), transpositions)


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
    """(rows, columns) rank_keys of the row words from `first`. `order` (columns,) collector each among the buckets' columns.

    No row word is longer than `width`. With `pruning`, a rank_key under its row's cutoff may be given as REJECTED.
    """
    digits, starts = words
    row = xp.minimum(first + xp.arange(rows), len(starts) - 2)
    sizes = (starts[row + 1] - starts[row]).astype(np.int32)
    rank_keys = []
    for masks, lengths, _ in buckets:
        edits = _bucket_distances(xp, digits, starts[row], sizes, width, masks, transpositions)
        longer = xp.maximum(sizes[:, None], lengths)
        own = (
            edit_rank_keys(xp, edits, longer, score_cutoff, distance_cutoff, by_distance)
            if pruning
            else edit_scores(xp, edits, longer)
        )
        rank_keys.append(own)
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

    def equal_at(positions: Array) -> Array:
        low, high = digits[:, xp.clip(positions[:, 0], 0, digits.shape[1] - 1)]
        return masks[limb, low, pair] & masks[limb, high, pair]

    return _distances(xp, equal_at, sizes, digits.shape[1], masks[:, EVERY_POSITION], (len(sizes),), transpositions)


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
