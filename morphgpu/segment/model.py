"""What a segmentation method is: something that is fitted, stored, and supplies span scores to the split lattice."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from ..backends import Array, Backend
from ..files.archive import Arrays
from ..files.model_file import restore_words, store_words
from ..languages import Language
from ..ops.lattice import best_divisions
from ..progress import note, track
from ..words import Tile, Words

T = TypeVar("T")
SpanScores = Callable[[Tile], Array]  # (start, last, word) on the backend, for a tile of the words being divided


@dataclass(frozen=True)
class Divided:
    """Words with one division each. A word that has several is repeated."""

    words: Words
    ends: np.ndarray  # (symbols,) true where a morph ends

    def store(self) -> dict[str, np.ndarray]:
        return {**store_words("examples", self.words), "examples.ends": self.ends}

    @classmethod
    def restore(cls, arrays: Arrays, alphabet_size: int) -> Self:
        words = restore_words(arrays, "examples", alphabet_size)
        ends = arrays.checked("examples.ends", np.bool_, words.symbols.shape)
        if not ends[words.starts[1:] - 1].all():
            raise ValueError("an example does not end")
        return cls(words, ends)

    def morph_places(self) -> tuple[np.ndarray, np.ndarray]:
        """Each morph's first symbol and its length."""
        bounds = np.concatenate([[0], np.flatnonzero(self.ends) + 1])
        return bounds[:-1], np.diff(bounds)


@dataclass(frozen=True)
class Setting:
    """What a model needs to know of its segmenter."""

    backend: Backend
    alphabet: list[str]  # the model's own, then any symbols that only the words at hand have
    language: Language
    keep_case: bool
    seed: int


def whole_words(words: Words) -> np.ndarray:
    ends = np.zeros(len(words.symbols), bool)
    ends[words.starts[1:] - 1] = True
    return ends


def best_in_words(words: Words, merit: np.ndarray) -> np.ndarray:
    """The place of each word's first greatest merit, for the words that have any above 0."""
    best = np.zeros(len(words), merit.dtype)
    np.maximum.at(best, words.owners, merit)
    places = np.flatnonzero((merit == best[words.owners]) & (merit > 0))
    return places[np.diff(words.owners[places], prepend=-1) > 0]


def note_too_small(why: str) -> None:
    note(f"the list is too small to learn from, so words stay whole: {why}")


def over_tiles(
    words: Words, backend: Backend, work: Callable[[Tile], T], cell_bytes: int = 8
) -> Iterator[tuple[Tile, T]]:
    """`work` for each tile of like words, on the backend's threads. Tiles are padded with repeats of their words."""
    buckets = words.buckets(backend.width_for, lambda width: backend.capacity(cell_bytes * width * width))

    def run(bucket: tuple[np.ndarray, int]) -> tuple[Tile, T]:
        rows, width = bucket
        tile = words.tile(np.resize(rows, backend.count_for(len(rows))), width)
        return tile, work(tile)

    return iter(track(backend.map(run, buckets), "dividing", len(buckets)))


class Model:
    Options: ClassVar[type]
    taught: ClassVar[bool] = False  # whether it learns from examples
    mean: ClassVar[bool] = False  # whether a division scores the mean of its spans, not their sum
    probabilistic: ClassVar[bool] = False  # whether sums are log probabilities, up to a constant
    words_a_second: ClassVar[float] = 2e5  # roughly, on one CPU thread

    options: Any
    history: np.ndarray | None = None  # a genetic search's best fitness in each generation

    @classmethod
    def fit(cls, options: Any, words: Words, examples: Divided, setting: Setting) -> Self:
        """`words` are distinct."""
        raise NotImplementedError

    def store(self) -> dict[str, np.ndarray]:
        raise NotImplementedError

    @classmethod
    def restore(cls, options: Any, arrays: Arrays, alphabet_size: int) -> Self:
        raise NotImplementedError

    def span_scores(self, words: Words, setting: Setting) -> SpanScores:
        raise NotImplementedError

    def divide(self, words: Words, setting: Setting) -> np.ndarray:
        """The ends of the morphs of each word's best division."""
        backend, spans = setting.backend, self.span_scores(words, setting)
        ends = np.zeros(len(words.symbols), bool)

        def best(tile: Tile) -> None:
            found = backend.run(best_divisions, spans(tile), backend.put(tile.lengths), k=1, mean=self.mean)[0]
            inside, places = words.places(tile)
            ends[places] = backend.get(found)[:, 0][inside]

        for _ in over_tiles(words, backend, best, 64 if self.mean else 8):
            pass
        return ends


class CutModel(Model):
    """A method that finds cuts and has no scores of its own. A division loses 1 for each place where it differs."""

    def divide(self, words: Words, setting: Setting) -> np.ndarray:
        raise NotImplementedError

    def span_scores(self, words: Words, setting: Setting) -> SpanScores:
        ends = Words(self.divide(words, setting).astype(np.int32), words.starts)

        def spans(tile: Tile) -> Array:
            cut = ends.padded(tile.rows, len(tile.codes)) > 0
            before: np.ndarray = np.cumsum(cut, axis=0) - cut
            return setting.backend.put((before[:, None] - before[None] - ~cut[None]).astype(np.float32))

        return spans
