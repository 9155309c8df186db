"""Gelbukh's candidates: each way to split a word into prefix, stem and suffix, and the paradigm filter.

The filter removes affixes and not stems, as step 4 of the paper says. A stem stays if it goes with an affix that does.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from morphgpu.base.serialisation import Stored, restore_words, store_words
from morphgpu.core.ragged import Ragged, offsets, ranges, row_splits_of, starts_run
from morphgpu.core.strings import group
from morphgpu.core.trie import ROOT, Trie, TrieBuilder, build, suffixes_after
from morphgpu.io.archive import Arrays
from morphgpu.segment.model import best_in_words
from morphgpu.segment.paradigms import Paradigm
from morphgpu.text.symbols import decode


@dataclass(frozen=True)
class Paradigms:
    """The sets of affixes that several stems share, for one side of the word."""

    trie: Trie  # of the words as read from the stem's side; a stem is a node
    affix_trie: Trie  # of the affixes, read from the other side; ROOT is the empty one
    affixes: np.ndarray  # (symbols,) the affix that follows each symbol
    members: Ragged  # for each paradigm that passed, its affixes
    stems: Ragged  # and its stems
    found: int  # how many paradigms there were before the filter

    def support(self) -> np.ndarray:
        """(symbols,) how many stems take the affix that follows, within a paradigm that passed; 0 if it is empty."""
        stems = np.bincount(self.members.values, self.stems.lengths[self.members.row_ids], len(self.affix_trie))
        stems[ROOT] = 0
        return stems.astype(np.int64)[self.affixes]

    def allowed(self) -> np.ndarray:
        """(symbols,) whether the affix that follows passes the filter."""
        return (self.support() > 0) | (self.affixes == ROOT)


def _number_sets(sets: Ragged) -> np.ndarray:
    """A number for each sorted set, the same for equal ones."""
    # A trie of the sets numbers them exactly. Those that begin like no other drop out early, and are unique.
    numbers = np.zeros(len(sets), np.int64)
    levels = TrieBuilder(sets.values).grow(sets.row_starts, sets.lengths, min_count=2)
    for size, (rows, nodes) in enumerate(levels, 1):
        is_complete = sets.lengths[rows] == size
        numbers[rows[is_complete]] = nodes[is_complete]
    unique = np.flatnonzero(numbers == 0)
    numbers[unique] = numbers.max() + 1 + np.arange(len(unique))
    return numbers


def find_paradigms(words: Ragged, threshold: int) -> Paradigms:
    """A paradigm passes if it has more than one member, and more than `threshold` stems."""
    trie, _, stems = build(words)
    affix_trie, _, backwards = build(words.reversed())
    affixes = suffixes_after(words, backwards)
    pairs = np.sort(stems.astype(np.int64) << 32 | affixes)
    affixes_of_stem = Ragged((pairs & 0xFFFFFFFF).astype(np.int32), row_splits_of(stems, len(trie)))

    paradigm = _number_sets(affixes_of_stem)
    frequency = np.bincount(paradigm)[paradigm]
    passed = np.flatnonzero((affixes_of_stem.lengths > 1) & (frequency > threshold))
    passed = passed[np.lexsort([paradigm[passed], -frequency[passed]])]
    firsts = np.flatnonzero(starts_run(paradigm[passed]))
    return Paradigms(
        trie,
        affix_trie,
        affixes,
        members=affixes_of_stem.take(passed[firsts]),
        stems=Ragged(passed.astype(np.int32), np.append(firsts, [len(passed)])),
        found=int(np.count_nonzero(np.bincount(paradigm[affixes_of_stem.lengths > 0]))),
    )


@dataclass(frozen=True)
class ParadigmList:
    """The paradigms that passed on both sides, as a model keeps them."""

    affixes: Ragged
    stems: Ragged
    sizes: np.ndarray  # (paradigms, 3): how many affixes, how many stems, and 1 if the affixes are prefixes

    @classmethod
    def of(cls, suffixes: Paradigms, prefixes: Paradigms) -> Self:
        affixes = suffixes.affix_trie.spell(suffixes.members.values).reversed()
        affixes = affixes.concat(prefixes.affix_trie.spell(prefixes.members.values))
        stems = suffixes.trie.spell(suffixes.stems.values)
        stems = stems.concat(prefixes.trie.spell(prefixes.stems.values).reversed())
        sizes = [
            np.column_stack([side.members.lengths, side.stems.lengths, np.full(len(side.stems), side is prefixes)])
            for side in (suffixes, prefixes)
        ]
        return cls(affixes, stems, np.vstack(sizes).astype(np.int64))

    def store(self) -> Stored:
        words = store_words("paradigms.affixes", self.affixes) | store_words("paradigms.stems", self.stems)
        return words | {"paradigms.sizes": self.sizes}

    @classmethod
    def restore(cls, arrays: Arrays, alphabet_size: int) -> Self:
        sizes = arrays.checked("paradigms.sizes", np.int64, (None, 3), 0, 2**31)
        affix_count, stem_count, _ = sizes.sum(axis=0)
        affixes = restore_words(arrays, "paradigms.affixes", alphabet_size, count=affix_count, shortest=0)
        return cls(affixes, restore_words(arrays, "paradigms.stems", alphabet_size, count=stem_count), sizes)

    def spell(self, alphabet: list[str]) -> list[Paradigm]:
        affix_counts, stem_counts, are_prefixes = self.sizes.T
        affixes = group(decode(self.affixes, alphabet), offsets(affix_counts))
        stems = group(decode(self.stems, alphabet), offsets(stem_counts))
        sides = np.where(are_prefixes, "prefix", "suffix").tolist()
        return list(map(Paradigm, sides, map(sorted, affixes), map(sorted, stems)))


@dataclass(frozen=True)
class Analyses:
    """Ways to split some words into a prefix, a stem and a suffix, word by word. An affix may be empty."""

    words: Ragged
    firsts: np.ndarray  # the place of each stem's first symbol
    lasts: np.ndarray

    @classmethod
    def between(cls, words: Ragged, may_start: np.ndarray, may_end: np.ndarray) -> Self:
        """All those whose stems start and end at these symbols."""
        firsts = np.flatnonzero(may_start)
        lasts = np.flatnonzero(may_end)
        nearest = np.searchsorted(lasts, firsts)
        counts = np.searchsorted(lasts, words.row_splits[words.row_ids[firsts] + 1]) - nearest
        return cls(words, np.repeat(firsts, counts), lasts[ranges(nearest, counts)])

    @property
    def row_ids(self) -> np.ndarray:
        return self.words.row_ids[self.firsts]

    def take(self, kept: np.ndarray) -> "Analyses":
        return Analyses(self.words, self.firsts[kept], self.lasts[kept])

    def stems(self) -> Ragged:
        return self.words.slices(self.firsts, self.lasts + 1 - self.firsts)

    def parts(self) -> tuple[Ragged, Ragged, Ragged]:
        """The prefixes, the stems and the reversed suffixes."""
        words = self.words
        word_firsts = words.row_starts[self.row_ids]
        prefixes = words.slices(word_firsts, self.firsts - word_firsts)
        suffixes = words.slices(self.lasts + 1, words.row_lasts[self.row_ids] - self.lasts)
        return prefixes, self.stems(), suffixes.reversed()

    def best(self, priority: np.ndarray) -> np.ndarray:
        """Each word's analysis of the highest priority, if that is above 0."""
        return best_in_words(Ragged(self.firsts, row_splits_of(self.row_ids, len(self.words))), priority)

    def without_twins(self, support: np.ndarray) -> "Analyses":
        """Fitness cannot choose among stems that serve only the same word, so keep the best supported one."""
        stems = build(self.stems()).wholes
        kept = np.bincount(stems)[stems] > 1
        kept[self.best((support + 1) * ~kept)] = True
        return self.take(kept)
