"""The tables with which a CPU finishes a top k by MaxScore (Turtle and Flood 1995).

A low cutoff lets much through the prefix filter. It is then quicker to add up bounds on all the words' scores, a term
at a time. The commonest grams, which have most of the postings and little of the weight, are skipped from some *cut*
on. They add at most the product of the two vectors' norms from that cut on.
"""

from typing import Any

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.core.ragged import round_up, run_numbers

from .vocabulary import UNIT, Vectors

ACCUMULATED_WORDS = kernels.constant("ACCUMULATED_WORDS")
_CUTS = kernels.constant("GRAM_CUTS")
_LEVELS = kernels.constant("WORD_LEVELS")
_DEEPEST_SHARE = 0.9  # of the postings that the list's own words would read, which the last cut skips


def _rounded_up(weights: np.ndarray) -> np.ndarray:
    return np.minimum(np.ceil(weights * _LEVELS), _LEVELS).astype(np.uint8)


def no_accumulator_tables(backend: Backend) -> dict[str, Any]:
    dtypes = {"word_postings": np.uint32, "cut_grams": np.int32, "later_norms": np.uint8}
    return {name: backend.xp.empty(0, dtype) for name, dtype in dtypes.items()} | {"padded_words": 0}


def accumulator_tables(vectors: Vectors, posting_starts: np.ndarray) -> dict[str, Any]:
    """The kernel's `AccumulatorTables`, for at most 2^24 words."""
    grams, whole_weights = vectors.terms.T
    weights = whole_weights / UNIT
    words = run_numbers(vectors.sizes)
    by_gram = np.left_shift(grams, 24, dtype=np.int64)  # in place, as a long list's peak of memory is here
    by_gram |= words
    by_gram <<= 8
    by_gram |= _rounded_up(weights)
    by_gram.sort()
    by_gram = by_gram.astype(np.uint32)

    reads = np.cumsum(np.diff(posting_starts).astype(np.float64) ** 2)
    skipped_shares = _DEEPEST_SHARE * np.arange(1, _CUTS + 1) / _CUTS
    cut_grams = np.searchsorted(reads, reads[-1:].sum() * (1 - skipped_shares)).astype(np.int32)
    first_cuts = np.count_nonzero(np.arange(len(reads))[:, None] < cut_grams, axis=1)  # that skips each gram
    padded_words = round_up(len(vectors), ACCUMULATED_WORDS)
    masses = np.bincount(first_cuts[grams] * padded_words + words, weights**2, (_CUTS + 1) * padded_words)
    later_masses = np.cumsum(masses.reshape(_CUTS + 1, padded_words)[:_CUTS], axis=0)
    return {
        "word_postings": by_gram,
        "cut_grams": cut_grams,
        "later_norms": _rounded_up(np.sqrt(later_masses)),
        "padded_words": padded_words,
    }
