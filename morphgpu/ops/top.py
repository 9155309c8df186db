"""The k best columns of each row, kept as int64 keys that sort by score and then by earlier column."""

import numpy as np

from ..backends import Array, Backend, Namespace, op

EMPTY = -1
_LAST = 2**32 - 1
_FUSED_MOST = 256  # the kernel inserts into a sorted list, which is slow for a long one


def _floors(xp: Namespace, best: Array, floors: Array) -> Array:
    return xp.maximum(floors, (xp.maximum(best[:, -1], 0) >> 32).astype(np.int32).view(np.float32))


@op()
def merge_top(
    xp: Namespace, best: Array, floors: Array, tile: Array, first_column: int, columns: int, own: Array
) -> tuple[Array, Array]:
    """Merge a tile into `best` (rows, k), skipping column `own[row]`, and raise the floors to the k-th scores."""
    column = first_column + xp.arange(tile.shape[1], dtype=np.int64)
    keys = (tile.view(np.int32).astype(np.int64) << 32) | (_LAST - column)
    wanted = (column < first_column + columns) & (column != own[:, None]) & (tile >= floors[:, None])
    best = xp.largest(xp.concatenate([best, xp.where(wanted, keys, EMPTY)], axis=1), best.shape[1])
    return best, _floors(xp, best, floors)


@merge_top.fuse
def _fused(
    backend: Backend, best: Array, floors: Array, tile: Array, first_column: int, columns: int, own: Array
) -> tuple[Array, Array]:
    xp, (rows, k), parts = backend.xp, best.shape, backend.lockstep
    if k > _FUSED_MOST:
        return merge_top.code(xp, best, floors, tile, first_column, columns, own)
    keys = xp.full((rows, parts * k), EMPTY, np.int64)
    backend.launch("top_keys", rows * parts, tile, tile.shape[1], columns, first_column, floors, own, parts, k, keys)
    best = xp.sort(xp.concatenate([best, keys], axis=1), axis=1)[:, ::-1][:, :k]
    return best, _floors(xp, best, floors)


def unpack(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Columns and scores; -1 and NaN where a row ran out of columns."""
    scores = (keys >> 32).astype(np.int32).view(np.float32)
    return np.where(keys == EMPTY, -1, _LAST - (keys & _LAST)), scores
