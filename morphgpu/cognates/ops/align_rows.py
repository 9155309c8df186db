"""Aligning and shuffling the words of one list, which stays on the backend and is addressed by row.

The words are `sides` (3, longest, words), as `align_symbols` takes them. Each pair names one of several tables.
"""

import numpy as np

from morphgpu.backends import Array, Namespace, op
from morphgpu.core import random
from morphgpu.core.align import align_symbols


def _align(
    xp: Namespace, sides: Array, lengths: Array, pairs: Array, tables: Array, role_table: Array, width: int
) -> tuple[Array, Array]:
    left, right, table_numbers = pairs
    symbols = tables.shape[1]
    source = sides[:, :width].take(left, axis=2)
    target = sides[:, :width].take(right, axis=2)
    source = xp.set_at(source, 0, source[0] + table_numbers * symbols)  # the tables stand one under another
    return xp.run(
        align_symbols, source, target, lengths[left], lengths[right], tables.reshape(-1, symbols), role_table, 0
    )


@op(batched=("pairs",))
def score_rows(
    xp: Namespace, sides: Array, lengths: Array, pairs: Array, tables: Array, role_table: Array, *, width: int
) -> Array:
    """Each pair's best total. `pairs` is (3, pairs): two rows and a table. `tables` is (tables, symbols, symbols)."""
    _, totals = _align(xp, sides, lengths, pairs, tables, role_table, width)
    return totals


@op(batched=("pairs",))
def match_rows(
    xp: Namespace, sides: Array, lengths: Array, pairs: Array, tables: Array, role_table: Array, *, width: int
) -> Array:
    """(step, pair), from the words' ends back: the cell of a table for two symbols that are aligned, or else -1."""
    steps, _ = _align(xp, sides, lengths, pairs, tables, role_table, width)
    rows = pairs[:2]
    positions = lengths[rows] - xp.cumsum(steps, axis=0)  # (step, side, pair)
    symbols = sides[0][xp.minimum(positions, width - 1), rows]
    return xp.where((steps[:, 0] & steps[:, 1]) > 0, symbols[:, 0] * tables.shape[1] + symbols[:, 1], -1)


@op(batched=("groups",))
def shuffled_pairs(xp: Namespace, groups: Array, starts: Array, members: Array, key: Array, *, draws: int) -> Array:
    """(2, draws, pairs): for each pair of `groups` (2, pairs), random members of each.

    Group `g` has `members[starts[g]:starts[g + 1]]`. A pair's draws do not depend on the other pairs.
    """
    codes = groups.astype(np.uint32)
    pair_keys = random.mix(random.mix(key + codes[0]) + codes[1])
    firsts = starts[groups][:, None]
    sizes = starts[groups + 1][:, None] - firsts
    return members[firsts + random.below(random.bits(xp, pair_keys, 2, draws, 1), sizes)]
