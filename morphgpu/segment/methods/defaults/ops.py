"""Span scores as sums of substring feature weights, and their gradient, for both default segmenters.

Each substring of the word with its edge marks is a trie node, with a weight for each feature template. In `^undoing$`,
for the morph `do` and the boundary after it:

MORPH: `do`. WITH_LEFT: `ndo`. WITH_RIGHT: `doi`.
BEFORE_BOUNDARY: `o`, `do` ... `^undo`. AFTER_BOUNDARY: `i` ... `ing$`.
ACROSS_1: `oi`, `oin` ... ACROSS_2: `doin` ... ACROSS_BEFORE_1: `doi`, `ndoi` ...

Weights are multiples of QUANTUM, so float32 sums are exact in any order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.ragged import MARKS

BEFORE_BOUNDARY, AFTER_BOUNDARY, ACROSS_1, ACROSS_2, ACROSS_BEFORE_1, WITH_LEFT, WITH_RIGHT, MORPH = range(8)
MIDDLE, FIRST, LAST, WHOLE = range(4)  # a morph's place, which is added to MORPH
PLACES = 4
TEMPLATES = MORPH + PLACES
LONGEST = 12  # longer morphs share the weight of this length
QUANTUM = 2.0**-12
GOLD_EARLIER, GOLD_LAST = 1, 2  # a span's rank: whether its word's last gold segmentation has it, or an earlier one


def quantised(weights: np.ndarray) -> np.ndarray:
    steps = weights / QUANTUM
    np.rint(steps, out=steps)
    return np.multiply(steps, QUANTUM, out=steps).astype(np.float32, copy=False)


def _place(opens: Array, closes: Array) -> Array:
    """MIDDLE, FIRST, LAST or WHOLE."""
    return opens * FIRST + closes * LAST


class _Firing(NamedTuple):
    """Where every substring of a tile fires under one feature template."""

    cells: Array  # (size, start, word) in the flat weights, or 0 where it does not
    start: Array | None  # (size, start) of the span that it adds to; None if it adds to a boundary
    last: Array  # (size, start) that span's last symbol, or the symbol before the boundary


def _firings(xp: Namespace, nodes: Array, lengths: Array) -> Iterator[_Firing]:
    depth, marked_width, _ = nodes.shape
    size = xp.arange(1, depth + 1)[:, None, None]
    start = xp.arange(-1, marked_width - 1)[:, None]  # the marks stand at -1 and at the word's length
    last = start + size - 1
    opens = start <= 0
    closes = last >= lengths - 1
    rows = nodes.astype(np.int64) * TEMPLATES

    def inside(position: Array) -> Array:
        return xp.clip(position + 0 * size, 0, marked_width - MARKS - 1)[:, :, 0]

    def firing(template: Array, applies: Array, span_start: Array | None, span_last: Array) -> _Firing:
        cells = xp.where(applies & (nodes > 0), rows + template, 0)
        return _Firing(cells, None if span_start is None else inside(span_start), inside(span_last))

    yield firing(BEFORE_BOUNDARY, (last >= 0) & ~closes, None, last)
    yield firing(AFTER_BOUNDARY, ~opens & (start < lengths), None, start - 1)
    yield firing(ACROSS_1, (size > 1) & (start >= 0) & (start < lengths - 1), None, start)
    yield firing(ACROSS_2, (size > 3) & (start + 1 < lengths - 1), None, start + 1)
    yield firing(ACROSS_BEFORE_1, (size > 2) & (last < lengths), None, last - 1)
    yield firing(WITH_LEFT, (size > 1) & (last < lengths), start + 1, last)
    yield firing(WITH_RIGHT, (size > 1) & (start >= 0), start, last - 1)
    yield firing(MORPH + _place(opens, closes), (start >= 0) & (last < lengths), start, last)


def _shapes(xp: Namespace, width: int, lengths: Array) -> tuple[Array, Array]:
    """Each span's cell among the weights by place and length, and whether it lies in its word."""
    start = xp.arange(width)[:, None, None]
    last = xp.arange(width)[:, None]
    cells = _place(start == 0, last == lengths - 1) * LONGEST + xp.clip(last - start, 0, LONGEST - 1)
    return cells, (start <= last) & (last < lengths)


@op(batched=("nodes", "lengths"))
def span_scores(xp: Namespace, nodes: Array, lengths: Array, weights: Array, shapes: Array) -> Array:
    """(start, last, word) from the marked words' `substring_nodes`, weights (nodes, TEMPLATES) whose row 0 is zero, and
    shapes (PLACES, LONGEST)."""
    width = nodes.shape[1] - MARKS
    boundaries = xp.zeros((width, len(lengths)), np.float32)
    spans = xp.zeros((width, width, len(lengths)), np.float32)
    for cells, start, last in _firings(xp, nodes, lengths):
        values = weights.reshape(-1)[cells]
        if start is None:
            boundaries = xp.add_at(boundaries, last, values)
        else:
            spans = xp.add_at(spans, (start, last), values)
    shape_cells, inside = _shapes(xp, width, lengths)
    return xp.where(inside, spans + boundaries + shapes.reshape(-1)[shape_cells], 0)


@span_scores.fuse
def _fused_scores(backend: Backend, nodes: Array, lengths: Array, weights: Array, shapes: Array) -> Array:
    depth, marked_width, words = nodes.shape
    width = marked_width - MARKS
    boundaries = backend.xp.zeros((width, words), np.float32)
    spans = backend.xp.zeros((width, width, words), np.float32)
    backend.launch("span_scores", words, nodes, lengths, width, depth, weights, shapes, LONGEST, boundaries, spans)
    return spans


@op()
def feature_counts(
    xp: Namespace, nodes: Array, lengths: Array, marginals: Array, counted: Array, counts: Array, shape_counts: Array
) -> tuple[Array, Array]:
    """Add each feature's expected count to the flat `counts` and `shape_counts`.

    `marginals` is (start, last, word). Only the `counted` words contribute. The row of node 0 is left at zero.
    """
    marginals = marginals * counted
    boundaries = marginals.sum(axis=0)
    for cells, start, last in _firings(xp, nodes, lengths):
        values = boundaries[last] if start is None else marginals[start, last]
        counts = xp.add_at(counts, cells.reshape(-1), (values * (cells > 0)).reshape(-1))
    shape_cells, _ = _shapes(xp, len(marginals), lengths)
    return counts, xp.add_at(shape_counts, shape_cells.reshape(-1), marginals.reshape(-1))


@feature_counts.fuse
def _fused_counts(
    backend: Backend, nodes: Array, lengths: Array, marginals: Array, counted: Array, counts: Array, shape_counts: Array
) -> tuple[Array, Array]:
    width, _, words = marginals.shape
    boundaries = backend.xp.zeros((width, words))
    tile = nodes, lengths, width, len(nodes)
    by_slot = backend.xp.zeros((len(shape_counts), backend.slots(words)))
    totals = boundaries, counts, by_slot, by_slot.shape[1]
    backend.launch("feature_counts", words, *tile, marginals, counted.view(np.uint8), LONGEST, *totals)
    return counts, shape_counts + by_slot.sum(axis=1)


@op()
def favour_gold(xp: Namespace, spans: Array, labelled: Array, ranks: Array) -> Array:
    """Make the gold segmentations of the `labelled` words win. Overwrites `spans`.

    `ranks` has the shape of those words' spans, and is 0 for a span that no gold segmentation has.
    """
    others = (
        xp.clip(xp.rint(spans[:, :, labelled]) / 8, -4, 4) - 16
    )  # they keep a little of their order, for the k best
    favoured = xp.where(ranks > 0, (ranks - GOLD_LAST).astype(np.float32) / 4, others)
    return xp.set_at(spans, (slice(None), slice(None), labelled), favoured)
