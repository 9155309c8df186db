"""The top k columns of each row, as int64 keys that pack a float32 ranking key above the negated column."""

from math import gcd, isqrt

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

from .ragged import power_of_two_under

EMPTY = -1
_LAST = 2**32 - 1
MAX_INSERTED = 256  # a kernel inserts into a sorted list, which is slow for a long one


def make_keys(rank_keys: Array, columns: Array) -> Array:
    return (rank_keys.view(np.int32).astype(np.int64) << 32) | (
        _LAST - columns
    )  # non-negative floats sort as their bits do


def rank_keys_of(keys: Array) -> Array:
    return (keys >> 32).astype(np.int32).view(np.float32)


def raised_cutoffs(xp: Namespace, best: Array, cutoffs: Array) -> Array:
    """The cutoffs raised to each row's k-th ranking key, where it has one."""
    return xp.maximum(cutoffs, rank_keys_of(xp.maximum(best[:, -1], 0)))


def key_columns(keys: np.ndarray) -> np.ndarray:
    return ~keys & _LAST


def unpack(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Columns and ranking keys; -1 and NaN where a row ran out of columns."""
    return np.where(keys == EMPTY, -1, key_columns(keys)), rank_keys_of(keys)


def _group_size(width: int, k: int) -> int:
    """A divisor of the width, near the size at which there are as many groups as columns in k of them."""
    return gcd(width, power_of_two_under(isqrt(width // k)))


@op()
def merge_top(
    xp: Namespace, best: Array, cutoffs: Array, tile: Array, first_column: int, columns: int, excluded: Array
) -> tuple[Array, Array]:
    """Merge the first `columns` of a tile into `best` (rows, k), except `excluded[row]`, and raise the cutoffs."""
    rows, width = tile.shape
    k = best.shape[1]

    def keys_of(rank_keys: Array, places: Array) -> Array:
        column = first_column + places
        is_wanted = (places < columns) & (column != excluded[:, None]) & (rank_keys >= cutoffs[:, None])
        return xp.where(is_wanted, make_keys(rank_keys, column), EMPTY)

    keys = keys_of(tile, xp.arange(width, dtype=np.int64))
    group = _group_size(width, k)
    if group > 1:  # the k best lie in the k groups with the best maxima, so only those are sorted
        maxima = keys.reshape(rows, -1, group).max(axis=2)
        best_groups = xp.order(maxima, axis=1)[:, -k:]
        places = (best_groups[:, :, None] * group + xp.arange(group)).reshape(rows, -1)
        keys = keys_of(xp.take_along_axis(tile, places, axis=1), places)
    best = xp.largest(xp.concatenate([best, keys], axis=1), k)
    return best, raised_cutoffs(xp, best, cutoffs)


@merge_top.fuse
def _fused(
    backend: Backend, best: Array, cutoffs: Array, tile: Array, first_column: int, columns: int, excluded: Array
) -> tuple[Array, Array]:
    xp = backend.xp
    rows, k = best.shape
    if k > MAX_INSERTED:
        return merge_top.code(xp, best, cutoffs, tile, first_column, columns, excluded)
    parts = backend.lockstep
    keys = xp.full((rows, parts * k), EMPTY, np.int64)
    backend.launch(
        "top_keys", rows * parts, tile, tile.shape[1], columns, first_column, cutoffs, excluded, parts, k, keys
    )
    rising = xp.sort(xp.concatenate([best, keys], axis=1), axis=1)
    best = rising[:, ::-1][:, :k]
    return best, raised_cutoffs(xp, best, cutoffs)
