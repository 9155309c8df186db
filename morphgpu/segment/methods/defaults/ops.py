"""Span scores that are sums of weights on substrings, as both default segmenters use, and their gradient.

Each substring of the marked word is a trie node, with a weight for each role it can play. In `^undoing$`, for the
morph `do` and the cut after it: `do` is the MORPH, `ndo` is WITH_LEFT and `doi` is WITH_RIGHT; `o`, `do` ... `^undo`
are BEFORE_CUT; `i` ... `ing$` are AFTER_CUT; `oi`, `oin` ... are CUT_1; `doin` ... are CUT_2; `doi`, `ndoi` ... are
CUT_BEFORE_1. Weights are multiples of QUANTUM, so float32 sums are exact in any order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.ragged import MARKS

BEFORE_CUT, AFTER_CUT, CUT_1, CUT_2, CUT_BEFORE_1, WITH_LEFT, WITH_RIGHT, MORPH = range(8)
MIDDLE, FIRST, LAST, WHOLE = range(4)  # a morph's place, which is added to MORPH
PLACES = 4
ROLES = MORPH + PLACES
LONGEST = 12  # longer morphs share the weight of this length
QUANTUM = 2.0**-12
TAUGHT_EARLIER, TAUGHT_LAST = 1, 2  # a span's standing, by the division of its word that has it


def quantised(weights: np.ndarray) -> np.ndarray:
    steps = weights / QUANTUM
    np.rint(steps, out=steps)
    return np.multiply(steps, QUANTUM, out=steps).astype(np.float32, copy=False)


def _place(opens: Array, closes: Array) -> Array:
    """MIDDLE, FIRST, LAST or WHOLE."""
    return opens * FIRST + closes * LAST


class _Use(NamedTuple):
    """How every substring of a tile serves in one role."""

    cells: Array  # (size, start, word) in the flat weights, or 0 where it does not
    start: Array | None  # (size, start) of the span that it adds to; None if it adds to a cut
    last: Array  # (size, start) that span's last symbol, or the symbol before the cut


def _uses(xp: Namespace, nodes: Array, lengths: Array) -> Iterator[_Use]:
    depth, marked_width, _ = nodes.shape
    size = xp.arange(1, depth + 1)[:, None, None]
    start = xp.arange(-1, marked_width - 1)[:, None]  # the marks stand at -1 and at the word's length
    last = start + size - 1
    opens = start <= 0
    closes = last >= lengths - 1
    rows = nodes.astype(np.int64) * ROLES

    def inside(position: Array) -> Array:
        return xp.clip(position + 0 * size, 0, marked_width - MARKS - 1)[:, :, 0]

    def use(role: Array, applies: Array, span_start: Array | None, span_last: Array) -> _Use:
        cells = xp.where(applies & (nodes > 0), rows + role, 0)
        return _Use(cells, None if span_start is None else inside(span_start), inside(span_last))

    yield use(BEFORE_CUT, (last >= 0) & ~closes, None, last)
    yield use(AFTER_CUT, ~opens & (start < lengths), None, start - 1)
    yield use(CUT_1, (size > 1) & (start >= 0) & (start < lengths - 1), None, start)
    yield use(CUT_2, (size > 3) & (start + 1 < lengths - 1), None, start + 1)
    yield use(CUT_BEFORE_1, (size > 2) & (last < lengths), None, last - 1)
    yield use(WITH_LEFT, (size > 1) & (last < lengths), start + 1, last)
    yield use(WITH_RIGHT, (size > 1) & (start >= 0), start, last - 1)
    yield use(MORPH + _place(opens, closes), (start >= 0) & (last < lengths), start, last)


def _shapes(xp: Namespace, width: int, lengths: Array) -> tuple[Array, Array]:
    """Each span's cell among the weights by place and length, and whether it lies in its word."""
    start = xp.arange(width)[:, None, None]
    last = xp.arange(width)[:, None]
    cells = _place(start == 0, last == lengths - 1) * LONGEST + xp.clip(last - start, 0, LONGEST - 1)
    return cells, (start <= last) & (last < lengths)


@op(batched=("nodes", "lengths"))
def span_scores(xp: Namespace, nodes: Array, lengths: Array, weights: Array, shapes: Array) -> Array:
    """(start, last, word) from the marked words' `substring_nodes`, weights (nodes, ROLES) whose row 0 is zero, and
    shapes (PLACES, LONGEST)."""
    width = nodes.shape[1] - MARKS
    cuts = xp.zeros((width, len(lengths)), np.float32)
    spans = xp.zeros((width, width, len(lengths)), np.float32)
    for cells, start, last in _uses(xp, nodes, lengths):
        values = weights.reshape(-1)[cells]
        if start is None:
            cuts = xp.add_at(cuts, last, values)
        else:
            spans = xp.add_at(spans, (start, last), values)
    shape_cells, inside = _shapes(xp, width, lengths)
    return xp.where(inside, spans + cuts + shapes.reshape(-1)[shape_cells], 0)


@span_scores.fuse
def _fused_scores(backend: Backend, nodes: Array, lengths: Array, weights: Array, shapes: Array) -> Array:
    depth, marked_width, words = nodes.shape
    width = marked_width - MARKS
    cuts = backend.xp.zeros((width, words), np.float32)
    spans = backend.xp.zeros((width, width, words), np.float32)
    backend.launch("span_scores", words, nodes, lengths, width, depth, weights, shapes, LONGEST, cuts, spans)
    return spans


@op()
def weight_uses(
    xp: Namespace, nodes: Array, lengths: Array, amounts: Array, counted: Array, uses: Array, shape_uses: Array
) -> tuple[Array, Array]:
    """Add to the flat `uses` and `shape_uses` how often each weight is used, if each span is used `amounts` times.

    `amounts` is (start, last, word). Only the `counted` words count. The row of node 0 is left at zero.
    """
    amounts = amounts * counted
    cuts = amounts.sum(axis=0)
    for cells, start, last in _uses(xp, nodes, lengths):
        values = cuts[last] if start is None else amounts[start, last]
        uses = xp.add_at(uses, cells.reshape(-1), (values * (cells > 0)).reshape(-1))
    shape_cells, _ = _shapes(xp, len(amounts), lengths)
    return uses, xp.add_at(shape_uses, shape_cells.reshape(-1), amounts.reshape(-1))


@weight_uses.fuse
def _fused_uses(
    backend: Backend, nodes: Array, lengths: Array, amounts: Array, counted: Array, uses: Array, shape_uses: Array
) -> tuple[Array, Array]:
    width, _, words = amounts.shape
    cuts = backend.xp.zeros((width, words))
    tile = nodes, lengths, width, len(nodes)
    by_slot = backend.xp.zeros((len(shape_uses), backend.slots(words)))
    totals = cuts, uses, by_slot, by_slot.shape[1]
    backend.launch("weight_uses", words, *tile, amounts, counted.view(np.uint8), LONGEST, *totals)
    return uses, shape_uses + by_slot.sum(axis=1)


@op()
def favour_taught(xp: Namespace, spans: Array, taught: Array, standing: Array) -> Array:
    """Make the divisions of the `taught` words win. This uses up `spans`.

    `standing` is shaped as those words' spans, and is 0 for a span that was not taught.
    """
    others = xp.clip(xp.rint(spans[:, :, taught]) / 8, -4, 4) - 16  # they keep a little of their order, for the k best
    favoured = xp.where(standing > 0, (standing - TAUGHT_LAST).astype(np.float32) / 4, others)
    return xp.set_at(spans, (slice(None), slice(None), taught), favoured)
