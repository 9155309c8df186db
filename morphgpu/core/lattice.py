"""The segmentation lattice of a semi-Markov model (Sarawagi and Cohen 2004): Viterbi, k-best, forward-backward, and
sampling. `paths` enumerates it. A method only supplies span scores.

`spans[start, last, word]` is the float32 or float64 score of the morph from symbol `start` to symbol `last`, both
included; cells outside a word, or with start > last, are never read. A path, or segmentation, scores the sum of its
spans, or their mean. It is given as `ends[symbol, word]`, which is true where a morph ends. Of tied paths the first has
the longest last morph, then the longest one before that, and so on; under the mean, fewer morphs go before all that.
"""

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

from .random import below, bits, mix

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
    if mean:
        return k_best_paths.code(xp, spans, lengths, k=k, mean=mean)
    width, _, words = spans.shape
    lattice = spans, spans.dtype.itemsize, lengths, width
    ends = xp.zeros((width, k, words), np.uint8)
    scores = xp.empty((k, words), np.float64)
    if k == 1:
        best = xp.empty((width + 1, words), np.float64)
        starts = xp.empty((width + 1, words), np.int32)
        backend.launch("viterbi", words, *lattice, best, starts, ends, scores)
    else:
        sums = xp.empty((width + 1, k + 1, words), np.float64)
        scratch = sums, xp.empty(sums.shape, np.int32), xp.empty((width, words), np.int32)
        backend.launch("k_best_viterbi", words, *lattice, k, *scratch, ends, scores, item_seconds=1e-9 * k * width**2)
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
    backend.launch(
        "span_marginals", words, spans, spans.dtype.itemsize, lengths, width, scratch, probabilities, log_partitions
    )
    return probabilities, log_partitions


@op(batched=("spans", "lengths", "keys"))
def sample_paths(xp: Namespace, spans: Array, lengths: Array, keys: Array, *, count: int) -> tuple[Array, Array]:
    """Forward filtering, backward sampling: ends (symbol, sample, word) and their sums (sample, word).

    Each word has its own random key. A word's first samples do not depend on how many are drawn.
    """
    width, _, words = spans.shape
    spans = _valid(xp, spans, lengths)
    word = xp.arange(words)
    samples = mix(bits(xp, keys[:, None], count)).T

    def forward(last: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        log_alpha, wheels = state  # (position, word), and the running sums of whole-number weights (last, start, word)
        scores = log_alpha[:width] + spans[:, last]
        top = scores.max(axis=0)
        weights = xp.exp(scores - xp.where(top > -np.inf, top, 0))
        shares = weights / xp.maximum(weights.sum(axis=0), 1)
        log_total = top + xp.log(xp.maximum(weights.sum(axis=0), 1))
        wheel = xp.cumsum(xp.rint(shares * _GRID).astype(np.int64), axis=0)
        return xp.set_at(log_alpha, last + 1, log_total), xp.set_at(wheels, last, wheel)

    _, wheels = xp.loop(0, width, forward, (xp.zeros((width + 1, words)), xp.zeros(spans.shape, np.int64)))

    def backward(step: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        ends, position, sums = state
        last = width - 1 - step
        closes = position == last + 1
        spin = below(mix(samples + xp.asarray(last).astype(np.uint32)), wheels[last, -1])
        start = xp.minimum((wheels[last][:, None] <= spin).sum(axis=0), last)
        sums = xp.where(closes, sums + spans[start, last, word], sums)
        return xp.set_at(ends, last, closes), xp.where(closes, start, position), sums

    at_end = xp.zeros((count, words), np.int64) + lengths
    ends, _, sums = xp.loop(
        0, width, backward, (xp.zeros((width, count, words), bool), at_end, xp.zeros((count, words)))
    )
    return ends, sums
