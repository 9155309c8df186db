"""Kazakov's genetic search for the smallest lexicon of stems and suffixes, with Leakey's entropic locking."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored
from morphgpu.core import random
from morphgpu.core.population import generation_ranges
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import suffixes_after
from morphgpu.io.archive import Arrays
from morphgpu.progress import track
from morphgpu.segment.entropy import CountTrie
from morphgpu.segment.model import BoundaryModel, FitContext, Segmented, best_in_words, note_too_small, whole_words

from . import KazakovOptions
from .ops import WordParts, evolve_boundaries, first_boundaries


def _evolve(parts: WordParts, options: KazakovOptions, context: FitContext) -> tuple[np.ndarray, np.ndarray]:
    """The stem lengths of the fittest individual, and the best fitness by each generation."""
    backend = context.backend
    generations = options.generations
    parts = backend.put(parts)
    first_key = backend.put(random.keys(context.seed, 1))
    keys = backend.put(random.keys(context.seed, generations + 1, 2))
    odds = np.uint32(random.odds(options.mutation))
    state = backend.run(first_boundaries, parts, first_key, size=options.population, generations=generations)
    calls = generation_ranges(1, generations + 1, options.population * len(parts.lengths), backend)
    for first, end in track(calls, "evolving", len(calls)):
        state = backend.run(evolve_boundaries, parts, state, keys, first, end, odds, tournament=options.tournament)
    return backend.get((state.best, state.history))


def _has_shared_string(counted: CountTrie) -> bool:
    return bool((counted.counts[counted.trie.first_string :] > 1).any())


@dataclass
class KazakovModel(BoundaryModel):
    is_genetic = True
    words_per_second = 1.2e6

    options: KazakovOptions
    stems: CountTrie  # every prefix of the list, with how many words took it for their stem
    word_stems: np.ndarray  # (nodes of `stems`,) for a listed word, its stem's length; else 0
    suffixes: CountTrie  # reversed
    history: np.ndarray

    @classmethod
    def fit(cls, options: KazakovOptions, words: Ragged, examples: Segmented, context: FitContext) -> Self:
        forward, stems = CountTrie.of_prefixes(words)
        backward, reversed_nodes = CountTrie.of_prefixes(words.reversed())
        suffixes = suffixes_after(words, reversed_nodes)
        if len(words) >= 3 and (_has_shared_string(forward) or _has_shared_string(backward)):
            ahead = forward.successors(context.backend).entropy[stems]
            behind = backward.successors(context.backend).entropy[suffixes]
            parts = WordParts(
                firsts=words.row_starts,
                lengths=words.lengths.astype(np.int16),
                stems=stems,
                suffixes=suffixes + np.int32(len(forward.trie)),
                locked=(ahead + behind > options.lock_threshold) & (options.lock_threshold > 0),
                sizes=np.append(forward.trie.depths, backward.trie.depths).astype(np.uint8),
            )
            stem_lengths, history = _evolve(parts, options, context)
        else:
            note_too_small("too few words share a beginning or an ending")
            stem_lengths = words.lengths
            history = np.zeros(0, np.int64)

        boundaries = words.row_starts + stem_lengths - 1
        word_stems = np.zeros(len(forward.trie), np.int32)
        word_stems[stems[words.row_lasts]] = stem_lengths
        stem_counts = np.bincount(stems[boundaries], minlength=len(forward.trie))
        suffix_counts = np.bincount(suffixes[boundaries], minlength=len(backward.trie))
        suffix_trie, kept = backward.trie.prune(suffix_counts > 0)
        used_suffixes = CountTrie(suffix_trie, suffix_counts[kept])
        return cls(options, CountTrie(forward.trie, stem_counts), word_stems, used_suffixes, history)

    @classmethod
    def fit_seconds(cls, options: KazakovOptions, words: int, examples: int) -> float:
        return words * (3e-6 + 1.5e-8 * options.population * options.generations)

    def store(self) -> Stored:
        arrays = {"own_stems": self.word_stems, "history": self.history}
        return self.stems.store("stems") | self.suffixes.store("suffixes") | arrays

    @classmethod
    def restore(cls, options: KazakovOptions, arrays: Arrays, alphabet_size: int) -> Self:
        stems = CountTrie.restore(arrays, "stems", alphabet_size)
        suffixes = CountTrie.restore(arrays, "suffixes", alphabet_size)
        word_stems = arrays.checked("own_stems", np.int32, stems.counts.shape, 0)
        if (word_stems > stems.trie.depths).any():
            raise ValueError("a stem is longer than its word")
        return cls(options, stems, word_stems, suffixes, arrays.checked("history", np.int64, (None,)))

    def _cheapest_boundaries(self, words: Ragged, stems: np.ndarray, backend: Backend) -> np.ndarray:
        """The places that add the fewest symbols to the lexicon; of equals, those whose parts are commonest."""
        stem_counts = self.stems.counts[stems]
        suffix_counts = self.suffixes.of_suffixes_after(words, backend)
        saved = (words.positions + 1) * (stem_counts > 0) + (words.remaining() - 1) * (suffix_counts > 0)
        priority = (saved << 42) + stem_counts + suffix_counts
        return best_in_words(words, priority * (saved > 0))

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        """A listed word keeps its boundary."""
        stems = self.stems.prefixes(words, context.backend)
        stem_lengths = self.word_stems[stems[words.row_lasts]]
        is_listed = stem_lengths > 0
        ends = whole_words(words)
        ends[(words.row_starts + stem_lengths - 1)[is_listed]] = True
        if len(self.history) and not is_listed.all():
            places = np.flatnonzero(~is_listed[words.row_ids])
            unlisted = words.take(np.flatnonzero(~is_listed))
            ends[places[self._cheapest_boundaries(unlisted, stems[places], context.backend)]] = True
        return ends
