"""The split lattice. A method gives a score to each span of each word, and everything else follows here.

`spans[start, last, word]` is the float32 score of the morph from symbol `start` to symbol `last`, both included;
cells outside a word, or with start > last, are never read. A division scores the sum of its spans, or their mean.
A division is given as `ends[symbol, word]`, which is true where a morph ends. Of tied divisions the first has the
longest last morph, then the longest one before that, and so on; under the mean, fewer morphs go before all that.
"""

from collections.abc import Iterator

import numpy as np

from ..backends import Array, Backend, Namespace, op

MAX_ENUMERATED = 31
_HEAD_CUTS = 10
_CHUNK_CUTS = 20
_GRID = 2.0**30  # exp and log differ between backends in their last bits; rounding to this grid hides that


def _valid(xp: Namespace, spans: Array, lengths: Array) -> Array:
    place = xp.arange(len(spans))
    inside = (place[:, None, None] <= place[:, None]) & (place[:, None] < lengths)
    return xp.where(inside, spans.astype(np.float64), -np.inf)


@op(0, 1)
def best_divisions(xp: Namespace, spans: Array, lengths: Array, *, k: int, mean: bool) -> tuple[Array, Array]:
    """The k best divisions: ends (symbol, rank, word) and scores (rank, word), which are -inf past the last one."""
    width, _, words = spans.shape
    spans, word = _valid(xp, spans, lengths), xp.arange(words)
    counts = width + 1 if mean else 1  # a mean needs the best sum for each number of morphs

    def top(candidates: Array) -> tuple[Array, Array]:
        order = candidates.argmax(axis=0)[None] if k == 1 else xp.order(-candidates, axis=0)[:k]
        return xp.take_along_axis(candidates, order, axis=0), order

    def advance(last: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        sums, back = state  # (position, rank, morphs, word)
        best, order = top((sums[:width] + spans[:, last][:, None, None]).reshape(width * k, counts, words))
        if mean:
            best, order = xp.roll(best, 1, axis=1), xp.roll(order, 1, axis=1)
        return xp.set_at(sums, last + 1, best), xp.set_at(back, last + 1, order.astype(np.int32))

    sums = xp.set_at(xp.full((width + 1, k, counts, words), -np.inf), (0, 0, 0), 0.0)
    sums, back = xp.loop(0, width, advance, (sums, xp.zeros(sums.shape, np.int32)))
    final = sums[lengths, :, :, word].transpose(2, 1, 0)  # (morphs, rank, word)
    if mean:  # rounded, since XLA's division may be out in its last bit
        final = (final / xp.maximum(xp.arange(counts), 1)[:, None, None]).astype(np.float32).astype(np.float64)
    scores, order = top(final.reshape(counts * k, words))

    def retreat(_: Array, state: tuple[Array, Array, Array, Array]) -> tuple[Array, Array, Array, Array]:
        ends, position, rank, count = state
        ends = ends | (xp.arange(1, width + 1)[:, None, None] == position)
        came = back[position, rank, count, word].astype(np.int64)
        return ends, came // k * (position > 0), came % k, xp.maximum(count - 1, 0)

    position = xp.where(scores > -np.inf, lengths, 0).astype(np.int64)
    return xp.loop(0, width, retreat, (xp.zeros((width, k, words), bool), position, order % k, order // k))[0], scores


@best_divisions.fuse
def _fused(backend: Backend, spans: Array, lengths: Array, *, k: int, mean: bool) -> tuple[Array, Array]:
    xp, (width, _, words) = backend.xp, spans.shape
    if k > 1 or mean:
        return best_divisions.code(xp, spans, lengths, k=k, mean=mean)
    ends, scores = xp.zeros((width, 1, words), np.uint8), xp.empty((1, words), np.float64)
    room = xp.empty((width + 1, words), np.float64), xp.empty((width + 1, words), np.int32)
    backend.launch("best_division", words, spans, lengths, width, *room, ends, scores)
    return ends.view(bool), scores


@op(0, 1)
def span_probabilities(xp: Namespace, spans: Array, lengths: Array) -> tuple[Array, Array]:
    """Each span's probability when a division's is proportional to exp(its sum), and the log of each word's total.

    Weights are taken relative to the best path to each position, so one exp a span is enough and nothing overflows.
    """
    width, _, words = spans.shape
    spans, word = _valid(xp, spans, lengths), xp.arange(words)

    def forward(last: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        best, totals, weights = state
        scores = best[:width] + spans[:, last]
        top = xp.maximum(scores.max(axis=0), -1e30)
        weight = xp.exp(xp.maximum(scores - top, -700.0))
        total = (weight * totals[:width]).sum(axis=0)
        return xp.set_at(best, last + 1, top), xp.set_at(totals, last + 1, total), xp.set_at(weights, last, weight)

    zeros = xp.zeros((width + 1, words))
    best, totals, weights = xp.loop(0, width, forward, (zeros, xp.set_at(zeros.copy(), 0, 1.0), xp.zeros(spans.shape)))
    total = totals[lengths, word]

    def backward(step: Array, after: Array) -> Array:
        last = width - 1 - step
        return xp.set_at(after, slice(0, width), after[:width] + weights[last] * after[last + 1])

    after = xp.loop(0, width, backward, (xp.arange(width + 1)[:, None] == lengths) / total)
    probabilities = (weights * totals[:width] * after[1:, None]).transpose(1, 0, 2)
    return xp.rint(probabilities * _GRID) / _GRID, xp.rint((best[lengths, word] + xp.log(total)) * _GRID) / _GRID


@span_probabilities.fuse
def _fused_probabilities(backend: Backend, spans: Array, lengths: Array) -> tuple[Array, Array]:
    xp, (width, _, words) = backend.xp, spans.shape
    found = xp.zeros(spans.shape), xp.empty(words)
    backend.launch("span_probabilities", words, spans, lengths, width, xp.empty((3, width + 1, words)), *found)
    return found


@op()
def join_halves(
    xp: Namespace, heads: Array, head_counts: Array, bridge: Array, tails: Array, tail_counts: Array
) -> Array:
    """The score of each (second half, first half) of a word's divisions, flat."""
    return ((heads[bridge] + tails[:, None]) / (head_counts + tail_counts[:, None])).astype(np.float32).reshape(-1)


@join_halves.fuse
def _fused_halves(
    backend: Backend, heads: Array, head_counts: Array, bridge: Array, tails: Array, tail_counts: Array
) -> Array:
    if heads.shape[1] < 32:  # narrower than the kernel's lanes
        return join_halves.code(backend.xp, heads, head_counts, bridge, tails, tail_counts)
    scores = backend.xp.empty(len(tails) * heads.shape[1], np.float32)
    shift = heads.shape[1].bit_length() - 1
    backend.launch("join_halves", len(scores), heads, head_counts, shift, bridge, tails, tail_counts, scores)
    return scores


def all_divisions(backend: Backend, spans: np.ndarray, mean: bool) -> Iterator[np.ndarray]:
    """The score of every division of one word, in chunks. Bit i of a division's number is a cut after symbol i."""
    length, spans = len(spans), spans.astype(np.float64)
    low = min(length - 1, _HEAD_CUTS)
    # First halves, by doubling: the sum of the morphs that are closed, and where the open one starts.
    sums, opens = np.zeros(1), np.zeros(1, np.int64)
    for last in range(low):
        sums, opens = np.append(sums, sums + spans[opens, last]), np.append(opens, np.full_like(opens, last + 1))
    heads = sums + spans[opens, low:].T  # for each symbol at which the open morph may end
    # Second halves, from the right: the sum of the morphs after the first cut, and that cut.
    tails, closes = np.zeros(1), np.full(1, length - 1)
    for last in range(length - 2, low - 1, -1):
        tails = np.column_stack([tails, tails + spans[last + 1, closes]]).reshape(-1)
        closes = np.column_stack([closes, np.full_like(closes, last)]).reshape(-1)
    head_counts, tail_counts = (np.bitwise_count(np.arange(len(half))) * float(mean) for half in (sums, tails))
    fixed, bridge = backend.put((heads, head_counts + 1)), (closes - low).astype(np.int32)
    size = 2 ** (_CHUNK_CUTS - low)
    for first in range(0, len(tails), size):
        part = slice(first, first + size)
        yield backend.call(join_halves, *fixed, bridge[part], tails[part], tail_counts[part])
