"""Global alignment by dynamic programming (Needleman and Wunsch 1970), generalised to many-to-many segments.

Cognate detection, inflection and evaluation all use it. A *move* takes `a` source symbols and `b` target symbols, and
is numbered a * target_sizes + b.
"""

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

from .ragged import round_up

IMPOSSIBLE = -(2**29)
_LANES = 8  # the most pairs that a kernel takes at once


@op(batched=("scores", "source_lengths", "target_lengths"))
def align(
    xp: Namespace, scores: Array, source_lengths: Array, target_lengths: Array, *, lone_insertions: bool
) -> tuple[Array, Array]:
    """Each pair's segments from the last back, as sizes (step, 2, pair) that end in zeros, and its total.

    `scores[a, b, i, j, pair]` is the int32 score of the `a` source symbols before `i` against the `b` target symbols
    before `j`. A tie goes to the last segment with the smaller `a`, then the smaller `b`. With `lone_insertions`,
    an insertion never follows another.
    """
    source_sizes, target_sizes, rows, columns, pairs = scores.shape
    pair = xp.arange(pairs)
    top, left = source_sizes - 1, target_sizes - 1  # a border, so that every cell has all its predecessors
    shape = (rows + top, columns + left, pairs)

    def fill(cell: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        best, moves = state
        i, j = cell // columns, cell % columns
        before = xp.window(xp.window(best, i, source_sizes), j, target_sizes, 1)[::-1, ::-1]  # (a, b, pair)
        allowed = before > IMPOSSIBLE
        if lone_insertions:
            last_move = xp.window(moves[i + top], j, target_sizes)[::-1]
            was_no_insertion = (last_move == 0) | (last_move >= target_sizes)
            allowed = xp.set_at(allowed, 0, allowed[0] & was_no_insertion)
        totals = xp.maximum(before + scores[:, :, i, j], IMPOSSIBLE)
        totals = xp.where(allowed, totals, IMPOSSIBLE).reshape(-1, pairs)
        move = totals.argmax(axis=0)
        here = (i + top, j + left)
        return xp.set_at(best, here, totals[move, pair]), xp.set_at(moves, here, move.astype(np.int32))

    best = xp.set_at(xp.full(shape, IMPOSSIBLE, np.int32), (top, left), 0)
    best, moves = xp.loop(1, rows * columns, fill, (best, xp.zeros(shape, np.int32)))

    def backtrack(step: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        i, j, steps = state
        move = moves[i + top, j + left, pair]
        a, b = move // target_sizes, move % target_sizes
        return i - a, j - b, xp.set_at(steps, step, xp.stack([a, b]))

    steps = xp.zeros((rows + columns - 2, 2, pairs), np.int32)
    _, _, steps = xp.loop(0, len(steps), backtrack, (source_lengths, target_lengths, steps))
    return steps, best[source_lengths + top, target_lengths + left, pair]


def _outputs(xp: Namespace, rows: int, columns: int, pairs: int) -> dict[str, Array]:
    """What both kernels write to."""
    return {
        "best": xp.empty((rows, columns, pairs), np.int32),
        "moves": xp.empty((rows, columns, pairs), np.int32),
        "steps": xp.zeros((rows + columns - 2, 2, pairs), np.int32),
        "totals": xp.empty(pairs, np.int32),
    }


@align.fuse
def _fused(
    backend: Backend, scores: Array, source_lengths: Array, target_lengths: Array, *, lone_insertions: bool
) -> tuple[Array, Array]:
    source_sizes, target_sizes, rows, columns, pairs = scores.shape
    sizes = source_sizes, target_sizes, rows, columns
    outputs = _outputs(backend.xp, rows, columns, pairs)
    backend.launch("align", pairs, scores, *sizes, source_lengths, target_lengths, lone_insertions, **outputs)
    return outputs["steps"], outputs["totals"]


@op(batched=("source", "target", "source_lengths", "target_lengths"))
def align_symbols(
    xp: Namespace,
    source: Array,
    target: Array,
    source_lengths: Array,
    target_lengths: Array,
    table: Array,
    role_table: Array,
    run_bonus: int,
) -> tuple[Array, Array]:
    """`align` with one symbol or none on each side. A side is (3, width, pairs): symbols, roles, and gap scores.

    Two symbols score `table[one, other]`, and their roles add `role_table[one, other]`. A table of one cell is the
    score of any two unequal symbols, and equal ones then score 0. Equal symbols that follow equal symbols earn
    `run_bonus`, which keeps a shared stem in one piece.
    """
    source, source_roles, deletions = source
    target, target_roles, insertions = target
    every, past_first = slice(None), slice(1, None)

    same = source[:, None] == target
    matches = xp.where(same, 0, table[0, 0]) if table.size == 1 else table[source[:, None], target]
    in_run = (same[1:, 1:] & same[:-1, :-1]).astype(np.int32)
    matches = xp.set_at(matches, (past_first, past_first), matches[1:, 1:] + in_run * run_bonus)
    matches = matches + role_table[source_roles[:, None], target_roles]

    scores = xp.zeros((2, 2, len(source) + 1, len(target) + 1, source.shape[1]), np.int32)
    scores = xp.set_at(scores, (1, 1, past_first, past_first), matches)
    scores = xp.set_at(scores, (1, 0, past_first), deletions[:, None])
    scores = xp.set_at(scores, (0, 1, every, past_first), insertions[None])
    return xp.run(align, scores, source_lengths, target_lengths, lone_insertions=False)


@align_symbols.fuse
def _fused_symbols(
    backend: Backend,
    source: Array,
    target: Array,
    source_lengths: Array,
    target_lengths: Array,
    table: Array,
    role_table: Array,
    run_bonus: int,
) -> tuple[Array, Array]:
    xp = backend.xp
    _, width, pairs = source.shape
    sides = {"source": source, "target": target, "source_lengths": source_lengths, "target_lengths": target_lengths}
    padded = round_up(pairs, _LANES)
    if padded > pairs:
        with_last_repeated = xp.minimum(xp.arange(padded), pairs - 1)
        sides = {name: side.take(with_last_repeated, axis=-1) for name, side in sides.items()}
    tables = table, table.shape[1] * (table.size > 1), role_table, role_table.shape[1]
    outputs = _outputs(xp, width + 1, width + 1, padded)
    backend.launch("align_symbols", padded, *tables, width=width, run_bonus=run_bonus, **sides, **outputs)
    return outputs["steps"][..., :pairs], outputs["totals"][:pairs]
