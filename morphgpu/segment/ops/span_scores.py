"""Between a user's span scores, (word, start, end), and the lattice's, (start, last, word)."""

import numpy as np

from morphgpu.backends import Array, Namespace, op


@op()
def tile_of_spans(xp: Namespace, span_scores: Array, rows: Array, *, width: int) -> Array:
    """The lattice's spans for these words. Cells past the edge of `span_scores` get any value."""
    _, starts, ends = span_scores.shape
    start = xp.minimum(xp.arange(width), starts - 1)[:, None, None]
    end = xp.minimum(xp.arange(1, width + 1), ends - 1)[:, None]
    return span_scores[rows, start, end]


@op(batched=("spans", "lengths"))
def bad_spans(xp: Namespace, spans: Array, lengths: Array) -> Array:
    """Shaped like the spans: whether each is one of its word's, and is NaN or +inf."""
    start = xp.arange(len(spans))[:, None, None]
    last = xp.arange(len(spans))[:, None]
    return (start <= last) & (last < lengths) & ~(spans < np.inf)
