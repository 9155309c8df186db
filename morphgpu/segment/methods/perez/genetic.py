"""Pérez's genetic algorithm over his fitness, with the populations of many words evolving as one array."""

import numpy as np

from morphgpu.core import random
from morphgpu.core.numbering import first_indexes
from morphgpu.core.ragged import Ragged, Tile, round_up
from morphgpu.segment.model import FitContext, over_tiles, whole_words

from . import GeneticOptions
from .exact import PerezModel
from .ops import INDIVIDUAL_SECONDS, Evolved, evolve

_HISTORY_STEP = 10  # the history runs to a multiple of this many generations


def _keys(words: Ragged, context: FitContext) -> np.ndarray:
    """A random key for each word, from the seed and the word's own spelling."""
    letters = np.array([ord(symbol[0]) for symbol in context.alphabet], np.uint32)[words.values]
    hashes = random.mix(letters + (words.positions << 21).astype(np.uint32) + random.keys(context.seed, 1))
    return np.add.reduceat(hashes, words.row_starts, dtype=np.uint32)


class PerezGeneticModel(PerezModel):
    is_genetic = True
    is_exact = False
    options: GeneticOptions

    def word_seconds(self) -> float:
        options = self.options
        generations = min(options.generations, options.patience + _HISTORY_STEP)  # most converge early
        return super().word_seconds() + INDIVIDUAL_SECONDS * options.population * generations

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        spans = self.span_scores(words, context)
        keys = _keys(words, context)
        options = self.options
        backend = context.backend
        odds = np.uint32(random.odds(options.mutation))
        sizes = {"size": options.population, "generations": options.generations}

        def search(tile: Tile) -> Evolved:
            return backend.call(evolve, spans(tile), tile.lengths, keys[tile.rows], odds, options.patience, **sizes)

        ends = whole_words(words)
        total_fitness = np.zeros(options.generations)
        generations = 0
        # A team's work depends on its own word's length alone, so a GPU takes all lengths in one launch.
        for tile, found in over_tiles(words, backend, search, options.population, mix_lengths=backend.lockstep > 1):
            inside, places = words.value_indexes(tile)
            ends[places] |= found.best[inside]
            history = np.maximum.accumulate(found.history)[:, first_indexes(tile.rows)]
            total_fitness += history.sum(axis=1, dtype=np.float64)
            generations = max(generations, int(found.generations.max()))
        if len(words):
            self.history = total_fitness[: round_up(generations, _HISTORY_STEP)] / len(words)
        return ends
