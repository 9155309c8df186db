"""Kazakov's genetic search for the smallest lexicon of stems and suffixes, with Leakey's entropic locking."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..files.archive import Arrays
from ..ops import random
from ..ops.kazakov import Lexicon, first_boundaries, next_boundaries
from ..ops.trie import ROOT, Trie, find_prefixes
from ..options import option
from ..progress import track
from ..words import Words
from .entropy import Counted, suffixes_after
from .model import CutModel, Divided, Setting, best_in_words, note_too_small, whole_words


@dataclass(frozen=True)
class KazakovOptions:
    population: int = option(8, "Individuals in a population.", 2, 100_000)
    generations: int = option(100, "The most generations.", 1, 10**6)
    tournament: int = option(3, "Individuals in a tournament.", 1, 1000)
    mutation: float = option(1.0, "The chance of a mutation.", 0, 1)
    lock_threshold: float = option(3.7, "Lock a boundary whose two entropies add up to more bits; 0 locks none.")


@dataclass
class KazakovModel(CutModel):
    Options = KazakovOptions
    words_a_second = 5e5

    options: KazakovOptions
    prefixes: Trie  # of the list
    stem_counts: np.ndarray  # (nodes,) how many words took it for their stem
    own_stems: np.ndarray  # (nodes,) for a listed word, its stem's length; else 0
    suffixes: Counted  # reversed
    history: np.ndarray

    @classmethod
    def fit(cls, options: KazakovOptions, words: Words, examples: Divided, setting: Setting) -> Self:
        backend = setting.backend
        (forward, stems), (backward, reversed_nodes) = Counted.of_prefixes(words), Counted.of_prefixes(words.reversed())
        suffixes = suffixes_after(words, reversed_nodes, ROOT)
        lengths, history = words.lengths, np.zeros(0, np.int64)
        if max(forward.counts[2:].max(initial=0), backward.counts[2:].max(initial=0)) < 2 or len(words) < 3:
            note_too_small("too few words share a beginning or an ending")
        else:
            entropy = forward.successors(backend)[1][stems] + backward.successors(backend)[1][suffixes]
            locked = (entropy > options.lock_threshold) & (options.lock_threshold > 0)
            sizes = np.append(forward.trie.depths, backward.trie.depths).astype(np.uint8)
            parts = stems, suffixes + np.int32(len(forward.trie))
            lexicon = backend.put(Lexicon(words.starts[:-1], lengths.astype(np.int16), *parts, locked, sizes))
            keys, odds = (
                backend.put(random.keys(setting.seed, options.generations + 1, 2)),
                np.uint32(random.odds(options.mutation)),
            )
            key = backend.put(random.keys(setting.seed, 1))
            search = backend.run(
                first_boundaries, lexicon, key, size=options.population, generations=options.generations
            )
            for generation in track(range(1, options.generations + 1), "evolving", options.generations):
                search = backend.run(
                    next_boundaries, lexicon, search, keys, generation, odds, tournament=options.tournament
                )
            lengths, history = backend.get((search.best, search.history))
        places = words.starts[:-1] + lengths - 1
        own = np.zeros(len(forward.trie), np.int32)
        own[stems[words.starts[1:] - 1]] = lengths
        counts = np.bincount(suffixes[places], minlength=len(backward.trie))
        trie, kept = backward.trie.prune(counts > 0)
        stem_counts = np.bincount(stems[places], minlength=len(own))
        return cls(options, forward.trie, stem_counts, own, Counted(trie, counts[kept]), history)

    def store(self) -> dict[str, np.ndarray]:
        own = {"own_stems": self.own_stems, "history": self.history}
        return Counted(self.prefixes, self.stem_counts).store("stems") | self.suffixes.store("suffixes") | own

    @classmethod
    def restore(cls, options: KazakovOptions, arrays: Arrays, alphabet_size: int) -> Self:
        stems, suffixes = (Counted.restore(arrays, name, alphabet_size) for name in ("stems", "suffixes"))
        own = arrays.checked("own_stems", np.int32, stems.counts.shape, 0)
        if (own > stems.trie.depths).any():
            raise ValueError("a stem is longer than its word")
        return cls(options, stems.trie, stems.counts, own, suffixes, arrays.checked("history", np.int64, (None,)))

    def divide(self, words: Words, setting: Setting) -> np.ndarray:
        """A listed word keeps its boundary. Another takes the one that adds the fewest symbols to the lexicon."""
        stems = find_prefixes(setting.backend, self.prefixes, words)
        own, ends = self.own_stems[stems[words.starts[1:] - 1]], whole_words(words)
        ends[(words.starts[:-1] + own - 1)[own > 0]] = True
        if len(self.history) and len(rows := np.flatnonzero(own == 0)):
            new = words.take(rows)
            stem_counts = self.stem_counts[stems[own[words.owners] == 0]]
            suffix_counts = self.suffixes.counts[
                suffixes_after(new, self.suffixes.prefixes(new.reversed(), setting.backend), ROOT)
            ]
            stem = new.positions + 1
            saved = stem * (stem_counts > 0) + (new.lengths[new.owners] - stem) * (suffix_counts > 0)
            places = best_in_words(new, (saved > 0) * ((saved << 42) + stem_counts + suffix_counts))
            ends[words.starts[rows[new.owners[places]]] + new.positions[places]] = True
        return ends
