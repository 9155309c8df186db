"""How the untaught default suits itself to a list: which end of a word has the affixes, and how many there are.

Telling a list's words apart takes few bits. Words that carry many more must be built of parts that recur, which gives
a guess at the cuts a word. A short list hides many of them, so a model that finds fewer is made bolder.
"""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.lattice import best_divisions
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import Trie
from morphgpu.text.hashes import mixed

from .linear import batches
from .ops import quantised, span_scores
from .substrings import PREFIX, SUFFIX, Substrings

_DECISIVENESS = 6  # if starts are 1.2 times as alike as ends, the mirrored coefficients get three quarters of the say
_STEM_BITS = 11  # what a stem carries, beyond the bits that number the list
_AFFIX_BITS = 8
_FEWEST_STEMS = 1000  # a language has that many, however short the list
_LETTER_BITS = 5  # an alphabet's letter carries less, and the coefficients were fitted on alphabets
_SAMPLE = 1000  # words

_FOR_A_MISSING_CUT = 2.0
_FOR_A_SYMBOLS_BIT = 0.75  # a syllable or an ideograph is more often a morph by itself
_BOLDEST = 1.75  # for missing cuts; past this, the new ones are little better than chance
_AMPLE = 5000  # words, at which that limit is halved


def likeness_at_edges(found: Substrings) -> tuple[float, float]:
    """How alike the words are in their first three symbols, and in their last three."""
    counts = found.counts * (found.trie.depths == 4)  # with the mark
    likeness = counts * np.log(np.maximum(counts, 1))
    return float(np.sum(likeness, where=found.kinds == PREFIX)), float(np.sum(likeness, where=found.kinds == SUFFIX))


def prefixing_share(found: Substrings) -> float:
    """From 0 for a language of suffixes to 1 for one of prefixes."""
    at_start, at_end = (likeness**_DECISIVENESS for likeness in likeness_at_edges(found))
    return at_start / (at_start + at_end) if at_start else 0.0


def _bits_a_symbol(words: Ragged) -> float:
    counts = np.bincount(words.values)
    shares = counts[counts > 0] / len(words.values)
    return float(-(shares * np.log2(shares)).sum())


def _sample(words: Ragged) -> Ragged:
    """Chosen by spelling, so that the order of the list does not matter."""
    inwards = np.minimum(words.positions, words.remaining() - 1)  # nor its direction
    keys = np.add.reduceat(mixed(0, words.values, inwards), words.row_starts)
    return words.take(np.argsort(keys, kind="stable")[:_SAMPLE])


def _cuts_a_word(words: Ragged, trie: Trie, weights: np.ndarray, shapes: np.ndarray, backend: Backend) -> float:
    model = backend.put((weights, quantised(shapes)))
    divided = []
    for _, batch in batches(words, trie, backend):
        spans = backend.run(span_scores, batch.nodes, batch.lengths, *model)
        ends, _ = backend.run(best_divisions, spans, batch.lengths, k=1, mean=False)
        divided.append((ends, batch.counted))
    morphs = sum(int((ends & counted).sum()) for ends, counted in backend.get(tuple(divided)))
    return morphs / len(words) - 1


def boldness(words: Ragged, trie: Trie, weights: np.ndarray, shapes: np.ndarray, backend: Backend) -> float:
    """What to add to every morph's score, for this list."""
    sample = _sample(words)
    symbol_bits = _bits_a_symbol(words)
    stem_bits = _STEM_BITS + np.log2(max(len(words), _FEWEST_STEMS))
    guessed_cuts = (symbol_bits * sample.lengths.mean() - stem_bits) / _AFFIX_BITS
    missing_cuts = guessed_cuts - _cuts_a_word(sample, trie, weights, shapes, backend)

    limit = _BOLDEST * _AMPLE / (_AMPLE + len(words))
    for_cuts = np.clip(_FOR_A_MISSING_CUT * missing_cuts, 0, limit)
    for_script = _FOR_A_SYMBOLS_BIT * np.clip(symbol_bits - _LETTER_BITS, 0, 3)
    return float(for_cuts + for_script)
