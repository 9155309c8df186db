"""Decoding beyond the Viterbi path: the k best, the ties, and boundary marginals."""

from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.lattice import k_best_paths, span_marginals
from morphgpu.core.ragged import Ragged, Tile, offsets, row_splits_of
from morphgpu.core.strings import group
from morphgpu.text.symbols import Text

from .model import Segmented, SpanScores, is_real, over_tiles

TIE = 1e-6  # scores this close are tied: span scores are float32
MAX_TIES = 4096
MAX_BEST = 100_000


class Division(NamedTuple):
    """One segmentation of a word.

    Attributes
    ----------
    morphs
        Its morphs.
    score
        Its probability under a default method, or else the method's own score.
    """

    morphs: list[str]
    score: float


class Scoring(Protocol):
    """How span scores make a segmentation's score, as `SegmentationModel` describes."""

    @property
    def mean(self) -> bool: ...
    @property
    def probabilistic(self) -> bool: ...


class _Ranked(NamedTuple):
    """Segmentations of the words of one tile, each word's best first."""

    rows: np.ndarray
    scores: np.ndarray
    ends: np.ndarray  # of all their symbols, end to end


def _rank_tile(tile: Tile, model: Scoring, spans: SpanScores, backend: Backend, k: int | None) -> _Ranked:
    scores = spans(tile)
    lengths = backend.put(tile.lengths)
    possible = 2 ** (int(tile.lengths.max()) - 1)
    ranks = min(k or 8, possible)
    while True:  # ties are asked for again, until a segmentation turns up that does not tie
        ends, totals = backend.get(backend.run(k_best_paths, scores, lengths, k=ranks, mean=model.mean))
        wanted = totals > -np.inf if k else totals >= totals[0] - TIE
        if k or ranks >= min(possible, MAX_TIES) or not wanted[-1].any():
            break
        ranks *= 8
    if model.probabilistic:
        _, log_partitions = backend.run(span_marginals, scores, lengths)
        totals = np.minimum(np.exp(totals - backend.get(log_partitions)), 1)
    word, rank = np.nonzero((wanted & is_real(tile)).T)
    inside = np.arange(len(ends)) < tile.lengths[word, None]
    return _Ranked(tile.rows[word], totals[rank, word], ends[:, rank, word].T[inside])


def k_best(text: Text, model: Scoring, spans: SpanScores, backend: Backend, k: int | None) -> list[list[Division]]:
    """Each word's k best segmentations, or with no k those that tie for the best. There is at least one word."""
    search = partial(_rank_tile, model=model, spans=spans, backend=backend, k=k)
    found = [ranked for _, ranked in over_tiles(text.words, backend, search, cell_bytes=12 * (k or 64))]
    rows, scores, ends = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(rows, kind="stable")
    ends = Ragged(ends, offsets(text.words.lengths[rows])).take(order).values
    morphs = text.take(rows[order]).segment(ends)
    return group(list(map(Division, morphs, scores[order].tolist())), row_splits_of(rows))


def mean_scored(text: Text, ends: np.ndarray, spans: SpanScores, backend: Backend) -> list[Division]:
    """One given segmentation of each word, with the mean score of its morphs."""
    segmented = Segmented(text.words, ends)

    def score_tile(tile: Tile) -> np.ndarray:
        is_morph = segmented.spans(tile.rows, tile.width)
        totals = np.where(is_morph, backend.get(spans(tile)), 0).sum(axis=(0, 1), dtype=np.float64)
        return totals / is_morph.sum(axis=(0, 1))

    scores = np.zeros(len(text.words))
    for tile, means in over_tiles(text.words, backend, score_tile):
        scores[tile.rows] = means
    return list(map(Division, text.segment(ends), scores.tolist()))


def led_by(first: Division, ranked: list[Division]) -> list[Division]:
    """The ranked segmentations, with this one moved or put before them."""
    same = [segmentation for segmentation in ranked if segmentation.morphs == first.morphs]
    return (same or [first]) + [segmentation for segmentation in ranked if segmentation.morphs != first.morphs]


def boundary_probabilities(words: Ragged, spans: SpanScores, backend: Backend) -> np.ndarray:
    """For each symbol, the probability that a morph ends with it."""

    def marginals(tile: Tile) -> np.ndarray:
        probabilities, _ = backend.run(span_marginals, spans(tile), backend.put(tile.lengths))
        return backend.get(probabilities).sum(axis=0)

    found = np.zeros(len(words.values))
    for tile, probabilities in over_tiles(words, backend, marginals, cell_bytes=32):
        inside, places = words.value_indexes(tile)
        found[places] = probabilities[inside]
    return np.minimum(found, 1)
