"""What the lattice gives beyond the best division: the k best, the ties, boundary probabilities, and all divisions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..backends import Backend
from ..ops.lattice import all_divisions, best_divisions, span_probabilities
from ..strings import group
from ..symbols import Text
from ..words import Tile, Words, offsets, ranges
from .model import Model, SpanScores, over_tiles

TIE = 1e-6  # scores this close are tied: span scores are float32
MAX_TIES = 4096
_SPELT_AT_ONCE = 2**14


class Division(NamedTuple):
    morphs: list[str]
    score: float


def k_best(text: Text, model: Model, spans: SpanScores, backend: Backend, k: int | None) -> list[list[Division]]:
    """Each word's k best divisions, or with no k those that tie for the best."""

    def search(tile: Tile) -> tuple[np.ndarray, ...]:
        scores, lengths = spans(tile), backend.put(tile.lengths)
        most = 2 ** (int(tile.lengths.max()) - 1)
        ranks = min(k or 8, most)
        while True:
            ends, totals = backend.get(backend.run(best_divisions, scores, lengths, k=ranks, mean=model.mean))
            wanted = totals > -np.inf if k else totals >= totals[0] - TIE
            if k or ranks >= min(most, MAX_TIES) or not wanted[-1].any():
                break
            ranks *= 8
        if model.probabilistic:
            totals = np.exp(totals - backend.get(backend.run(span_probabilities, scores, lengths)[1]))
        wanted = wanted & np.isin(np.arange(len(tile.rows)), np.unique(tile.rows, return_index=True)[1])
        word, rank = np.nonzero(wanted.T)
        inside = np.arange(len(ends)) < tile.lengths[word, None]
        return tile.rows[word], totals[rank, word], ends[:, rank, word].T[inside]

    found = [result for _, result in over_tiles(text.words, backend, search, 12 * (k or 64))]
    if not found:
        return []
    rows, scores, ends = map(np.concatenate, zip(*found, strict=True))
    order, lengths = np.argsort(rows, kind="stable"), text.words.lengths[rows]
    morphs = text.take(rows[order]).cut(ends[ranges(offsets(lengths)[order], lengths[order])])
    return group(list(map(Division, morphs, scores[order].tolist())), offsets(np.bincount(rows)))


def boundary_probabilities(words: Words, spans: SpanScores, backend: Backend) -> np.ndarray:
    """For each symbol, the probability that a morph ends with it."""
    found = np.zeros(len(words.symbols))

    def marginals(tile: Tile) -> np.ndarray:
        return backend.get(backend.run(span_probabilities, spans(tile), backend.put(tile.lengths))[0]).sum(axis=0)

    for tile, probabilities in over_tiles(words, backend, marginals, 32):
        inside, places = words.places(tile)
        found[places] = probabilities[inside]
    return np.minimum(found, 1)


class AllDivisions:
    """Every division of one word, computed as it is read."""

    def __init__(self, text: Text, model: Model, spans: np.ndarray, backend: Backend) -> None:
        self._text, self._model, self._spans, self._backend = text, model, spans, backend

    def __len__(self) -> int:
        return 2 ** (len(self._spans) - 1)

    def scores(self) -> Iterator[np.ndarray]:
        """Chunks of float32 scores. Bit i of a division's place in the whole stream is a cut after symbol i."""
        spans = self._spans
        if not self._model.probabilistic:
            return all_divisions(self._backend, spans, self._model.mean)
        total = self._backend.call(span_probabilities, spans[:, :, None], np.array([len(spans)], np.int32))[1][0]
        return (np.exp(chunk - total).astype(np.float32) for chunk in all_divisions(self._backend, spans, mean=False))

    def __iter__(self) -> Iterator[Division]:
        """Best first within each chunk of 2^20, which is all the divisions of a word of up to 21 symbols."""
        first, length = 0, len(self._spans)
        for scores in self.scores():
            order = np.argsort(-scores, kind="stable")
            for start in range(0, len(order), _SPELT_AT_ONCE):
                chosen = order[start : start + _SPELT_AT_ONCE]
                ends = ((chosen + first + len(self))[:, None] >> np.arange(length)) & 1 > 0
                morphs = self._text.take(np.zeros(len(chosen), np.int64)).cut(ends.reshape(-1))
                yield from map(Division, morphs, scores[chosen].tolist())
            first += len(scores)
