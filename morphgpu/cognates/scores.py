"""What is known of sounds before any list is read: how well two stand against each other, and one against a gap.

Scores are roughly log odds. All were set together on the training part of the BDPA, across its language families.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morphgpu.core.numbering import first_places, number_pairs
from morphgpu.core.ragged import Ragged, offsets

from .sounds import CLASS_KINDS, CLASSES, CONSONANT, IS_UNTABLED, KINDS, MARK, TONE, VOWEL, Sounds, related_classes

UNIT = 1000  # the ops take scores in thousandths

_VOWELS = 2.0
_CONSONANTS = -1.5
_GLIDE_AND_VOWEL = -1.5
_MISFIT = -9.5
_UNSURE_MISFIT = -3.0  # for a vowel and a consonant, if one is so only by what the list suggests
_BY_KINSHIP = np.array([0, 0.5, 5.5])  # added for consonants of unrelated classes, neighbouring ones, and the same
_SAME_VOWEL = 2.0  # added for two forms of one vowel that no table has
SAME_ROLE = 0.5
_SMOOTHING = 3.0

# A symbol's role is its place in its word and syllable. Each has the score of standing against a gap.
FIRST_CONSONANT, ONSET, CODA, LAST_CONSONANT, FIRST_VOWEL, NUCLEUS, SECOND_VOWEL, LAST_VOWEL, NO_SOUND = range(9)
_GAPS = np.array([-2, -2, -2, -1.5, -2.5, -2.5, 0, -1, 0])
_DOUBLED = 0.1  # scales the gap score of a symbol that follows one of its own class
_GAP_AT_START, _GAP_AT_END = -0.35, 0.15  # added along a word, which wears away from its end
_FIRST_TONE_GAP = -2.0  # added so that first syllables stay together
ROLE_TABLE = SAME_ROLE * np.eye(len(_GAPS))


def in_units(scores: np.ndarray) -> np.ndarray:
    return np.rint(UNIT * scores).astype(np.int32)


def class_scores() -> np.ndarray:
    """(classes, classes)."""
    kinds = CLASS_KINDS
    by_kind = np.full((KINDS, KINDS), _MISFIT)
    np.fill_diagonal(by_kind, _CONSONANTS)
    by_kind[VOWEL, VOWEL] = _VOWELS
    related = related_classes()
    scores = by_kind[np.ix_(kinds, kinds)] + _BY_KINSHIP[related] * (kinds != VOWEL)
    scores = np.where((related > 0) & (kinds[:, None] != kinds), _GLIDE_AND_VOWEL, scores)
    is_sound = kinds <= CONSONANT
    is_unsure = (IS_UNTABLED[:, None] | IS_UNTABLED) & is_sound[:, None] & is_sound
    return np.where(is_unsure, np.maximum(scores, _UNSURE_MISFIT), scores)


def symbol_scores(sounds: Sounds, by_class: np.ndarray, by_symbol: np.ndarray | int = 0) -> np.ndarray:
    """(symbols, symbols) float32."""
    table = by_class.astype(np.float32)[sounds.classes][:, sounds.classes] + by_symbol
    # In a script that the classes do not cover, only a symbol's own kin are like it.
    unknown = np.flatnonzero(IS_UNTABLED[sounds.classes])
    kinship = np.where(sounds.kinds[unknown] == VOWEL, _SAME_VOWEL, _BY_KINSHIP[-1])
    table[np.ix_(unknown, unknown)] += kinship * (sounds.bases[unknown, None] == sounds.bases[unknown])
    return table


def surprise(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """In logs. With few counts it is near 0."""
    return np.log((seen + _SMOOTHING) / (expected + _SMOOTHING), dtype=np.float32)


def attraction(pairs: np.ndarray) -> np.ndarray:
    """How much more often each two values stand against each other than by chance, from symmetric counts."""
    matched = pairs.sum(axis=1)
    return surprise(pairs, np.outer(matched, matched / max(matched.sum(), 1)))


@dataclass(frozen=True, eq=False)
class Sounded:
    """Words, and what each of their symbols is in its place."""

    words: Ragged
    sounds: Sounds

    @cached_property
    def roles(self) -> np.ndarray:
        kinds = self.sounds.kinds[self.words.values]
        is_vowel = kinds == VOWEL
        is_silent = (kinds == TONE) | (kinds == MARK)
        is_first = self.words.positions == 0
        opens = is_first | np.roll(is_silent, 1)
        closes = np.roll(is_first | is_silent, -1)
        first_that_holds = {
            NO_SOUND: is_silent,
            FIRST_VOWEL: is_vowel & opens,
            SECOND_VOWEL: is_vowel & np.roll(is_vowel, 1),
            LAST_VOWEL: is_vowel & closes,
            NUCLEUS: is_vowel,
            FIRST_CONSONANT: opens,
            LAST_CONSONANT: closes,
            ONSET: np.roll(is_vowel, -1),
        }
        return np.select(list(first_that_holds.values()), list(first_that_holds), CODA)

    @cached_property
    def gaps(self) -> np.ndarray:
        """Each symbol's score against a gap."""
        classes, bases = self.sounds.classes, self.sounds.bases
        alike = np.where(IS_UNTABLED[classes], len(CLASSES) + bases, classes)[self.words.values]
        is_doubled = (np.roll(alike, 1) == alike) & (self.words.positions > 0)
        by_role = _GAPS[self.roles] * np.where(is_doubled, _DOUBLED, 1)
        progress = self.words.positions / self.words.lengths[self.words.row_ids]
        by_place = _GAP_AT_START + (_GAP_AT_END - _GAP_AT_START) * progress
        return by_role + by_place + _FIRST_TONE_GAP * self._is_first_tone()

    def _is_first_tone(self) -> np.ndarray:
        kinds = self.sounds.kinds[self.words.values]
        silent_before = offsets(kinds >= TONE)
        return (kinds == TONE) & (silent_before[:-1] == silent_before[self.words.row_starts][self.words.row_ids])

    def coarse(self) -> "Sounded":
        """The same words, with one symbol for those of a class that differ only by diacritics."""
        numbers = number_pairs(self.sounds.bases, self.sounds.classes)
        firsts = first_places(numbers)
        return Sounded(self.words.recode(numbers), Sounds(*(values[firsts] for values in self.sounds)))

    def take(self, rows: np.ndarray) -> "Sounded":
        return Sounded(self.words.take(rows), self.sounds)
