"""Viterbi alignment under a bigram model of edits, which keeps an affix or a stem in one piece.

An *edit* is a kind and a symbol, numbered kind * classes + symbol. Between two copies, deletions go first.
"""

import numpy as np

from morphgpu.backends import Array, Namespace, op

COPIED, DELETED, INSERTED = KINDS = range(3)
_IMPOSSIBLE = -(2**28)


def edit_numbers(xp: Namespace, kinds: Array, symbols: Array, classes: int) -> Array:
    """Symbols past the classes share the last but one. The last stands for a word's edge, which is -1."""
    return kinds * classes + xp.where(symbols < 0, classes - 1, xp.minimum(symbols, classes - 2))


@op(batched=("source", "target", "source_lengths", "target_lengths"))
def align_edits(
    xp: Namespace, source: Array, target: Array, source_lengths: Array, target_lengths: Array, table: Array
) -> tuple[Array, Array]:
    """The best run of edits for each pair, as `align` gives it. The sides are (width, pairs).

    `table[before, edit]` is an integer score. A run begins after, and ends with, a copy of the edge.
    """
    width, pairs = source.shape
    classes = len(table) // len(KINDS)
    pair = xp.arange(pairs)
    edge = xp.full((1, pairs), -1, np.int32)
    source, target = xp.concatenate([edge, source]), xp.concatenate([edge, target])
    copies = edit_numbers(xp, COPIED, source, classes)
    deletions = edit_numbers(xp, DELETED, source, classes)
    insertions = edit_numbers(xp, INSERTED, target, classes)
    impossible = xp.full((1, pairs), _IMPOSSIBLE, np.int32)
    inserting_on = xp.cumsum(table[insertions[:-1], insertions[1:]], axis=0).astype(np.int32)

    def with_insertions(i: Array, copied: Array, deleted: Array) -> Array:
        """(kinds, j, pairs) for one row. The best place to begin inserting is a running maximum."""
        after_copy = copied[:-1] + table[copies[i], insertions[1:]]
        after_deletion = deleted[:-1] + table[deletions[i], insertions[1:]]
        begun = xp.maximum(after_copy, after_deletion)
        inserted = xp.running_max(begun - inserting_on) + inserting_on
        return xp.maximum(xp.stack([copied, deleted, xp.concatenate([impossible, inserted])]), _IMPOSSIBLE)

    def fill_row(i: Array, best: Array) -> Array:
        copied, deleted, inserted = best[i - 1]

        def unless_inserting(edit: Array) -> Array:
            return xp.maximum(copied + table[copies[i - 1], edit], deleted + table[deletions[i - 1], edit])

        copying = xp.maximum(unless_inserting(copies[i]), inserted + table[insertions, copies[i]])
        copying = xp.where(source[i] == target, xp.concatenate([impossible, copying[:-1]]), _IMPOSSIBLE)
        return xp.set_at(best, i, with_insertions(i, copying, unless_inserting(deletions[i])))

    best = xp.full((width + 1, len(KINDS), width + 1, pairs), _IMPOSSIBLE, np.int32)  # by the kind of the last edit
    at_start = xp.where(xp.arange(width + 1)[:, None] == 0, 0, best[0, COPIED])
    best = xp.loop(1, width + 1, fill_row, xp.set_at(best, 0, with_insertions(0, at_start, best[0, DELETED])))

    def predecessor_scores(i: Array, j: Array, edit: Array) -> Array:
        """(kinds, pairs): the score of reaching a cell by each kind of edit, and then making this one."""
        before = xp.stack([copies[i, pair], deletions[i, pair], insertions[j, pair]])
        scores = best[i, :, j, pair].T + table[before, edit]
        return xp.set_at(scores, INSERTED, xp.where(edit // classes == DELETED, _IMPOSSIBLE, scores[INSERTED]))

    def trace_back(step: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        i, j, following, steps = state
        kind = predecessor_scores(i, j, following).argmax(axis=0)
        sizes = (xp.stack([kind != INSERTED, kind != DELETED]) & (i + j > 0)).astype(np.int32)
        edit = xp.stack([copies[i, pair], deletions[i, pair], insertions[j, pair]])[kind, pair]
        return i - sizes[0], j - sizes[1], edit, xp.set_at(steps, step, sizes)

    ends = source_lengths, target_lengths, copies[0]
    *_, steps = xp.loop(0, 2 * width, trace_back, (*ends, xp.zeros((2 * width, 2, pairs), np.int32)))
    return steps, predecessor_scores(*ends).max(axis=0)
