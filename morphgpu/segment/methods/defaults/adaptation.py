"""Adapting the unsupervised default to a list: which end of a word has the affixes, and how many there are.

Boundaries per word are estimated as (bits per word - bits per stem) / bits per affix. A model of a short list misses
many, so one that predicts fewer than that gets an insertion bonus on each morph's score.
"""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.lattice import k_best_paths
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import Trie
from morphgpu.text.hashes import mixed

from .linear import batches
from .ops import quantised, span_scores
from .substrings import PREFIX, SUFFIX, SubstringStatistics

_SHARPNESS = 6  # an exponent: if prefixes are 1.2 times as concentrated, the mirrored coefficients weigh 3/4
_STEM_BITS = 11  # what a stem carries, beyond the bits that number the list
_AFFIX_BITS = 8
_MIN_STEMS = 1000  # a language has that many, however short the list
_LETTER_BITS = 5  # an alphabet's letter carries less, and the coefficients were fitted on alphabets
_SAMPLE = 1000  # words

_BONUS_PER_MISSING_BOUNDARY = 2.0
_BONUS_PER_SYMBOL_BIT = 0.75  # a syllable or an ideograph is more often a morph by itself
_MAX_BONUS = 1.75  # for missing boundaries; past this, the new ones are little better than chance
_LARGE_LIST = 5000  # words, at which that limit is halved


def edge_concentration(statistics: SubstringStatistics) -> tuple[float, float]:
    """How concentrated the words' first three symbols are, and their last three: the sum of count × log count."""
    counts = statistics.counts * (statistics.trie.depths == 4)  # with the mark
    concentration = counts * np.log(np.maximum(counts, 1))
    return float(np.sum(concentration, where=statistics.kinds == PREFIX)), float(
        np.sum(concentration, where=statistics.kinds == SUFFIX)
    )


def prefixing_share(statistics: SubstringStatistics) -> float:
    """From 0 for a language of suffixes to 1 for one of prefixes."""
    at_start, at_end = (concentration**_SHARPNESS for concentration in edge_concentration(statistics))
    return at_start / (at_start + at_end) if at_start else 0.0


def _unigram_entropy(words: Ragged) -> float:
    counts = np.bincount(words.values)
    shares = counts[counts > 0] / len(words.values)
    return float(-(shares * np.log2(shares)).sum())


def _sample(words: Ragged) -> Ragged:
    """Chosen by spelling, so that the order of the list does not matter."""
    inwards = np.minimum(words.positions, words.remaining() - 1)  # nor its direction
    keys = np.add.reduceat(mixed(0, words.values, inwards), words.row_starts)
    return words.take(np.argsort(keys, kind="stable")[:_SAMPLE])


def _boundaries_per_word(words: Ragged, trie: Trie, weights: np.ndarray, shapes: np.ndarray, backend: Backend) -> float:
    model = backend.put((weights, quantised(shapes)))
    segmented = []
    for _, batch in batches(words, trie, backend):
        spans = backend.run(span_scores, batch.nodes, batch.lengths, *model)
        ends, _ = backend.run(k_best_paths, spans, batch.lengths, k=1, mean=False)
        segmented.append((ends, batch.counted))
    morphs = sum(int((ends & counted).sum()) for ends, counted in backend.get(tuple(segmented)))
    return morphs / len(words) - 1


def insertion_bonus(words: Ragged, trie: Trie, weights: np.ndarray, shapes: np.ndarray, backend: Backend) -> float:
    """The insertion bonus: what to add to every morph's score, for this list."""
    sample = _sample(words)
    symbol_bits = _unigram_entropy(words)
    stem_bits = _STEM_BITS + np.log2(max(len(words), _MIN_STEMS))
    estimated = (symbol_bits * sample.lengths.mean() - stem_bits) / _AFFIX_BITS
    missing = estimated - _boundaries_per_word(sample, trie, weights, shapes, backend)

    limit = _MAX_BONUS * _LARGE_LIST / (_LARGE_LIST + len(words))
    for_boundaries = np.clip(_BONUS_PER_MISSING_BOUNDARY * missing, 0, limit)
    for_script = _BONUS_PER_SYMBOL_BIT * np.clip(symbol_bits - _LETTER_BITS, 0, 3)
    return float(for_boundaries + for_script)
