"""Every path through a segmentation lattice. Bit i of a path's number is a boundary after symbol i.

`lattice` describes the span scores.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

from .ragged import power_of_two_under

MAX_ENUMERATED = 31  # symbols
CHUNK = 2**20  # paths
_HEAD_BOUNDARIES = 10
_TINY = 2.0**-126  # a GPU flushes any smaller float32 to 0


@op()
def path_scores(xp: Namespace, spans: Array, lengths: Array, first: int, *, count: int, mean: bool) -> Array:
    """(words, count) float64 scores of the paths numbered from `first`; -inf past a word's last path."""
    width, _, words = spans.shape
    number = first + xp.arange(count)
    boundaries = number + (1 << lengths.astype(np.int64) - 1)[:, None]  # and the word's end
    word = xp.arange(words)[:, None]

    def close_morphs(last: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        total, start = state
        closes = boundaries >> last & 1 > 0
        return xp.where(closes, total + spans[start, last, word], total), xp.where(closes, last + 1, start)

    total, _ = xp.loop(0, width, close_morphs, (xp.zeros((words, count)), xp.zeros((words, count), np.int64)))
    if mean:
        total = (total / xp.bitwise_count(boundaries)).astype(np.float32).astype(np.float64)
    return xp.where(number < boundaries - number, total, -np.inf)


@path_scores.fuse
def _fused_paths(backend: Backend, spans: Array, lengths: Array, first: int, *, count: int, mean: bool) -> Array:
    scores = backend.xp.empty((len(lengths), count))
    precision = spans.dtype.itemsize
    backend.launch("path_scores", scores.size, spans, precision, lengths, len(spans), first, count, mean, scores)
    return scores


@op()
def ranked_paths(
    xp: Namespace, spans: Array, lengths: Array, first: int, *, count: int, mean: bool, in_float32: bool
) -> tuple[Array, Array]:
    """`path_scores` in falling order, after their numbers. There are at most CHUNK, perhaps rounded to float32."""
    scores = xp.run(path_scores, spans, lengths, first, count=count, mean=mean)
    if in_float32:  # a key then has room for the number, and a sort is much quicker than an argsort
        scores = scores.astype(np.float32)
        bits = scores.view(np.int32)
        rising = xp.where(bits < 0, -(bits & 2**31 - 1), bits).astype(np.int64)
        order = xp.sort(xp.arange(count) - (rising << 32), axis=1) & CHUNK - 1
    else:
        order = xp.order(-scores, axis=1)
    return (first + order).astype(np.int32), xp.take_along_axis(scores, order, axis=1)


class Halves(NamedTuple):
    """A word's paths, to be met in the middle. A second half's *bridge* is the symbol at which its first morph ends."""

    heads: Array  # (bridges, first halves) the sum of each first half, if its open morph ends at each bridge
    tails: Array  # (second halves,) the sum after the bridge
    bridges: Array  # (second halves,) int32
    head_terms: Array  # shaped like the sums, and as `join_halves` uses them
    tail_terms: Array

    def part(self, tails: slice) -> "Halves":
        return self._replace(tails=self.tails[tails], bridges=self.bridges[tails], tail_terms=self.tail_terms[tails])


@op()
def join_halves(xp: Namespace, halves: Halves, *, exponentiate: bool) -> Array:
    """For each (second half, first half), flat and in float32: its sum over the sum of its two terms.

    With `exponentiate` it is its probability, which is their product.
    """
    heads, tails, bridges, head_terms, tail_terms = halves
    if exponentiate:
        probabilities = head_terms[bridges] * tail_terms[:, None]
        scores = xp.where(probabilities >= _TINY, probabilities, 0)
    else:
        scores = (heads[bridges] + tails[:, None]) / (head_terms[bridges] + tail_terms[:, None])
    return scores.astype(np.float32).reshape(-1)


@join_halves.fuse
def _fused_halves(backend: Backend, halves: Halves, *, exponentiate: bool) -> Array:
    first_halves = halves.heads.shape[1]
    if first_halves < 32:  # narrower than the kernel's lanes
        return join_halves.code(backend.xp, halves, exponentiate=exponentiate)
    scores = backend.xp.empty(len(halves.tails) * first_halves, np.float32)
    backend.launch("join_halves", len(scores), *halves, first_halves.bit_length() - 1, exponentiate, scores)
    return scores


def _first_halves(spans: np.ndarray, boundaries: int) -> np.ndarray:
    """The `heads`, for every subset of the first so many boundaries."""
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
    for last in reversed(range(first_boundary, len(spans) - 1)):  # each without this boundary, and beside it with
        sums = np.column_stack([sums, sums + spans[last + 1, first_made]]).reshape(-1)
        first_made = np.column_stack([first_made, np.full_like(first_made, last)]).reshape(-1)
    return sums, first_made


def _halves(spans: np.ndarray, mean: bool, log_partition: float | None) -> Halves:
    head_boundaries = min(len(spans) - 1, _HEAD_BOUNDARIES)
    heads = _first_halves(spans, head_boundaries)
    tails, first_made = _second_halves(spans, head_boundaries)
    bridges = (first_made - head_boundaries).astype(np.int32)
    if log_partition is not None:
        best_heads = heads.max(axis=1)  # moved to the tails, so that neither factor is over 1
        head_terms = np.exp(heads - np.where(best_heads > -np.inf, best_heads, 0)[:, None])  # all may be forbidden
        tail_terms = np.exp(tails + best_heads[bridges] - log_partition)
    else:  # a mean divides by one more than the boundaries, and a sum by 1
        head_terms = np.zeros(heads.shape) + np.bitwise_count(np.arange(heads.shape[1])) * float(mean) + 1
        tail_terms = np.bitwise_count(np.arange(len(tails))) * float(mean)
    return Halves(heads, tails, bridges, head_terms, tail_terms)


def all_path_scores(
    backend: Backend, spans: np.ndarray, mean: bool, log_partition: float | None = None, on_device: bool = False
) -> Iterator[Array]:
    """The score of every path of one word, or given its log partition their probabilities; in chunks."""
    halves = backend.put(_halves(spans.astype(np.float64), mean, log_partition))
    paths_per_launch = max(power_of_two_under(backend.capacity(4)), 2 * CHUNK)
    step = paths_per_launch >> _HEAD_BOUNDARIES
    for first in range(0, len(halves.tails), step):
        with backend.scope():
            part = halves.part(slice(first, first + step))
            scores = backend.run(join_halves, part, exponentiate=log_partition is not None)
            scores = scores if on_device else backend.get(scores)
            chunks = [scores[start : start + CHUNK] for start in range(0, len(scores), CHUNK)]
        yield from chunks
