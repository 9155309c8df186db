"""Pérez's genetic algorithm over his fitness, with the populations of many words evolving as one array."""

from dataclasses import dataclass

import numpy as np

from ..ops import random
from ..ops.perez_division import Search, evolve, first_generation, running
from ..options import option
from ..words import Tile, Words
from .model import Setting, over_tiles, whole_words
from .perez import PerezModel, PerezOptions

_GENERATIONS_UNWATCHED = 10  # between looks at which searches have stopped, so a GPU need not wait for each


@dataclass(frozen=True)
class GeneticOptions(PerezOptions):
    population: int = option(400, "Individuals in a population.", 2, 100_000)
    generations: int = option(150, "The most generations.", 1, 100_000)
    patience: int = option(40, "Stop after this many generations with no gain.", 1, 100_000)
    mutation: float = option(0.05, "The chance that an individual mutates.", 0, 1)


class PerezGeneticModel(PerezModel):
    Options = GeneticOptions
    words_a_second = 100
    options: GeneticOptions

    def divide(self, words: Words, setting: Setting) -> np.ndarray:
        backend, options, spans = setting.backend, self.options, self.span_scores(words, setting)
        ends, keys = whole_words(words), self._keys(words, setting)
        odds = np.uint32(random.odds(options.mutation))

        def search(tile: Tile) -> tuple[np.ndarray, int]:
            lengths, own_keys, scores = backend.put(tile.lengths), backend.put(keys[tile.rows]), spans(tile)
            sizes = {"width": len(tile.codes), "size": options.population, "generations": options.generations}
            state: Search = backend.run(first_generation, lengths, own_keys, **sizes)
            for first in range(0, options.generations, _GENERATIONS_UNWATCHED):
                last = min(first + _GENERATIONS_UNWATCHED, options.generations)
                state = backend.run(evolve, state, scores, lengths, own_keys, first, last, odds, options.patience)
                standing = state._replace(best_fitness=backend.get(state.best_fitness), stale=backend.get(state.stale))
                if not running(standing, options.patience).any():
                    break
            inside, places = words.places(tile)
            ends[places] |= backend.get(state.best).T[inside]
            real = np.unique(tile.rows, return_index=True)[1]
            return np.maximum.accumulate(backend.get(state.history))[:, real].sum(axis=1, dtype=np.float64), last

        results = [result for _, result in over_tiles(words, backend, search, options.population)]
        if results:
            self.history = np.sum([totals for totals, _ in results], axis=0)[: max(last for _, last in results)] / len(
                words
            )
        return ends

    @staticmethod
    def _keys(words: Words, setting: Setting) -> np.ndarray:
        """A random key for each word, from the seed and the word's own spelling."""
        letters = np.array([ord(symbol[0]) for symbol in setting.alphabet], np.uint32)[words.symbols]
        hashes = random.mix(letters + (words.positions << 21).astype(np.uint32) + random.keys(setting.seed, 1))
        return np.add.reduceat(hashes, words.starts[:-1], dtype=np.uint32)
