"""Entropy tables: how many symbols follow each prefix of a list and precede each suffix, and how evenly."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from ..backends import Backend
from ..devices import select_backend
from ..files.archive import Arrays
from ..inputs import as_strings
from ..languages import LanguageLike, load_language
from ..ops.entropy import branching
from ..ops.trie import ABSENT, ROOT, Trie, build, find_prefixes
from ..words import Words


@dataclass(frozen=True)
class Counted:
    """A trie of words, with a count for each node."""

    trie: Trie
    counts: np.ndarray  # (nodes,) int64
    _successors: list[np.ndarray] = field(default_factory=list)  # kept once computed

    @classmethod
    def of_prefixes(cls, words: Words) -> tuple[Self, np.ndarray]:
        """How many of the distinct `words` begin with each string, and the node that ends at each symbol."""
        trie, _, prefixes = build(words)
        counts = np.bincount(prefixes, minlength=len(trie))
        counts[ROOT] = len(words)
        return cls(trie, counts), prefixes

    @classmethod
    def of_words(cls, words: Words) -> Self:
        """How often each whole word occurs."""
        firsts, numbers = words.distinct()
        trie, whole, _ = build(words.take(firsts))
        return cls(trie, np.bincount(whole[numbers], minlength=len(trie)))

    def successors(self, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
        """Each node's variety and entropy. A word's end is a successor; an unseen prefix has one successor."""
        if not self._successors:
            variety, entropy = map(np.array, backend.call(branching, self.trie.parents, self.counts))
            variety[ABSENT], entropy[ABSENT] = 1, 0
            self._successors[:] = variety, entropy
        return self._successors[0], self._successors[1]

    def prefixes(self, words: Words, backend: Backend) -> np.ndarray:
        return find_prefixes(backend, self.trie, words)

    def store(self, name: str) -> dict[str, np.ndarray]:
        return {**self.trie.store(name), f"{name}.counts": self.counts}

    @classmethod
    def restore(cls, arrays: Arrays, name: str, alphabet_size: int) -> Self:
        trie = Trie.restore(arrays, name, alphabet_size)
        return cls(trie, arrays.checked(f"{name}.counts", np.int64, (len(trie),), 0, 2**40))


def suffixes_after(words: Words, backwards: np.ndarray, empty: int) -> np.ndarray:
    """From a value for each prefix of the reversed words, that of the suffix after each symbol of `words`."""
    rest = words.lengths[words.owners] - words.positions - 1
    return np.where(rest > 0, backwards[words.starts[words.owners] + rest - 1], empty)


class EntropyTables(NamedTuple):
    """Arrays (words, longest + 1). Column p is the place after p symbols; past a word's end all is 0."""

    successor_counts: np.ndarray
    successor_entropies: np.ndarray
    predecessor_counts: np.ndarray
    predecessor_entropies: np.ndarray
    lengths: np.ndarray


def entropy_tables(
    words: Iterable[str],
    *,
    language: LanguageLike = None,
    keep_case: bool = False,
    backend: str = "auto",
    threads: int | None = None,
) -> EntropyTables:
    """Successor and predecessor counts, and entropies in bits, for every position of every word."""
    listed = load_language(language).encode(as_strings(words), keep_case).words
    device, (firsts, numbers) = select_backend(backend, threads), listed.distinct()
    distinct, tables = listed.take(firsts), []
    for backwards in (False, True):
        counted, prefixes = Counted.of_prefixes(distinct.reversed() if backwards else distinct)
        nodes = np.zeros((len(distinct), distinct.longest + 1), np.int32)
        if backwards:
            nodes[distinct.owners, distinct.lengths[distinct.owners] - distinct.positions - 1] = prefixes
        else:
            nodes[distinct.owners, distinct.positions + 1] = prefixes
        nodes[np.arange(len(distinct)), distinct.lengths * backwards] = ROOT
        tables += [(values[nodes] * (nodes != ABSENT))[numbers] for values in counted.successors(device)]
    return EntropyTables(tables[0], tables[1], tables[2], tables[3], listed.lengths)
