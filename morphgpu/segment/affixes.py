"""Telling prefixes, stems and suffixes apart in any method's segmentations, and listing the affixes."""

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from morphgpu.core.numbering import best_few_in_groups, best_in_groups, first_indexes, numbered_as_met
from morphgpu.core.ragged import Ragged, offsets, row_splits_of, run_positions
from morphgpu.core.strings import group

_EXAMPLES = 5
_SIDES = _BEFORE, _ROOT, _AFTER = range(3)  # where a morph stands in its word
_LENGTH_POWER = 2  # of a morph's length, against its frequency, in the choice of a stem


class Affix(NamedTuple):
    """A prefix or a suffix, with the evidence for it.

    Attributes
    ----------
    side
        "suffix" or "prefix".
    affix
        Its spelling.
    words
        The number of distinct words that have it.
    stems
        The number of distinct stems that take it.
    examples
        A few words that have it, as morphs. They have different stems, with the best attested first.
    """

    side: str
    affix: str
    words: int
    stems: int
    examples: list[list[str]]


@dataclass(frozen=True)
class StemmedWords:
    """Distinct words, each as prefixes, a stem and suffixes. A compound's stem has several morphs."""

    segmentations: list[list[str]]
    morphs: Ragged  # each word's morph ids
    stem_starts: np.ndarray  # (words,) as positions in the word
    stem_ends: np.ndarray

    @classmethod
    def of(cls, segmentations: list[list[str]]) -> Self:
        """The stem starts from a word's longest and rarest morph, and takes in any other that is no affix."""
        segmentations = list(dict(zip(map("".join, segmentations), segmentations, strict=True)).values())
        spellings = list(chain.from_iterable(segmentations))
        ids = numbered_as_met(spellings)
        morphs = Ragged(ids, offsets(np.fromiter(map(len, segmentations), np.int64, len(segmentations))))
        if not segmentations:
            return cls([], morphs, ids, ids)
        word_ids = morphs.row_ids
        positions = run_positions(morphs.lengths)
        lengths = np.fromiter(map(len, spellings), np.int64, len(ids))
        roots = best_in_groups(word_ids, lengths**_LENGTH_POWER / np.bincount(ids)[ids])

        # A morph is an affix on a side if it stands there in several words, and in more than it is the root of.
        sides = _ROOT + np.sign(positions - positions[roots][word_ids])
        uses = np.zeros((ids.max() + 1, len(_SIDES)), np.int64)
        np.add.at(uses, (ids, sides), 1)
        in_stem = (sides == _ROOT) | (uses[ids, sides] <= np.maximum(uses[ids, _ROOT], 1))
        stem_starts = np.minimum.reduceat(np.where(in_stem, positions, len(ids)), morphs.row_starts)
        stem_ends = np.maximum.reduceat(np.where(in_stem, positions + 1, 0), morphs.row_starts)
        return cls(segmentations, morphs, stem_starts, stem_ends)

    def spell(self, starts: np.ndarray | int, ends: np.ndarray | int) -> list[str]:
        """A run of each word's morphs, joined."""
        firsts, lasts = (np.broadcast_to(bound, len(self.morphs)).tolist() for bound in (starts, ends))
        return list(map("".join, map(list.__getitem__, self.segmentations, map(slice, firsts, lasts))))


def list_affixes(words: StemmedWords) -> list[Affix]:
    """Those of the most words first."""
    word_ids = words.morphs.row_ids
    positions = run_positions(words.morphs.lengths)
    is_suffix = positions >= words.stem_ends[word_ids]
    places = np.flatnonzero(is_suffix | (positions < words.stem_starts[word_ids]))
    if not len(places):
        return []

    # From here on, an element is one use of an affix.
    word_ids, positions, is_suffix = word_ids[places], positions[places], is_suffix[places]
    keys = 2 * words.morphs.values[places] + is_suffix
    _, first_uses, affix_ids = np.unique(keys, return_index=True, return_inverse=True)
    word_counts = np.bincount(affix_ids[first_indexes(affix_ids * len(words.morphs) + word_ids)])

    # Each stem that takes an affix is shown by its word of fewest morphs.
    stem_ids = numbered_as_met(words.spell(words.stem_starts, words.stem_ends))
    morph_counts = words.morphs.lengths[word_ids]
    shown = best_in_groups(affix_ids * len(words.morphs) + stem_ids[word_ids], -morph_counts)
    stem_counts = np.bincount(affix_ids[shown])
    support = np.bincount(stem_ids)[stem_ids[word_ids[shown]]] / morph_counts[shown]
    best = shown[best_few_in_groups(affix_ids[shown], support, _EXAMPLES)]
    example_words = [words.segmentations[word] for word in word_ids[best].tolist()]
    examples = group(example_words, row_splits_of(affix_ids[best], len(first_uses)))

    sides = np.where(is_suffix[first_uses], "suffix", "prefix").tolist()
    spellings = [words.segmentations[word_ids[use]][positions[use]] for use in first_uses.tolist()]
    affixes = map(Affix, sides, spellings, word_counts.tolist(), stem_counts.tolist(), examples)
    return sorted(affixes, key=lambda affix: (-affix.words, affix.side, affix.affix))
