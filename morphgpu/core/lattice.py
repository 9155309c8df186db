"""The segmentation lattice of a semi-Markov model (Sarawagi and Cohen 2004): Viterbi, k-best, forward-backward, and
enumeration. A method only supplies span scores.

`spans[start, last, word]` is the float32 score of the morph from symbol `start` to symbol `last`, both included; cells
outside a word, or with start > last, are never read. A path, or segmentation, scores the sum of its spans, or their
mean. It is given as `ends[symbol, word]`, which is true where a morph ends. Of tied paths the first has the longest
last morph, then the longest one before that, and so on; under the mean, fewer morphs go before all that.
"""

from collections.abc import Iterator

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

MAX_ENUMERATED = 31
_HEAD_BOUNDARIES = 10
_CHUNK_BOUNDARIES = 20
_GRID = 2.0**30  # exp and log differ between backends in their last bits; rounding to this grid hides that


def _valid(xp: Namespace, spans: Array, lengths: Array) -> Array:
    """The spans as float64, with -inf for the cells that are no span of their word."""
    start = xp.arange(len(spans))[:, None, None]
    last = xp.arange(len(spans))[:, None]
    return xp.where((start <= last) & (last < lengths), spans.astype(np.float64), -np.inf)


def _on_grid(xp: Namespace, values: Array) -> Array:
    return xp.rint(values * _GRID) / _GRID


@op(batched=("spans", "lengths"))
def k_best_paths(xp: Namespace, spans: Array, lengths: Array, *, k: int, mean: bool) -> tuple[Array, Array]:
    """k-best Viterbi: ends (symbol, rank, word) and scores (rank, word), which are -inf past the last path."""
    width, _, words = spans.shape
    spans = _valid(xp, spans, lengths)
    word = xp.arange(words)
    morph_counts = width + 1 if mean else 1  # a mean needs the best sums for each number of morphs

    def top(candidates: Array) -> tuple[Array, Array]:
        """The k greatest along the first axis, and where they stood."""
        order = candidates.argmax(axis=0)[None] if k == 1 else xp.order(-candidates, axis=0)[:k]
        return xp.take_along_axis(candidates, order, axis=0), order

    def advance(last: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        sums, backpointers = state  # (position, rank, morphs, word); a backpointer is start * k + rank
        extended = sums[:width] + spans[:, last][:, None, None]
        best, order = top(extended.reshape(width * k, morph_counts, words))
        if mean:  # each now has one more morph
            best = xp.roll(best, 1, axis=1)
            order = xp.roll(order, 1, axis=1)
        return xp.set_at(sums, last + 1, best), xp.set_at(backpointers, last + 1, order.astype(np.int32))

    sums = xp.set_at(xp.full((width + 1, k, morph_counts, words), -np.inf), (0, 0, 0), 0.0)
    sums, backpointers = xp.loop(0, width, advance, (sums, xp.zeros(sums.shape, np.int32)))

    whole = sums[lengths, :, :, word].transpose(2, 1, 0)  # (morphs, rank, word)
    if mean:
        whole = whole / xp.maximum(xp.arange(morph_counts), 1)[:, None, None]
        whole = whole.astype(np.float32).astype(np.float64)  # since XLA's division may be out in its last bit
    scores, order = top(whole.reshape(morph_counts * k, words))

    def backtrack(_: Array, state: tuple[Array, Array, Array, Array]) -> tuple[Array, Array, Array, Array]:
        ends, position, rank, morphs = state
        ends = ends | (xp.arange(1, width + 1)[:, None, None] == position)
        source = backpointers[position, rank, morphs, word].astype(np.int64)
        return ends, source // k * (position > 0), source % k, xp.maximum(morphs - 1, 0)

    position = xp.where(scores > -np.inf, lengths, 0).astype(np.int64)
    ends, *_ = xp.loop(0, width, backtrack, (xp.zeros((width, k, words), bool), position, order % k, order // k))
    return ends, scores


@k_best_paths.fuse
def _fused(backend: Backend, spans: Array, lengths: Array, *, k: int, mean: bool) -> tuple[Array, Array]:
    xp = backend.xp
    if k > 1 or mean:
        return k_best_paths.code(xp, spans, lengths, k=k, mean=mean)
    width, _, words = spans.shape
    best = xp.empty((width + 1, words), np.float64)
    starts = xp.empty((width + 1, words), np.int32)
    ends = xp.zeros((width, 1, words), np.uint8)
    scores = xp.empty((1, words), np.float64)
    backend.launch("viterbi", words, spans, lengths, width, best, starts, ends, scores)
    return ends.view(bool), scores


@op(batched=("spans", "lengths"))
def span_marginals(xp: Namespace, spans: Array, lengths: Array) -> tuple[Array, Array]:
    """Forward-backward: the marginal probability of each span (start, last, word), and the log partition (word,).

    Weights are scaled by the Viterbi score of each position, so one exp a span is enough and nothing overflows.
    """
    width, _, words = spans.shape
    spans = _valid(xp, spans, lengths)
    word = xp.arange(words)

    def forward(last: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        best, alpha, weights = state  # (position, word) twice, and (last, start, word)
        scores = best[:width] + spans[:, last]
        top = xp.maximum(scores.max(axis=0), -1e30)
        weight = xp.exp(xp.maximum(scores - top, -700.0))
        total = (weight * alpha[:width]).sum(axis=0)
        return xp.set_at(best, last + 1, top), xp.set_at(alpha, last + 1, total), xp.set_at(weights, last, weight)

    best = xp.zeros((width + 1, words))
    alpha = xp.set_at(xp.zeros((width + 1, words)), 0, 1.0)
    best, alpha, weights = xp.loop(0, width, forward, (best, alpha, xp.zeros(spans.shape)))
    total = alpha[lengths, word]

    def backward(step: Array, beta: Array) -> Array:
        last = width - 1 - step
        return xp.set_at(beta, slice(0, width), beta[:width] + weights[last] * beta[last + 1])

    at_end = xp.arange(width + 1)[:, None] == lengths
    beta = xp.loop(0, width, backward, at_end / total)
    probabilities = (weights * alpha[:width] * beta[1:, None]).transpose(1, 0, 2)
    return _on_grid(xp, probabilities), _on_grid(xp, best[lengths, word] + xp.log(total))


@span_marginals.fuse
def _fused_probabilities(backend: Backend, spans: Array, lengths: Array) -> tuple[Array, Array]:
    xp = backend.xp
    width, _, words = spans.shape
    scratch = xp.empty((3, width + 1, words))
    probabilities = xp.zeros(spans.shape)
    log_partitions = xp.empty(words)
    backend.launch("span_marginals", words, spans, lengths, width, scratch, probabilities, log_partitions)
    return probabilities, log_partitions


@op()
def join_halves(
    xp: Namespace, heads: Array, head_counts: Array, bridge: Array, tails: Array, tail_counts: Array
) -> Array:
    """Meet in the middle: the score of each (second half, first half) of a word's segmentations, flat.

    `heads` is (bridges, first halves): each first half's sum, if its open morph ends at each symbol. `bridge` says
    where a second half ends it. A score is divided by the two halves' counts together.
    """
    sums = heads[bridge] + tails[:, None]
    return (sums / (head_counts + tail_counts[:, None])).astype(np.float32).reshape(-1)


@join_halves.fuse
def _fused_halves(
    backend: Backend, heads: Array, head_counts: Array, bridge: Array, tails: Array, tail_counts: Array
) -> Array:
    first_halves = heads.shape[1]
    if first_halves < 32:  # narrower than the kernel's lanes
        return join_halves.code(backend.xp, heads, head_counts, bridge, tails, tail_counts)
    scores = backend.xp.empty(len(tails) * first_halves, np.float32)
    shift = first_halves.bit_length() - 1
    backend.launch("join_halves", len(scores), heads, head_counts, shift, bridge, tails, tail_counts, scores)
    return scores


def _first_halves(spans: np.ndarray, boundaries: int) -> np.ndarray:
    """The `heads` of `join_halves`, for every subset of the first so many boundaries."""
    closed_sums = np.zeros(1)
    open_starts = np.zeros(1, np.int64)
    for last in range(boundaries):  # each without this boundary, and then each with it
        closed_sums = np.append(closed_sums, closed_sums + spans[open_starts, last])
        open_starts = np.append(open_starts, np.full_like(open_starts, last + 1))
    return closed_sums + spans[open_starts, boundaries:].T


def _second_halves(spans: np.ndarray, first_boundary: int) -> tuple[np.ndarray, np.ndarray]:
    """For each subset of the boundaries from `first_boundary` on: the score after its first, and that boundary."""
    sums = np.zeros(1)
    first_made = np.full(1, len(spans) - 1)
    for last in range(
        len(spans) - 2, first_boundary - 1, -1
    ):  # each without this boundary, and beside it the same with it
        sums = np.column_stack([sums, sums + spans[last + 1, first_made]]).reshape(-1)
        first_made = np.column_stack([first_made, np.full_like(first_made, last)]).reshape(-1)
    return sums, first_made


def all_path_scores(backend: Backend, spans: np.ndarray, mean: bool) -> Iterator[np.ndarray]:
    """The score of every segmentation of one word, in chunks. Bit i of its index is a boundary after symbol i."""
    spans = spans.astype(np.float64)
    head_boundaries = min(len(spans) - 1, _HEAD_BOUNDARIES)
    heads = _first_halves(spans, head_boundaries)
    tails, first_made = _second_halves(spans, head_boundaries)
    bridge = (first_made - head_boundaries).astype(np.int32)
    # A mean divides by one more than the boundaries, and a sum by 1.
    head_counts = np.bitwise_count(np.arange(2**head_boundaries)) * float(mean) + 1
    tail_counts = np.bitwise_count(np.arange(len(tails))) * float(mean)
    heads, head_counts = backend.put((heads, head_counts))
    step = 2 ** (_CHUNK_BOUNDARIES - head_boundaries)
    for first in range(0, len(tails), step):
        part = slice(first, first + step)
        yield backend.call(join_halves, heads, head_counts, bridge[part], tails[part], tail_counts[part])
