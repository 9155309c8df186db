"""Listing segmentations: all of one word's, all of many words', or those that reach a probability."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core.lattice import k_best_paths, span_marginals
from morphgpu.core.paths import CHUNK, all_path_scores, ranked_paths
from morphgpu.core.ragged import Ragged, Tile, offsets
from morphgpu.docstrings import documented
from morphgpu.errors import WordError, option
from morphgpu.text.symbols import Text

from .decoding import Division
from .model import SegmentationModel, SpanScores, is_real, over_tiles

_SPELLED_PER_BATCH = 2**14
_FIRST_RANKS = 8
_WORDS_PER_BATCH = 2**14
_LOG_TOLERANCE = 2.0**-29  # a log partition is rounded to half of this


class Paths(NamedTuple):
    """Segmentations, by word."""

    rows: np.ndarray
    boundaries: np.ndarray  # (paths, bytes) uint8: bit i, from the lowest, is a boundary after symbol i
    scores: np.ndarray  # log probabilities, if the model has any

    def take(self, kept: np.ndarray | slice) -> "Paths":
        return Paths(*(column[kept] for column in self))

    @staticmethod
    def merged(parts: Iterable["Paths"]) -> "Paths":
        """Those of one word keep their order."""
        rows, boundaries, scores = zip(*parts, strict=True)
        width = max(part.shape[1] for part in boundaries)
        widened = [np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in boundaries]
        joined = Paths(np.concatenate(rows), np.concatenate(widened), np.concatenate(scores))
        order = np.argsort(joined.rows, kind="stable")
        return Paths(*(column.take(order, axis=0) for column in joined))


def reaches(log_probabilities: np.ndarray, min_probability: float) -> np.ndarray:
    """A forbidden path never does."""
    cutoff = np.log(min_probability) - _LOG_TOLERANCE if min_probability else -np.inf
    return log_probabilities > cutoff


def _as_bytes(numbers: np.ndarray) -> np.ndarray:
    return numbers.astype("<i4").view(np.uint8).reshape(-1, 4)


@dataclass(frozen=True)
class Enumerator:
    """With `in_float32`, a path's sum is rounded to that, which makes ranking much quicker."""

    words: Ragged
    spans: SpanScores
    backend: Backend
    mean: bool
    probabilistic: bool
    in_float32: bool = False

    def _normalisers(self, spans: Array, lengths: Array) -> np.ndarray:
        if not self.probabilistic:
            return np.zeros(len(lengths))
        _, log_partitions = self.backend.run(span_marginals, spans, lengths)
        return self.backend.get(log_partitions)

    def _of_one_length(self, rows: np.ndarray, first: int) -> Paths:
        """Up to CHUNK of the paths of each, from number `first`."""
        backend = self.backend
        length = int(self.words.lengths[rows[0]])
        count = min(2 ** (length - 1), CHUNK)
        tile = self.words.tile(backend.filled_out(rows), backend.width_for(length))
        lattice = self.spans(tile), backend.put(tile.lengths)
        ranked = backend.run(ranked_paths, *lattice, first, count=count, mean=self.mean, in_float32=self.in_float32)
        numbers, totals = backend.get(ranked)
        scores = totals - self._normalisers(*lattice)[:, None]
        return Paths(np.repeat(rows, count), _as_bytes(numbers[: len(rows)]), scores[: len(rows)].reshape(-1))

    def _of_batch(self, batch: tuple[np.ndarray, int]) -> Paths:
        rows, first = batch
        lengths = self.words.lengths[rows]
        return Paths.merged(self._of_one_length(rows[lengths == length], first) for length in np.unique(lengths))

    def _batches(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
        """Runs of words that have at most CHUNK paths together; or one word, once for each CHUNK of its paths."""
        before = offsets(2 ** (self.words.lengths[rows].astype(np.int64) - 1))
        start = 0
        while start < len(rows):
            end = max(int(np.searchsorted(before, before[start] + CHUNK, side="right")) - 1, start + 1)
            for first in range(0, before[end] - before[start], CHUNK):
                yield rows[start:end], first
            start = end

    def every_path(self, rows: np.ndarray) -> Iterator[Paths]:
        """Of these words, in order. Each word's come best first, within each CHUNK. Forbidden ones score -inf."""
        return self.backend.map(self._of_batch, self._batches(rows))

    def _best_few(self, tile: Tile, rows: np.ndarray, k: int, min_probability: float) -> tuple[Paths, np.ndarray]:
        """Those of the k best that are so probable; and the words that may have more, whose paths are left out."""
        backend = self.backend
        tile = tile._replace(rows=rows[tile.rows])
        lattice = self.spans(tile), backend.put(tile.lengths)
        possible = 2 ** (tile.width - 1)
        ends, totals = backend.get(backend.run(k_best_paths, *lattice, k=min(k, possible), mean=self.mean))
        normalisers = self._normalisers(*lattice)
        passes = reaches(totals - normalisers, min_probability) & is_real(tile)
        has_more = passes[-1] & (k < possible)
        word, rank = np.nonzero((passes & ~has_more).T)
        totals = totals[rank, word].astype(np.float32 if self.in_float32 else np.float64)
        boundaries = np.packbits(ends[:, rank, word].T, axis=1, bitorder="little")
        return Paths(tile.rows[word], boundaries, totals - normalisers[word]), tile.rows[has_more]

    def likely_paths(self, rows: np.ndarray, min_probability: float) -> Iterator[Paths]:
        """By k-best Viterbi, again with a greater k for the words whose k-th path still passes."""
        for first in range(0, len(rows), _WORDS_PER_BATCH):
            unfinished = rows[first : first + _WORDS_PER_BATCH]
            found = []
            k = _FIRST_RANKS
            while len(unfinished):
                if k > 2 * CHUNK:
                    word = f"a word of {self.words.lengths[unfinished[0]]} symbols"
                    cure = f"raise {option('min_probability')}"
                    raise WordError(unfinished.tolist(), f"{word} has over {2 * CHUNK:,} segmentations to list; {cure}")
                search = partial(self._best_few, rows=unfinished, k=k, min_probability=min_probability)
                results = [result for _, result in over_tiles(self.words.take(unfinished), self.backend, search, 4 * k)]
                found += [paths for paths, _ in results]
                unfinished = np.concatenate([again for _, again in results])
                k *= 8
            yield Paths.merged(found)


def all_segmentations_seconds(model: SegmentationModel, length: int) -> float:
    """Roughly, to score them on one CPU thread."""
    return model.word_seconds() + 2 ** (length - 1) * 1e-9


class AllDivisions:
    """What `Segmenter.segmentations` returns: an iterable of `Division` with a length, computed as it is read.

    They come best first within each chunk of 2^20, which is all those of a word of up to 21 symbols.
    """

    def __init__(self, text: Text, model: SegmentationModel, spans: np.ndarray, backend: Backend) -> None:
        self._text = text
        self._model = model
        self._spans = spans  # (start, last)
        self._backend = backend

    def __len__(self) -> int:
        return 2 ** (len(self._spans) - 1)

    @documented()
    def scores(self, *, device: bool = False) -> Iterator[np.ndarray]:
        """Give the scores alone, which is far quicker than spelling each segmentation.

        Parameters
        ----------
        device
            Whether to give the backend's own arrays, with no copy to the host.

        Returns
        -------
        Iterator[numpy.ndarray]
            Chunks of float32. Bit i of a score's index in the whole stream is a boundary after symbol i.
        """
        log_partition = None
        if self._model.probabilistic:
            lengths = np.array([len(self._spans)], np.int32)
            _, (log_partition,) = self._backend.call(span_marginals, self._spans[:, :, None], lengths)
        return all_path_scores(self._backend, self._spans, self._model.mean, log_partition, device)

    def __iter__(self) -> Iterator[Division]:
        first = 0
        for scores in self.scores():
            order = np.argsort(-scores, kind="stable")
            for start in range(0, len(order), _SPELLED_PER_BATCH):
                chosen = order[start : start + _SPELLED_PER_BATCH]
                morphs = self._text.segment_rows(np.zeros(len(chosen), np.int64), _as_bytes(first + chosen))
                yield from map(Division, morphs, scores[chosen].tolist())
            first += len(scores)
