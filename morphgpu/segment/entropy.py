"""Successor variety (Harris 1955) and branching entropy: how many symbols follow each prefix, and how evenly."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored, restore_trie, store_trie
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import ABSENT, ROOT, Trie, build, find_prefixes, suffixes_after
from morphgpu.docstrings import documented
from morphgpu.io.archive import Arrays
from morphgpu.runtime.devices import select_backend
from morphgpu.runtime.probe import TRIAL_WORDS
from morphgpu.text.inputs import as_strings
from morphgpu.text.languages import LanguageLike, load_language

from .ops.entropy import branching

_WORDS_PER_SECOND = 1.5e5  # roughly, on one CPU thread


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


class EntropyTables(NamedTuple):
    """Arrays of shape (words, longest + 1). Column p is the position after p symbols, and past a word's end all is 0.

    Attributes
    ----------
    successor_counts
        How many different symbols follow the prefix. The end of a word counts as one.
    successor_entropies
        The entropy of those symbols, in bits.
    predecessor_counts
        How many different symbols precede the suffix.
    predecessor_entropies
        The entropy of those symbols, in bits.
    lengths
        Each word's length in symbols.
    """

    successor_counts: np.ndarray
    successor_entropies: np.ndarray
    predecessor_counts: np.ndarray
    predecessor_entropies: np.ndarray
    lengths: np.ndarray


def _by_place(words: Ragged, backwards: bool, backend: Backend) -> Successors:
    """(words, longest + 1) for distinct words: the successors at each place, or if `backwards` its predecessors."""
    counted, prefixes = CountTrie.of_prefixes(words.reversed() if backwards else words)
    nodes = np.full((len(words), words.longest + 1), ABSENT, np.int32)
    nodes[words.row_ids, words.remaining() - 1 if backwards else words.positions + 1] = prefixes
    nodes[np.arange(len(words)), words.lengths if backwards else 0] = ROOT
    return Successors(*(values[nodes] * (nodes != ABSENT) for values in counted.successors(backend)))


@documented()
def entropy_tables(
    words: Iterable[str],
    *,
    language: LanguageLike = None,
    keep_case: bool = False,
    backend: str = "auto",
    threads: int | None = None,
) -> EntropyTables:
    """Give Harris's successor and predecessor variety, and the branching entropy, at each position.

    Parameters
    ----------
    words
        The word list, whose distinct words are counted.

    Returns
    -------
    EntropyTables
        Four tables with a row for each word.

    Examples
    --------
    >>> morphgpu.entropy_tables(["cat", "car", "cow"]).successor_counts[0].tolist()
    [1, 2, 2, 1]
    """
    listed = load_language(language).encode(as_strings(words), keep_case).words
    firsts, numbers = listed.unique()
    distinct = listed.take(firsts)
    trial = partial(_by_place, distinct.part(0, TRIAL_WORDS), False)
    device = select_backend(backend, threads, len(distinct) / _WORDS_PER_SECOND, trial)
    forward = _by_place(distinct, False, device)
    backward = _by_place(distinct, True, device)
    return EntropyTables(
        successor_counts=forward.variety[numbers],
        successor_entropies=forward.entropy[numbers],
        predecessor_counts=backward.variety[numbers],
        predecessor_entropies=backward.entropy[numbers],
        lengths=listed.lengths,
    )
