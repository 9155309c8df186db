"""Prior substitution and gap scores by sound class and prosodic position, after SCA (List 2012).

Scores are roughly log-odds. All were tuned together on the training part of the BDPA, across its language families.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morphgpu.core.numbering import first_indexes, number_pairs
from morphgpu.core.ragged import Ragged, offsets

from .sounds import CLASS_KINDS, CLASSES, CONSONANT, IS_UNTABLED, KINDS, MARK, TONE, VOWEL, Sounds, related_classes

UNIT = 1000  # the ops take scores in thousandths

_VOWELS = 2.0
_CONSONANTS = -1.5
_GLIDE_AND_VOWEL = -1.5
_KIND_MISMATCH = -9.5
_INFERRED_KIND_MISMATCH = -3.0  # for a vowel and a consonant, if either kind was only inferred from the list
_CLASS_BONUS = np.array([0, 0.5, 5.5])  # added for consonants of unrelated classes, neighbouring ones, and the same
_SAME_VOWEL = 2.0  # added for two forms of one vowel that no table has
SAME_ROLE = 0.5
_SMOOTHING = 3.0

# Prosodic positions, here *roles*: a symbol's place in its word and syllable. Each has a gap score.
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
    by_kind = np.full((KINDS, KINDS), _KIND_MISMATCH)
    np.fill_diagonal(by_kind, _CONSONANTS)
    by_kind[VOWEL, VOWEL] = _VOWELS
    related = related_classes()
    scores = by_kind[np.ix_(kinds, kinds)] + _CLASS_BONUS[related] * (kinds != VOWEL)
    scores = np.where((related > 0) & (kinds[:, None] != kinds), _GLIDE_AND_VOWEL, scores)
    is_sound = kinds <= CONSONANT
    is_inferred = (IS_UNTABLED[:, None] | IS_UNTABLED) & is_sound[:, None] & is_sound
    return np.where(is_inferred, np.maximum(scores, _INFERRED_KIND_MISMATCH), scores)


def symbol_scores(sounds: Sounds, by_class: np.ndarray, by_symbol: np.ndarray | int = 0) -> np.ndarray:
    """(symbols, symbols) float32."""
    table = by_class.astype(np.float32)[sounds.classes][:, sounds.classes] + by_symbol
    # In a script that the classes do not cover, only symbols with the same base letter are similar.
    unknown = np.flatnonzero(IS_UNTABLED[sounds.classes])
    bonus = np.where(sounds.kinds[unknown] == VOWEL, _SAME_VOWEL, _CLASS_BONUS[-1])
    table[np.ix_(unknown, unknown)] += bonus * (sounds.bases[unknown, None] == sounds.bases[unknown])
    return table


def log_odds(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Smoothed log(observed / expected)."""
    return np.log((observed + _SMOOTHING) / (expected + _SMOOTHING), dtype=np.float32)


def pmi(pairs: np.ndarray) -> np.ndarray:
    """The smoothed pointwise mutual information of each two values, from symmetric co-occurrence counts."""
    matched = pairs.sum(axis=1)
    return log_odds(pairs, np.outer(matched, matched / max(matched.sum(), 1)))


@dataclass(frozen=True, eq=False)
class SoundSequences:
    """Words with their sound classes, and each symbol's prosodic position and gap score."""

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

    def coarse(self) -> "SoundSequences":
        """The same words, with one symbol for those of a class that differ only by diacritics."""
        numbers = number_pairs(self.sounds.bases, self.sounds.classes)
        firsts = first_indexes(numbers)
        return SoundSequences(self.words.recode(numbers), Sounds(*(values[firsts] for values in self.sounds)))

    def take(self, rows: np.ndarray) -> "SoundSequences":
        return SoundSequences(self.words.take(rows), self.sounds)
