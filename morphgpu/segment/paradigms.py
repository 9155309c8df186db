"""Gelbukh's candidates: each way to cut a word into prefix, stem and suffix, and the paradigm filter."""

from dataclasses import dataclass

import numpy as np

from ..ops.trie import ROOT, Trie, TrieBuilder, build
from ..words import Words, offsets, ranges
from .entropy import suffixes_after


@dataclass(frozen=True)
class Paradigms:
    """The sets of affixes that several stems share, for one side of the word."""

    trie: Trie  # of the words as read from the stem's side; a stem is a node
    affix_trie: Trie  # of the affixes, read from the other side; ROOT is the empty one
    affixes: np.ndarray  # (symbols,) the affix that follows each symbol
    members: Words  # for each paradigm that passed, its affixes
    stems: Words  # and its stems
    found: int  # how many paradigms there were before the filter

    def support(self) -> np.ndarray:
        """For each affix but the empty one, the stems that take it within a paradigm that passed."""
        stems = np.bincount(self.members.symbols, self.stems.lengths[self.members.owners], len(self.affix_trie))
        stems[ROOT] = 0
        return stems.astype(np.int64)

    def allowed(self) -> np.ndarray:
        return (self.support() > 0) | (np.arange(len(self.affix_trie)) == ROOT)


def find_paradigms(words: Words, threshold: int) -> Paradigms:
    """A paradigm passes if it has more than one member, and more than `threshold` stems."""
    trie, _, stems = build(words)
    affix_trie, _, backwards = build(words.reversed())
    affixes = suffixes_after(words, backwards, ROOT)
    pairs = np.sort(stems.astype(np.int64) << 32 | affixes)
    sets = Words((pairs & 0xFFFFFFFF).astype(np.int32), offsets(np.bincount(stems, minlength=len(trie))))
    # A trie of the sorted sets numbers them exactly. Those that begin like no other drop out early, and are unique.
    numbers = np.zeros(len(sets), np.int64)
    for depth, (runs, nodes) in enumerate(TrieBuilder(sets.symbols).grow(sets.starts[:-1], sets.lengths, least=2), 1):
        complete = sets.lengths[runs] == depth
        numbers[runs[complete]] = nodes[complete]
    frequency = np.bincount(numbers, minlength=1)
    found = np.count_nonzero(frequency[1:]) + np.count_nonzero((numbers == 0) & (sets.lengths > 0))
    numbers[numbers == 0] = len(frequency) + np.arange(frequency[0])
    passed = np.flatnonzero((sets.lengths > 1) & (np.bincount(numbers)[numbers] > threshold))
    passed = passed[np.lexsort([numbers[passed], -np.bincount(numbers)[numbers[passed]]])]
    firsts = np.flatnonzero(np.diff(numbers[passed], prepend=-1))
    grouped = Words(passed.astype(np.int32), np.append(firsts, len(passed)))
    return Paradigms(trie, affix_trie, affixes, sets.take(passed[firsts]), grouped, int(found))


def cuts_between(words: Words, may_start: np.ndarray, may_end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each (first symbol, last symbol) of a stem, among the symbols where one may start and end, word by word."""
    firsts, lasts = np.flatnonzero(may_start), np.flatnonzero(may_end)
    low = np.searchsorted(lasts, firsts)
    counts = np.searchsorted(lasts, words.starts[words.owners[firsts] + 1]) - low
    return np.repeat(firsts, counts), lasts[ranges(low, counts)]
