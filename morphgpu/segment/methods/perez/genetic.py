"""Pérez's genetic algorithm over his fitness, with the populations of many words evolving as one array."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core import random
from morphgpu.core.numbering import first_indexes
from morphgpu.core.ragged import Ragged, Tile
from morphgpu.segment.model import FitContext, over_tiles, whole_words

from . import GeneticOptions
from .exact import PerezModel
from .ops import evolve, first_generation, running

_GENERATIONS_PER_CHECK = 10  # between checks for convergence, so that a GPU need not synchronise after each


def _keys(words: Ragged, context: FitContext) -> np.ndarray:
    """A random key for each word, from the seed and the word's own spelling."""
    letters = np.array([ord(symbol[0]) for symbol in context.alphabet], np.uint32)[words.values]
    hashes = random.mix(letters + (words.positions << 21).astype(np.uint32) + random.keys(context.seed, 1))
    return np.add.reduceat(hashes, words.row_starts, dtype=np.uint32)


class _Evolved(NamedTuple):
    boundaries: np.ndarray  # (position, word)
    total_fitness: np.ndarray  # (most generations,) of the tile's words' best so far
    generations: int  # that were run


def _evolve_tile(tile: Tile, scores: Array, keys: np.ndarray, options: GeneticOptions, backend: Backend) -> _Evolved:
    lengths, keys = backend.put((tile.lengths, keys))
    odds = np.uint32(random.odds(options.mutation))
    sizes = {"width": tile.width, "size": options.population, "generations": options.generations}
    search = backend.run(first_generation, lengths, keys, **sizes)
    for first in range(0, options.generations, _GENERATIONS_PER_CHECK):
        last = min(first + _GENERATIONS_PER_CHECK, options.generations)
        search = backend.run(evolve, search, scores, lengths, keys, first, last, odds, options.patience)
        best_fitness, stale = backend.get((search.best_fitness, search.stale))
        if not running(best_fitness, stale, options.patience).any():
            break
    history = np.maximum.accumulate(backend.get(search.history))[:, first_indexes(tile.rows)]
    return _Evolved(backend.get(search.best).T, history.sum(axis=1, dtype=np.float64), last)


class PerezGeneticModel(PerezModel):
    is_genetic = True
    is_exact = False
    options: GeneticOptions

    def word_seconds(self) -> float:
        options = self.options
        generations = min(options.generations, options.patience + _GENERATIONS_PER_CHECK)  # most converge early
        return super().word_seconds() + 2e-7 * options.population * generations

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        spans = self.span_scores(words, context)
        keys = _keys(words, context)

        def search(tile: Tile) -> _Evolved:
            return _evolve_tile(tile, spans(tile), keys[tile.rows], self.options, context.backend)

        ends = whole_words(words)
        total_fitness = np.zeros(self.options.generations)
        generations = 0
        for tile, found in over_tiles(words, context.backend, search, cell_bytes=self.options.population):
            inside, places = words.value_indexes(tile)
            ends[places] |= found.boundaries[inside]
            total_fitness += found.total_fitness
            generations = max(generations, found.generations)
        if len(words):
            self.history = total_fitness[:generations] / len(words)
        return ends
