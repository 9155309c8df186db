"""What a segmentation method implements: a model that is fitted, stored, and supplies span scores to the lattice."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from morphgpu.backends import Array, Backend, halving
from morphgpu.base.serialisation import Stored, restore_words, store_words
from morphgpu.core.lattice import k_best_paths
from morphgpu.core.ragged import Ragged, Tile, offsets, starts_run
from morphgpu.core.strings import group
from morphgpu.io.archive import Arrays
from morphgpu.progress import note, track
from morphgpu.text.languages import Language
from morphgpu.text.symbols import Text, decode

from .paradigms import Paradigm

T = TypeVar("T")
SpanScores = Callable[[Tile], Array]  # (start, last, word) on the backend, for a tile of the words being segmented


@dataclass(frozen=True)
class Segmented:
    """Words with one segmentation each. A word that has several is repeated."""

    words: Ragged
    ends: np.ndarray  # (symbols,) true where a morph ends

    def store(self) -> Stored:
        return {**store_words("examples", self.words), "examples.ends": self.ends}

    @classmethod
    def restore(cls, arrays: Arrays, alphabet_size: int) -> Self:
        words = restore_words(arrays, "examples", alphabet_size)
        ends = arrays.checked("examples.ends", np.bool_, words.values.shape)
        if not ends[words.row_lasts].all():
            raise ValueError("an example does not end")
        return cls(words, ends)

    def first(self, count: int) -> "Segmented":
        words = self.words.part(0, count)
        return Segmented(words, self.ends[: len(words.values)])

    def take(self, rows: np.ndarray) -> "Segmented":
        return Segmented(self.words.take(rows), self.words.with_values(self.ends).take(rows).values)

    def deduplicated(self) -> "Segmented":
        firsts, _ = self.words.with_values(2 * self.words.values + self.ends).unique()
        return self.take(firsts)

    def morphs(self) -> Ragged:
        """All the morphs in order, each as a word."""
        return Ragged(self.words.values, np.flatnonzero(np.append(True, self.ends)))

    def spell(self, alphabet: list[str]) -> list[list[str]]:
        return group(decode(self.morphs(), alphabet), offsets(self.ends)[self.words.row_splits])

    @cached_property
    def _ends_as_words(self) -> Ragged:
        return self.words.with_values(self.ends.astype(np.int32))

    def padded_ends(self, rows: np.ndarray, width: int) -> np.ndarray:
        """(width, rows)."""
        return self._ends_as_words.padded(rows, width) > 0

    def spans(self, rows: np.ndarray, width: int) -> np.ndarray:
        """(start, last, row): true for each morph."""
        ends = self.padded_ends(rows, width)
        morph = np.cumsum(ends, axis=0) - ends
        opens = np.concatenate([np.ones_like(ends[:1]), ends[:-1]])
        return opens[:, None] & ends & (morph[:, None] == morph)


@dataclass(frozen=True)
class FitContext:
    """What a model needs to know of its segmenter."""

    backend: Backend
    alphabet: list[str]  # the model's own, then any symbols that only the words at hand have
    language: Language
    keep_case: bool
    seed: int
    cache: dict[str, Any] = field(default_factory=dict)  # what a later fit may use again


def whole_words(words: Ragged) -> np.ndarray:
    ends = np.zeros(len(words.values), bool)
    ends[words.row_lasts] = True
    return ends


def best_in_words(words: Ragged, priority: np.ndarray) -> np.ndarray:
    """The index of each word's first highest priority, for the words that have any above 0."""
    best = np.zeros(len(words), priority.dtype)
    np.maximum.at(best, words.row_ids, priority)
    places = np.flatnonzero((priority == best[words.row_ids]) & (priority > 0))
    return places[starts_run(words.row_ids[places])]


def is_real(tile: Tile) -> np.ndarray:
    """For each word of a tile from `over_tiles`: false for the repeats that pad it."""
    return np.cumsum(tile.rows == tile.rows[0]) == 1


def _lengths(tile: Tile, backend: Backend) -> Array:
    """On the backend. With kernels a tile's words are all of one length, which saves a copy."""
    return backend.xp.full(len(tile.rows), tile.width, np.int32) if backend.has_kernels else backend.put(tile.lengths)


def note_too_small(why: str) -> None:
    note(f"the list is too small to learn from, so words stay whole: {why}")


def over_tiles(
    words: Ragged, backend: Backend, work: Callable[[Tile], T], cell_bytes: int = 8, mix_lengths: bool = False
) -> Iterator[tuple[Tile, T]]:
    """`work` for each tile of like words, on the backend's threads. Tiles are padded with repeats of their words."""
    width_for = (lambda _: backend.width_for(words.longest)) if mix_lengths else backend.width_for
    buckets = words.buckets(width_for, lambda width: backend.capacity(cell_bytes * width * width))

    def run_tile(width: int, rows: np.ndarray) -> tuple[Tile, T]:
        tile = words.tile(backend.filled_out(rows), width)
        return tile, work(tile)

    def run(bucket: tuple[np.ndarray, int]) -> list[tuple[Tile, T]]:
        rows, width = bucket
        return halving(partial(run_tile, width), rows)

    return chain.from_iterable(track(backend.map(run, buckets), "segmenting", len(buckets)))


class SegmentationModel:
    is_supervised: ClassVar[bool] = False
    mean: ClassVar[bool] = False  # whether a segmentation scores the mean of its spans, not their sum
    probabilistic: ClassVar[bool] = False  # whether sums are log probabilities, up to a constant
    follows_codes: ClassVar[bool] = False  # whether its fit depends on how the symbols are numbered
    is_exact: ClassVar[bool] = True  # whether `segment` always finds the segmentation with the best score
    learns_canonical: ClassVar[bool] = False  # whether a canonicaliser can be trained on its segmentations
    finds_paradigms: ClassVar[bool] = False
    is_genetic: ClassVar[bool] = False  # whether it has a `history`
    words_per_second: ClassVar[float] = 2.5e5  # that it segments, roughly, on one CPU thread

    options: Any
    history: np.ndarray | None = None  # a genetic search's best fitness in each generation

    @classmethod
    def fit(cls, options: Any, words: Ragged, examples: Segmented, context: FitContext) -> Self:
        """`words` are distinct."""
        raise NotImplementedError

    @classmethod
    def frequency_weight(cls, examples: int) -> float:
        """Of the evidence of the words' counts, which is in log probabilities."""
        return 0.0

    @classmethod
    def fit_seconds(cls, options: Any, words: int, examples: int) -> float:
        """Roughly, on one CPU thread, for so many distinct words and so many examples."""
        return (words + examples) / cls.words_per_second

    def word_seconds(self) -> float:
        """Roughly, to segment one word on one CPU thread."""
        return 1 / self.words_per_second

    @classmethod
    def encode(cls, strings: Sequence[str], language: Language, keep_case: bool) -> Text:
        """The words as symbols, or a WordError for those past one of the method's limits."""
        return language.encode(strings, keep_case)

    def spell_paradigms(self, alphabet: list[str]) -> list[Paradigm]:
        """For a method that `finds_paradigms`."""
        raise NotImplementedError

    def store(self) -> Stored:
        raise NotImplementedError

    @classmethod
    def restore(cls, options: Any, arrays: Arrays, alphabet_size: int) -> Self:
        raise NotImplementedError

    def span_scores(self, words: Ragged, context: FitContext) -> SpanScores:
        raise NotImplementedError

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        """The ends of the morphs of each word's best segmentation."""
        backend = context.backend
        spans = self.span_scores(words, context)
        ends = np.zeros(len(words.values), bool)

        def segment_tile(tile: Tile) -> None:
            found, _ = backend.run(k_best_paths, spans(tile), _lengths(tile, backend), k=1, mean=self.mean)
            inside, places = words.value_indexes(tile)
            ends[places] = backend.get(found)[:, 0][inside]

        for _ in over_tiles(words, backend, segment_tile, cell_bytes=64 if self.mean else 8):
            pass
        return ends


class BoundaryModel(SegmentationModel):
    """A method that only predicts boundaries. A segmentation scores minus its Hamming distance from those."""

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        raise NotImplementedError

    def span_scores(self, words: Ragged, context: FitContext) -> SpanScores:
        segmented = Segmented(words, self.segment(words, context))

        def spans(tile: Tile) -> Array:
            is_boundary = segmented.padded_ends(tile.rows, tile.width)
            boundaries_before: np.ndarray = np.cumsum(is_boundary, axis=0) - is_boundary
            missed = boundaries_before[None] - boundaries_before[:, None]
            extra = ~is_boundary[None]
            return context.backend.put((-missed - extra).astype(np.float32))

        return spans
