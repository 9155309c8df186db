"""The examples as a lexicon, and the counts that features are made of."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from morphgpu.core.numbering import first_indexes, number_pairs, numbered_as_met
from morphgpu.core.ragged import Ragged, ranges, run_numbers
from morphgpu.text.case import Casing
from morphgpu.text.hashes import Hashed, Tally, mixed

from .edit_trees import IDENTITY, OTHER_NUMBER, SUPPLETION, EditTrees, edit_tree
from .endings import Additions, EndingModel, Endings, Forms
from .witten_bell import WittenBell
from .word_types import WordTypes, as_points, lowered, normalised, part_of_speech

_SUFFIXES = range(8)  # the lengths that condition a tree
_PREFIXES = range(5)
_SUFFIXES_WITH_TAGS = range(5)
LEMMA_ENDINGS = 2, 3, 4, 5


@dataclass(frozen=True, eq=False)
class Entries:
    """The distinct examples: a word type with a lemma."""

    types: WordTypes
    lemmas: list[str]
    tree_numbers: np.ndarray
    trees: EditTrees
    casing: Casing

    @classmethod
    def of(
        cls, types: WordTypes, type_numbers: np.ndarray, lemmas: list[str], casing: Casing
    ) -> tuple[Self, np.ndarray]:
        """From some tokens' types and lemmas: the entries, and each token's."""
        numbers = number_pairs(type_numbers, numbered_as_met(lemmas))
        firsts = first_indexes(numbers)
        types = types.take(type_numbers[firsts])
        lemmas = normalised(list(map(lemmas.__getitem__, firsts.tolist())))
        pairs = list(zip(types.small, lowered(lemmas, casing), strict=True))
        tree_of = {pair: edit_tree(*pair) for pair in dict.fromkeys(pairs)}
        tree_numbers = dict(zip(dict.fromkeys([IDENTITY, SUPPLETION, *tree_of.values()]), count()))
        numbered = np.array([tree_numbers[tree_of[pair]] for pair in pairs], np.int64)
        return cls(types, lemmas, numbered, EditTrees(list(tree_numbers)), casing), numbers

    def __len__(self) -> int:
        return len(self.lemmas)

    @cached_property
    def part_names(self) -> list[str]:
        """The parts of speech. The empty one is of examples that name none."""
        used = np.unique(self.types.bundle_numbers).tolist()
        return sorted({part_of_speech(self.types.bundles[number]) for number in used})

    @cached_property
    def parts(self) -> np.ndarray:
        return np.maximum(self.types.parts(self.part_names), 0)

    @cached_property
    def _is_prefixing(self) -> bool:
        return self.trees.keeps_end[self.tree_numbers].sum() > self.trees.keeps_beginning[self.tree_numbers].sum()

    @property
    def changes_one_end(self) -> np.ndarray:
        """Whether each tree changes only the end of a word at which the language mostly inflects."""
        return self.trees.keeps_end if self._is_prefixing else self.trees.keeps_beginning

    def inflected_end_last(self, words: Ragged) -> Ragged:
        """It is its own inverse."""
        return words.reversed() if self._is_prefixing else words

    @cached_property
    def lemma_points(self) -> Ragged:
        return as_points(self.lemmas)

    @cached_property
    def small_lemma_points(self) -> Ragged:
        return as_points(lowered(self.lemmas, self.casing))

    @cached_property
    def lemma_hashes(self) -> np.ndarray:
        return Hashed(self.lemmas).whole

    @cached_property
    def small_lemmas(self) -> Hashed:
        return Hashed(self.small_lemma_points)


def suffixes(words: Hashed) -> list[np.ndarray]:
    return list(map(words.endings, _SUFFIXES))


def prefixes(words: Hashed) -> list[np.ndarray]:
    return list(map(words.beginnings, _PREFIXES))


def suffixes_with_tags(types: WordTypes) -> list[np.ndarray]:
    return [mixed(0, types.bundle_hashes, types.hashed.endings(size)) for size in _SUFFIXES_WITH_TAGS]


class Lexicon:
    """The entries that have a count. Training makes one for each fold, without that fold's tokens."""

    def __init__(self, entries: Entries, counts: np.ndarray, dictionary: Tally) -> None:
        self.entries = entries
        self.dictionary = dictionary
        kept = np.flatnonzero(counts)
        counts = counts[kept]
        types = entries.types.take(kept)
        forms, lemmas = types.hashed.whole, entries.lemma_hashes[kept]
        small_lemmas = entries.small_lemmas.whole[kept]
        trees, parts = entries.tree_numbers[kept], entries.parts[kept]
        self.part_count = len(entries.part_names)

        # Of tokens.
        self.forms = Tally.of(forms, counts)
        self.form_lemmas = Tally.of(mixed(0, forms, small_lemmas), counts)
        self.form_analyses = Tally.of(mixed(0, forms, lemmas, parts), counts)
        self.cased_forms = Tally.of(types.cased_hashes, counts)
        self.cased_form_lemmas = Tally.of(mixed(0, types.cased_hashes, lemmas), counts)
        self.tagged_forms = Tally.of(mixed(0, forms, types.bundle_hashes), counts)
        self.tagged_form_lemmas = Tally.of(mixed(0, forms, types.bundle_hashes, lemmas), counts)
        self.lemmas = Tally.of(lemmas, counts)
        self.small_lemmas = Tally.of(small_lemmas, counts)

        # Of distinct forms, which are more like the forms that were never seen.
        distinct = first_indexes(mixed(0, forms, small_lemmas, parts))
        self.lemma_parts = Tally.of(mixed(0, small_lemmas, parts)[distinct])
        self.tree_parts = np.zeros((len(entries.trees), self.part_count))
        np.add.at(self.tree_parts, (trees[distinct], parts[distinct]), 1)
        is_rare = self.tree_parts.sum(axis=1) == 1
        self.tree_parts[OTHER_NUMBER] += self.tree_parts[is_rare].sum(axis=0)
        by_suffix = [keys[distinct] for keys in suffixes(types.hashed)]
        self.tree_by_suffix = WittenBell(by_suffix, trees[distinct])
        self.analysis_by_suffix = WittenBell(by_suffix, (trees * self.part_count + parts)[distinct])
        self.tree_by_prefix = WittenBell([keys[distinct] for keys in prefixes(types.hashed)], trees[distinct])
        self.tree_by_tags = WittenBell(suffixes_with_tags(types), trees)

        affixed = distinct[entries.changes_one_end[trees[distinct]]]
        mirrored = Forms.of(entries.inflected_end_last(types.points))
        lemma_points = entries.inflected_end_last(entries.small_lemma_points.take(kept[affixed]))
        endings = Endings.between(mirrored.points, affixed, lemma_points)
        self.endings = EndingModel(mirrored, endings, np.zeros(len(affixed), np.int64))
        self.endings_by_part = EndingModel(mirrored, endings, parts[affixed])
        self.additions = Additions(mirrored.points, endings, lemma_points)

        # Of distinct lemmas.
        distinct = first_indexes(mixed(0, small_lemmas, parts))
        last_letters = (entries.small_lemmas.endings(size, kept[distinct]) for size in LEMMA_ENDINGS)
        self.lemma_endings = [Tally.of(mixed(0, keys, parts[distinct])) for keys in last_letters]

        distinct = first_indexes(mixed(0, forms, lemmas, parts))
        by_form = distinct[np.argsort(forms[distinct], kind="stable")]
        self._sorted_forms = forms[by_form]
        self._sorted_entries = kept[by_form]

    def entries_of(self, forms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the entry of each analysis that was seen for these hashes of forms in small letters."""
        firsts = np.searchsorted(self._sorted_forms, forms)
        counts = np.searchsorted(self._sorted_forms, forms, side="right") - firsts
        return run_numbers(counts), self._sorted_entries[ranges(firsts, counts)]
