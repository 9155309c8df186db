"""What the bit-parallel measures share. The corpus's words are the patterns, and a query is the text.

kernels/similarity/pattern_scan.h reads these layouts.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, Op, kernels
from morphgpu.core.ragged import Ragged, offsets

from .masks import EVERY_POSITION, LIMB, digit_rows, fill_up, lane_bits, mask_table
from .scanner import Scanner

LONGEST = LIMB * kernels.constant("MAX_LIMBS")
_GROUP = 64  # the most columns that a kernel takes at once


def bit_parallel_pair_seconds(length: float, other_length: float) -> float:
    """With no vector lanes, as on a GPU, a short word costs a whole limb."""
    return 1e-11 * max(length, 1) * max(other_length, LIMB)


class Bucket(NamedTuple):
    """The column words that take one width of lane, shortest first."""

    masks: Array  # (limbs, table rows, columns)
    lengths: Array  # (columns,)
    places: Array  # (columns,) each one's place in the tile


class TextRows(NamedTuple):
    digits: Array  # (symbols + 1, 2) each symbol's rows of a mask table; the last is a spare
    starts: Array


class TextQueries(NamedTuple):
    on_backend: TextRows
    lengths: np.ndarray

    def longest(self, first: int, count: int) -> int:
        return int(self.lengths[first : first + count].max())


class PatternPairs(NamedTuple):
    """Pairs of a text and a pattern, for array code. Each array broadcasts to `shape`, after any axis of limbs."""

    # From (limbs, ...) positions of the text: by limb, where the pattern has the text's symbol at that limb's position.
    match_vectors: Callable[[Array], Array]
    sizes: Array  # of the texts
    width: int  # no text is longer
    inside: Array  # (limbs, ...) marks the patterns' symbols
    shape: tuple[int, ...]


def tile_by_buckets(
    xp: Namespace,
    words: TextRows,
    first: int,
    rows: int,
    width: int,
    buckets: tuple[Bucket, ...],
    order: Array,
    values: Callable[[PatternPairs, Array], Array],
) -> Array:
    """(rows, columns) from `values(pairs, the patterns' lengths)`. `order` maps columns to bucket columns."""
    digits, starts = words
    row = xp.minimum(first + xp.arange(rows), len(starts) - 2)
    sizes = (starts[row + 1] - starts[row]).astype(np.int32)

    def pairs_with(masks: Array) -> PatternPairs:
        limb = xp.arange(len(masks))[:, None]

        def match_vectors(positions: Array) -> Array:
            symbols = digits[xp.clip(starts[row] + positions[:, 0], 0, len(digits) - 1)]  # (limbs, rows, 2)
            return masks[limb, symbols[:, :, 0]] & masks[limb, symbols[:, :, 1]]

        inside = masks[:, EVERY_POSITION][:, None]
        return PatternPairs(match_vectors, sizes[:, None], width, inside, (rows, masks.shape[2]))

    parts = [values(pairs_with(masks), lengths) for masks, lengths, _ in buckets]
    return xp.take(xp.concatenate(parts, axis=1), order, axis=1)


def row_pairs(xp: Namespace, digits: Array, sizes: Array, masks: Array) -> PatternPairs:
    """From each text's `digits` (2, width, pairs) and the patterns' `masks` (limbs, table rows, pairs)."""
    limb = xp.arange(len(masks))[:, None]
    pair = xp.arange(len(sizes))

    def match_vectors(positions: Array) -> Array:
        low, high = digits[:, xp.clip(positions[:, 0], 0, digits.shape[1] - 1)]
        return masks[limb, low, pair] & masks[limb, high, pair]

    return PatternPairs(match_vectors, sizes, digits.shape[1], masks[:, EVERY_POSITION], (len(sizes),))


def row_values(
    backend: Backend, op: Op, left: Ragged, right: Ragged, alphabet_size: int, **constants: Any
) -> np.ndarray:
    """float32 for each row's two words, by an op that takes what `row_pairs` does."""
    table = digit_rows(alphabet_size)
    longer = np.maximum(left.lengths, right.lengths)
    values = np.zeros(len(left), np.float32)
    by_longer = Ragged(left.values, offsets(longer))  # only its lengths are read
    pair_bytes = int(table.max()) + 64

    def score(bucket: tuple[np.ndarray, int]) -> None:
        rows, bits = bucket
        digits = table.T[:, left.padded(rows, bits)]
        masks = mask_table(right.padded(rows, int(longer[rows].max())), table, bits)
        values[rows] = backend.call(op, digits, left.lengths[rows], masks, **constants)

    buckets = by_longer.buckets(partial(lane_bits, narrowest=16), lambda bits: backend.capacity(pair_bytes * bits // 8))
    for _ in backend.map(score, buckets):
        pass
    return values


def _columns_by_lane(xp: Namespace, buckets: list[Bucket]) -> dict[str, Any]:
    """The kernel's `ShortPatterns`. A width of lane that no word takes has no columns."""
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


def tile_arguments(tile: Array, first_column: int = 0) -> dict[str, Any]:
    """For the kernels, which write cells of several types."""
    return {"tile": tile.reshape(-1)[first_column:].view(np.uint8), "row_bytes": tile.shape[1] * tile.dtype.itemsize}


def launch_buckets(
    backend: Backend, kernel: str, buckets: tuple[Bucket, ...], rows: int, width: int, **shared: Any
) -> None:
    """`kernel` takes the columns of one limb, and the kernel of that name with `_long` each other bucket."""
    one_limb = [bucket for bucket in buckets if len(bucket.masks) == 1]
    if one_limb:  # one launch for them all, so that a row of the tile is filled while it is in the cache
        columns = _columns_by_lane(backend.xp, one_limb)
        seconds = bit_parallel_pair_seconds(width, LIMB)
        backend.launch(kernel, rows * len(columns["places"]), **columns, **shared, item_seconds=seconds)
    for bucket in buckets[len(one_limb) :]:
        limbs, table_rows, count = bucket.masks.shape
        columns = bucket._asdict() | {"table_rows": table_rows, "columns": count}
        seconds = bit_parallel_pair_seconds(width, limbs * LIMB)
        backend.launch(f"{kernel}_long", rows * count, **columns, **shared, item_seconds=seconds)


class PatternScanner(Scanner):
    """Holds a list on the backend in blocks of columns. A subclass scores a tile of other words against a block."""

    kernel: ClassVar[str]

    def __init__(self, backend: Backend, words: Ragged, alphabet_size: int, block_width: int) -> None:
        super().__init__(backend, len(words), block_width)
        self._digits = digit_rows(alphabet_size)
        self.writes_in_place = backend.has_kernels and not backend.device_memory
        self._blocks = [
            self._block(words.part(first, first + block_width)) for first in range(0, len(words), block_width)
        ]

    def _block(self, words: Ragged) -> tuple[tuple[Bucket, ...], Array]:
        """The `buckets` and the `order` of `tile_by_buckets`."""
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

    def prepare(self, words: Ragged, triangular: bool = False) -> TextQueries:
        digits = self._digits.take(np.append(words.values, [0]), axis=0)
        return TextQueries(self.backend.put(TextRows(digits, words.row_splits)), words.lengths)

    def _tile_sizes(self, words: TextQueries, first: int, rows: int) -> dict[str, int]:
        return {"rows": rows, "width": self.backend.width_for(words.longest(first, rows))}

    def _in_place_arguments(self, dtype: np.dtype) -> dict[str, Any]:
        """What its kernels take besides the words and a matrix of this type."""
        return {}

    def write(self, words: TextQueries, first: int, block: int, cutoffs: Array, out: np.ndarray, column: int) -> None:
        buckets, _ = self._blocks[block]
        arguments = words.on_backend._asdict() | {"first_row": first, "cutoffs": cutoffs}
        arguments |= tile_arguments(out, column) | self._in_place_arguments(out.dtype)
        launch_buckets(self.backend, self.kernel, buckets, len(out), words.longest(first, len(out)), **arguments)
