"""Needleman-Wunsch alignment of symbols. It starts from sound-class `scores`, and re-estimates them by PMI."""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import Aligned, SymbolAligner
from morphgpu.core.ragged import Ragged

from ..scores import ROLE_TABLE, SoundSequences, class_scores, in_units, log_odds, pmi, symbol_scores
from ..sounds import CLASSES, Sounds
from .options import SymbolOptions

_CLASS_WEIGHT = 0.5


def _aligned_pmi(left: np.ndarray, right: np.ndarray, size: int) -> np.ndarray:
    pairs = np.bincount(left * size + right, minlength=size * size).reshape(size, size).astype(np.float32)
    return pmi(pairs + pairs.T)


def align_by_symbols(
    sources: Ragged, targets: Ragged, sounds: Sounds, options: SymbolOptions, backend: Backend
) -> Aligned:
    both = SoundSequences(sources.concat(targets), sounds)
    symbols = both.words.values
    size = len(sounds.kinds)
    aligner = SymbolAligner(backend, sources, targets, both.roles)

    def run(table: np.ndarray, gaps: np.ndarray) -> Aligned:
        return aligner(in_units(table), in_units(gaps), role_table=in_units(ROLE_TABLE))

    first_scores = class_scores()
    aligned = run(symbol_scores(sounds, first_scores), both.gaps)

    totals = np.bincount(symbols, minlength=size)
    for _ in range(options.iterations):
        source_places, target_places = aligned.matches()
        left = sources.values[source_places].astype(np.int64)
        right = targets.values[target_places].astype(np.int64)
        unmatched = totals - np.bincount(np.append(left, right), minlength=size)
        by_class = first_scores + _CLASS_WEIGHT * _aligned_pmi(
            sounds.classes[left], sounds.classes[right], len(CLASSES)
        )
        gaps = both.gaps + log_odds(unmatched, totals * unmatched.sum() / totals.sum())[symbols]
        aligned = run(symbol_scores(sounds, by_class, _aligned_pmi(left, right, size)), gaps)
    return aligned
