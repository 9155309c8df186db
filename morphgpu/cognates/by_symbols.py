"""Symbol-to-symbol alignment. Scores start from the sound classes and are refined on the list's own alignments."""

from dataclasses import dataclass

import numpy as np

from ..backends import Backend
from ..learning.options import option
from ..ops.align_lists import Aligned, SymbolAligner
from ..text.words import Words
from .sounds import CLASS_KINDS, CLASSES, CONSONANT, IS_UNTABLED, KINDS, MARK, TONE, VOWEL, Sounds, related_classes

UNIT = 1000
# Scores are roughly log odds. All were set together on the training part of the BDPA, across its language families.
_VOWELS = 2.0
_CONSONANTS = -1.5
_GLIDE_AND_VOWEL = -1.5
_MISFIT = -9.5
_UNSURE_MISFIT = -3.0  # for a vowel and a consonant, if one is so only by what the list suggests
_BY_KINSHIP = np.array([0, 0.5, 5.5])  # added for consonants of unrelated classes, neighbouring ones, and the same
_SAME_VOWEL = 2.0  # added for two forms of one vowel that no table has
_SAME_ROLE = 0.5
_CLASS_WEIGHT = 0.5
_SMOOTHING = 3.0

# A symbol's role is its place in its word and syllable. Each has the score of standing against a gap.
FIRST_CONSONANT, ONSET, CODA, LAST_CONSONANT, FIRST_VOWEL, NUCLEUS, SECOND_VOWEL, LAST_VOWEL, NO_SOUND = range(9)
_GAPS = np.array([-2, -2, -2, -1.5, -2.5, -2.5, 0, -1, 0])
_DOUBLED = 0.1  # scales the gap score of a symbol that follows one of its own class


@dataclass(frozen=True)
class SymbolOptions:
    iterations: int = option(2, "The most rounds of refinement.")


def starting_scores() -> np.ndarray:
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


def _roles(words: Words, sounds: Sounds) -> np.ndarray:
    kinds = sounds.kinds[words.symbols]
    is_vowel = kinds == VOWEL
    is_silent = (kinds == TONE) | (kinds == MARK)
    opens = (words.positions == 0) | np.roll(is_silent, 1)
    closes = np.roll(words.positions == 0, -1) | np.roll(is_silent, -1)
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


def _surprise(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.log((seen + _SMOOTHING) / (expected + _SMOOTHING), dtype=np.float32)


def _attraction(left: np.ndarray, right: np.ndarray, size: int) -> np.ndarray:
    """How much more often each two values stand against each other than by chance, in logs."""
    pairs = np.bincount(left * size + right, minlength=size * size).reshape(size, size).astype(np.float32)
    pairs = pairs + pairs.T
    matched = pairs.sum(axis=1)
    return _surprise(pairs, np.outer(matched, matched / max(matched.sum(), 1)))


def align_by_symbols(
    sources: Words, targets: Words, sounds: Sounds, options: SymbolOptions, backend: Backend
) -> Aligned:
    both = sources.concat(targets)
    size = len(sounds.kinds)
    roles = _roles(both, sounds)
    aligner = SymbolAligner(backend, sources, targets, roles)
    # In a script that the classes do not cover, only a symbol's own kin are like it.
    is_untabled = IS_UNTABLED[sounds.classes]
    unknown = np.flatnonzero(is_untabled)
    kinship = np.where(sounds.kinds[unknown] == VOWEL, _SAME_VOWEL, _BY_KINSHIP[-1])
    kin = kinship * (sounds.bases[unknown, None] == sounds.bases[unknown])

    def run(by_class: np.ndarray, by_symbol: np.ndarray | int, gaps: np.ndarray) -> Aligned:
        table = by_class.astype(np.float32)[sounds.classes][:, sounds.classes] + by_symbol
        table[np.ix_(unknown, unknown)] += kin
        return aligner(np.rint(UNIT * table), np.rint(UNIT * gaps), role_table=UNIT * _SAME_ROLE * np.eye(len(_GAPS)))

    classes = np.where(is_untabled, len(CLASSES) + sounds.bases, sounds.classes)[both.symbols]
    is_doubled = (np.roll(classes, 1) == classes) & (both.positions > 0)
    first_gaps = _GAPS[roles] * np.where(is_doubled, _DOUBLED, 1)
    first_scores = starting_scores()
    aligned = run(first_scores, 0, first_gaps)

    totals = np.bincount(both.symbols, minlength=size)
    for _ in range(options.iterations):
        reads = aligned.source_sizes > 0
        writes = aligned.target_sizes > 0
        left = sources.symbols[writes[reads]].astype(np.int64)  # the symbols that stand against one another
        right = targets.symbols[reads[writes]].astype(np.int64)
        unmatched = totals - np.bincount(np.append(left, right), minlength=size)
        by_class = first_scores + _CLASS_WEIGHT * _attraction(sounds.classes[left], sounds.classes[right], len(CLASSES))
        gaps = first_gaps + _surprise(unmatched, totals * unmatched.sum() / totals.sum())[both.symbols]
        aligned = run(by_class, _attraction(left, right, size), gaps)
    return aligned
