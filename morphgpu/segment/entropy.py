"""Successor variety (Harris 1955) and branching entropy: how many symbols follow each prefix, and how evenly."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored, restore_trie, store_trie
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import ABSENT, ROOT, Trie, build, find_prefixes, suffixes_after
from morphgpu.io.archive import Arrays

from .ops.entropy import branching


class Successors(NamedTuple):
    """One entry a node. A word's end is a successor, and an unseen prefix has one successor."""

    variety: np.ndarray
    entropy: np.ndarray


@dataclass(frozen=True)
class CountTrie:
    """A trie of words, with a count for each node."""

    trie: Trie
    counts: np.ndarray  # (nodes,) int64
    _successors: list[Successors] = field(default_factory=list)  # kept once computed

    @classmethod
    def of_prefixes(cls, words: Ragged) -> tuple[Self, np.ndarray]:
        """How many of the distinct `words` begin with each string, and the node that ends at each symbol."""
        trie, _, prefixes = build(words)
        counts = np.bincount(prefixes, minlength=len(trie))
        counts[ROOT] = len(words)
        return cls(trie, counts), prefixes

    @classmethod
    def of_words(cls, words: Ragged) -> Self:
        """How often each whole word occurs."""
        firsts, numbers = words.unique()
        trie, wholes, _ = build(words.take(firsts))
        return cls(trie, np.bincount(wholes[numbers], minlength=len(trie)))

    def successors(self, backend: Backend) -> Successors:
        if not self._successors:
            variety, entropy = map(np.array, backend.call(branching, self.trie.parents, self.counts))
            variety[ABSENT] = 1
            entropy[ABSENT] = 0
            self._successors.append(Successors(variety, entropy))
        return self._successors[0]

    def prefixes(self, words: Ragged, backend: Backend) -> np.ndarray:
        return find_prefixes(backend, self.trie, words)

    def of_suffixes_after(self, words: Ragged, backend: Backend) -> np.ndarray:
        """For a trie of reversed suffixes: the count of the one that follows each symbol."""
        return self.counts[suffixes_after(words, self.prefixes(words.reversed(), backend))]

    def store(self, name: str) -> Stored:
        return {**store_trie(name, self.trie), f"{name}.counts": self.counts}

    @classmethod
    def restore(cls, arrays: Arrays, name: str, alphabet_size: int) -> Self:
        trie = restore_trie(arrays, name, alphabet_size)
        return cls(trie, arrays.checked(f"{name}.counts", np.int64, (len(trie),), 0, 2**40))
