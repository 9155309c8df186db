"""Pattern match vectors: for each symbol and corpus word, a bit for each position where the symbol stands."""

from math import isqrt, prod

import numpy as np

from morphgpu.core.ragged import PAD, round_up

LIMB = 64
EVERY_POSITION = 0  # the row of a mask table that marks where a word has any symbol


def digit_rows(alphabet_size: int, first_row: int = 1) -> np.ndarray:
    """(symbols, 2): the two rows of a mask table whose AND is each symbol's mask. Two digits keep the table small."""
    radix = isqrt(max(alphabet_size - 1, 0)) + 1
    high, low = np.divmod(np.arange(max(alphabet_size, 1)), radix)
    return (first_row + np.stack([low, radix + high], axis=1)).astype(np.int32)


def mask_table(codes: np.ndarray, rows: np.ndarray, bits: int) -> np.ndarray:
    """(limbs, table rows, columns) from codes (width, columns). `rows[symbol]` lists the rows that it sets."""
    width, columns = codes.shape
    dtype = np.dtype(f"uint{min(bits, LIMB)}")
    shape = -(-bits // LIMB), int(rows.max()) + 1, columns
    cells = prod(shape)
    table = aligned_limbs(-(-cells * dtype.itemsize // 8)).view(dtype)[:cells].reshape(shape)
    column = np.arange(columns)
    for position in range(width):
        limb, bit = divmod(position, LIMB)
        present = (codes[position] != PAD).astype(dtype) << dtype.type(bit)
        table[limb, EVERY_POSITION] |= present
        flat = table[limb].reshape(-1)
        for digit in rows.T:
            flat[digit[codes[position]].astype(np.int64) * columns + column] |= present
    return table


def lane_bits(length: int, narrowest: int) -> int:
    return max(narrowest, 1 << (length - 1).bit_length())


def fill_up(rows: np.ndarray, count: int, group: int) -> np.ndarray:
    """Pad to a multiple of `group` with the last one, whose copies write the same score to the same place."""
    return rows[np.minimum(np.arange(round_up(count, group)), len(rows) - 1)]


def aligned_limbs(count: int) -> np.ndarray:
    """Zeros that start a line of the cache, so that no block lies across two."""
    limbs = np.zeros(count + 8, np.uint64)
    return limbs[-limbs.ctypes.data % 64 // 8 :][:count]
