"""Symbol-to-symbol alignment. Scores start from the sound classes and are refined on the list's own alignments."""

from dataclasses import dataclass

import numpy as np

from ..backends import Backend
from ..ops.align import Aligned, SymbolAligner
from ..options import option
from ..words import Words
from .sounds import CONSONANT, MARK, OTHER, TONE, VOWEL, Sounds, related_classes

UNIT = 1000
# Scores are roughly log odds. All were set together on the training part of the BDPA, across its language families.
_VOWELS, _CONSONANTS, _VOWEL_AND_CONSONANT, _GLIDE, _MISFIT = 1.0, 0.0, -6.0, 0.0, -10.0
_SAME_CLASS, _VOWEL_GAP, _CONSONANT_GAP = 4.0, -1.5, -2.0
_WEAK_PLACE = 0.7  # scales the cost of losing a last symbol, or the second of two like ones
_SMOOTHING = 3.0


@dataclass(frozen=True)
class SymbolOptions:
    iterations: int = option(2, "The most rounds of refinement.")


def starting_scores(sounds: Sounds) -> np.ndarray:
    """(symbols, symbols)."""
    kinds = np.where(sounds.kinds == OTHER, CONSONANT, sounds.kinds)
    by_kind = np.full((4, 4), _MISFIT)
    by_kind[VOWEL, VOWEL] = _VOWELS
    by_kind[CONSONANT, CONSONANT] = by_kind[TONE, TONE] = by_kind[MARK, MARK] = _CONSONANTS
    by_kind[VOWEL, CONSONANT] = by_kind[CONSONANT, VOWEL] = _VOWEL_AND_CONSONANT
    related = related_classes()[np.ix_(sounds.classes, sounds.classes)]
    scores = by_kind[np.ix_(kinds, kinds)] + _SAME_CLASS * ((related == 2) & (kinds != VOWEL))
    scores[(related > 0) & (kinds[:, None] != kinds)] = _GLIDE
    unknown = sounds.kinds == OTHER  # in a script that the classes do not cover, only a symbol's own kin are like it
    return scores + _SAME_CLASS * (unknown & (sounds.bases[:, None] == sounds.bases))


def _gap_weights(words: Words, sounds: Sounds) -> np.ndarray:
    vowel, classes = sounds.kinds[words.symbols] == VOWEL, sounds.classes[words.symbols]
    first, last = words.positions == 0, words.positions == words.lengths[words.owners] - 1
    second = (np.roll(vowel, 1) & vowel) | (np.roll(classes, 1) == classes)
    return np.where(first, 1.0, _WEAK_PLACE ** (last.astype(np.int64) + second))


def _surprise(seen: np.ndarray, expected: np.ndarray) -> np.ndarray:
    return np.log((seen + _SMOOTHING) / (expected + _SMOOTHING))


def align_by_symbols(
    sources: Words, targets: Words, sounds: Sounds, options: SymbolOptions, backend: Backend
) -> Aligned:
    size, aligner, start = len(sounds.kinds), SymbolAligner(backend, sources, targets), starting_scores(sounds)
    start_gaps, weights = (
        np.where(sounds.kinds == VOWEL, _VOWEL_GAP, _CONSONANT_GAP),
        [_gap_weights(side, sounds) for side in (sources, targets)],
    )
    totals = np.bincount(np.append(sources.symbols, targets.symbols), minlength=size)

    def run(table: np.ndarray, gaps: np.ndarray) -> Aligned:
        own = (
            np.rint(UNIT * gaps[side.symbols] * weight)
            for side, weight in zip((sources, targets), weights, strict=True)
        )
        return aligner(np.rint(UNIT * table), *own)

    aligned = run(start, start_gaps)
    for _ in range(options.iterations):
        reads, writes = aligned.source_sizes > 0, aligned.target_sizes > 0
        left, right = sources.symbols[writes[reads]].astype(np.int64), targets.symbols[reads[writes]]
        pairs = np.bincount(left * size + right, minlength=size * size).reshape(size, size)
        pairs = pairs + pairs.T
        matched = pairs.sum(axis=1)
        table = start + _surprise(pairs, np.outer(matched, matched) / max(matched.sum(), 1))
        aligned = run(table, start_gaps + _surprise(totals - matched, totals * (1 - matched.sum() / totals.sum())))
    return aligned
