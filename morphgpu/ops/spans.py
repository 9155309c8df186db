"""Span scores that are sums of weights on substrings, as both default segmenters use, and their gradient.

Each substring of the marked word is a trie node, with a weight for each role it can play. In `^undoing$`, for the
morph `do` and the cut after it: `do` is the MORPH, `ndo` is WITH_LEFT and `doi` is WITH_RIGHT; `o`, `do` ... `^undo`
are BEFORE_CUT; `i` ... `ing$` are AFTER_CUT; `oi`, `oin` ... are CUT_1; `doin` ... are CUT_2; `doi`, `ndoi` ... are
CUT_BEFORE_1. Weights are multiples of QUANTUM, so float32 sums are exact in any order.
"""

from collections.abc import Iterator

import numpy as np

from ..backends import Array, Backend, Namespace, op

BEFORE_CUT, AFTER_CUT, CUT_1, CUT_2, CUT_BEFORE_1, WITH_LEFT, WITH_RIGHT, MORPH = range(8)
MIDDLE, FIRST, LAST, WHOLE = range(4)  # a morph's place, which is added to MORPH
ROLES = MORPH + 4
LONGEST = 12  # longer morphs share the weight of this length
QUANTUM = 2.0**-12


def quantised(weights: np.ndarray) -> np.ndarray:
    steps = weights / QUANTUM
    np.rint(steps, out=steps)
    return np.multiply(steps, QUANTUM, out=steps).astype(np.float32, copy=False)


def _uses(xp: Namespace, nodes: Array, lengths: Array) -> Iterator[tuple[Array, Array | None, Array]]:
    """For each role: the weights' cells (0 for none), and the start (None for a cut) and last that they add to."""
    size, start = xp.arange(1, len(nodes) + 1)[:, None, None], xp.arange(-1, nodes.shape[1] - 1)[:, None]
    last, cell = start + size - 1, nodes.astype(np.int64) * ROLES
    opens, closes = start <= 0, last >= lengths - 1
    for role, applies, first, end in (
        (BEFORE_CUT, (last >= 0) & ~closes, None, last),
        (AFTER_CUT, ~opens & (start < lengths), None, start - 1),
        (CUT_1, (size > 1) & (start >= 0) & (start < lengths - 1), None, start),
        (CUT_2, (size > 3) & (start + 1 < lengths - 1), None, start + 1),
        (CUT_BEFORE_1, (size > 2) & (last < lengths), None, last - 1),
        (WITH_LEFT, (size > 1) & (last < lengths), start + 1, last),
        (WITH_RIGHT, (size > 1) & (start >= 0), start, last - 1),
        (MORPH + opens + 2 * closes, (start >= 0) & (last < lengths), start, last),
    ):
        highest = nodes.shape[1] - 3
        yield (
            xp.where(applies & (nodes > 0), cell + role, 0),
            None if first is None else xp.clip(first + 0 * size, 0, highest)[:, :, 0],
            xp.clip(end + 0 * size, 0, highest)[:, :, 0],
        )


def _shapes(xp: Namespace, width: int, lengths: Array) -> tuple[Array, Array]:
    """Each span's cell among the weights by place and length, and whether it lies in its word."""
    start, last = xp.arange(width)[:, None, None], xp.arange(width)[:, None]
    place = (start == 0) + 2 * (last == lengths - 1)
    return place * LONGEST + xp.clip(last - start, 0, LONGEST - 1), (start <= last) & (last < lengths)


@op(0, 1)
def span_scores(xp: Namespace, nodes: Array, lengths: Array, weights: Array, shapes: Array) -> Array:
    """From the marked words' substring nodes, weights (nodes, ROLES) whose row 0 is zero, and shapes (4, LONGEST)."""
    width, words = nodes.shape[1] - 2, len(lengths)
    cuts, spans = xp.zeros((width, words), np.float32), xp.zeros((width, width, words), np.float32)
    for cells, start, last in _uses(xp, nodes, lengths):
        values = weights.reshape(-1)[cells]
        if start is None:
            cuts = xp.add_at(cuts, last, values)
        else:
            spans = xp.add_at(spans, (start, last), values)
    shape, inside = _shapes(xp, width, lengths)
    return xp.where(inside, spans + cuts + shapes.reshape(-1)[shape], 0)


@span_scores.fuse
def _fused_scores(backend: Backend, nodes: Array, lengths: Array, weights: Array, shapes: Array) -> Array:
    width, words = nodes.shape[1] - 2, len(lengths)
    cuts, spans = backend.xp.zeros((width, words), np.float32), backend.xp.zeros((width, width, words), np.float32)
    backend.launch("span_scores", words, nodes, lengths, width, len(nodes), weights, shapes, LONGEST, cuts, spans)
    return spans


@op()
def weight_uses(
    xp: Namespace, nodes: Array, lengths: Array, amounts: Array, counted: Array, uses: Array, shape_uses: Array
) -> tuple[Array, Array]:
    """Add to the flat `uses` and `shape_uses` how often each weight is used, if each span is used `amounts` times.

    Only the `counted` words count. The row of node 0 is left at zero.
    """
    amounts = amounts * counted
    cuts = amounts.sum(axis=0)
    for cells, start, last in _uses(xp, nodes, lengths):
        values = (cuts[last] if start is None else amounts[start, last]) * (cells > 0)
        uses = xp.add_at(uses, cells.reshape(-1), values.reshape(-1))
    return uses, xp.add_at(shape_uses, _shapes(xp, len(amounts), lengths)[0].reshape(-1), amounts.reshape(-1))


@weight_uses.fuse
def _fused_uses(
    backend: Backend, nodes: Array, lengths: Array, amounts: Array, counted: Array, uses: Array, shape_uses: Array
) -> tuple[Array, Array]:
    tile, cuts = (nodes, lengths, len(amounts), len(nodes)), backend.xp.zeros(amounts.shape[1:])
    backend.launch("weight_uses", len(lengths), *tile, amounts, counted.view(np.uint8), LONGEST, cuts, uses, shape_uses)
    return uses, shape_uses


@op(0, 1)
def favour_taught(xp: Namespace, spans: Array, standing: Array) -> Array:
    """Make a taught word's divisions win. A span's `standing` is 2 in the latest one, 1 in another, and else 0."""
    others = xp.clip(xp.rint(spans) / 8, -4, 4) - 16  # they keep a little of their order, for the k best
    taught = xp.where(standing > 0, (standing - 2).astype(np.float32) / 4, others)
    return xp.where(standing.any(axis=(0, 1)), taught, spans)
