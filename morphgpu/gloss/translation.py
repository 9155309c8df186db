"""Candidate glosses from the free translation for an out-of-vocabulary morph, with their features."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import edit_distances
from morphgpu.core.ragged import ranges, run_numbers
from morphgpu.segment.canonical.changes import lower_case, strip_accents
from morphgpu.text.hashes import Hashed, Tally, mixed
from morphgpu.text.symbols import encode

from .glossary import Glossary
from .passage import ROOT_LETTERS, Passage

_MAX_SUFFIX = 3  # that is taken off a term to find a known gloss
_MIN_GLOSS_LENGTH = 3
_COUNT_BINS = [1, 2, 3, 6, 15, 50]
_SHARE_BINS = [0.1, 0.25, 0.5, 0.75]
_SIMILARITY_BINS = [0.35, 0.5, 0.65, 0.8, 0.99]
_DISTANCE_BINS = [-0.5, -0.25, -0.1, 0.1, 0.25, 0.5]


class TranslatedGlosses(NamedTuple):
    """One entry for each candidate gloss. The features are binned to small integers."""

    morphs: np.ndarray
    glosses: np.ndarray  # of strings
    # 0 for a term as it stands, 1 if that is a known gloss, 2 for the gloss that it begins with; and 3 more if there
    # is such a gloss
    kind: np.ndarray
    is_taken: np.ndarray  # by a known morph of the sentence
    free_terms: np.ndarray  # the terms that are not taken, and that may be glosses
    frequency: np.ndarray  # how often the training translations have the term
    share: np.ndarray  # the share of those in which it was a gloss
    length: np.ndarray
    is_name: np.ndarray
    similarity: np.ndarray  # of the morph's and the term's spelling
    distance: np.ndarray  # from the word's place in its sentence to the term's in the translation
    has_related_morph: np.ndarray  # a morph that begins alike has this gloss
    before: np.ndarray  # the root of the term before

    def take(self, rows: np.ndarray) -> "TranslatedGlosses":
        return TranslatedGlosses(*(column[rows] for column in self))

    @staticmethod
    def joined(parts: list["TranslatedGlosses"]) -> "TranslatedGlosses":
        return TranslatedGlosses(*map(np.concatenate, zip(*parts, strict=True)))


def _shortened(terms: Hashed, known: Tally) -> np.ndarray:
    """For each term, the length of the longest known gloss that it begins with; or 0."""
    found = np.zeros(len(terms.lengths), np.int64)
    for ending in range(_MAX_SUFFIX, 0, -1):
        kept = np.maximum(terms.lengths - ending, 0)
        found = np.where((kept >= _MIN_GLOSS_LENGTH) & (known[terms.beginnings(kept)] > 0), kept, found)
    return found


def _similarity(
    morphs: list[str], terms: list[str], pairs: tuple[np.ndarray, np.ndarray], backend: Backend
) -> np.ndarray:
    words = encode(strip_accents(lower_case([*morphs, *terms])), limit=None).words
    left, right = words.take(pairs[0]), words.take(len(morphs) + pairs[1])
    return 1 - edit_distances(backend, left, right) / np.maximum(left.lengths, right.lengths)


def translated_glosses(
    passage: Passage, glossary: Glossary, morphs: list[str], words: np.ndarray, is_taken: np.ndarray, backend: Backend
) -> TranslatedGlosses:
    """The candidates for `morphs`, each in one of the passage's `words`. `is_taken` has an entry for each term."""
    translations = passage.translations
    roots = translations.values
    typed = passage.typed_terms
    is_name = np.array([term[0].isupper() for term in typed], bool)
    is_first = translations.positions == 0
    known = Tally.of(glossary.key_terms.whole)
    shortened = _shortened(passage.terms, known)
    counts = glossary.term_counts[roots]
    shares = (glossary.terms_as_glosses[roots] + 0.5) / (counts + 1)
    is_free = ~is_taken & (shares >= _SHARE_BINS[1])

    sentences = passage.text.row_ids[words]
    sizes = translations.lengths[sentences]
    row_ids, terms = run_numbers(sizes), ranges(translations.row_starts[sentences], sizes)
    similarity = _similarity(morphs, typed, (row_ids, terms), backend) if len(terms) else np.zeros(0)
    proposed = np.concatenate([np.arange(len(terms)), np.flatnonzero(shortened[terms])])
    is_shortened = np.arange(len(proposed)) >= len(terms)
    row_ids, terms = row_ids[proposed], terms[proposed]

    is_gloss = known[passage.terms.whole] > 0
    keeps_case = is_name & ~(is_first & (is_gloss | (counts > 0)))
    whole = np.where(keeps_case, np.array(typed, object), np.array(list(map(str.lower, typed)), object))
    short = np.array([term[:size] for term, size in zip(whole, shortened.tolist(), strict=True)], object)
    word_places = ((passage.text.positions + 0.5) / passage.text.lengths[passage.text.row_ids])[words]
    term_places = (translations.positions + 0.5) / translations.lengths[translations.row_ids]
    root_pairs = Tally.of(mixed(0, glossary.morph_roots, glossary.key_roots))
    morph_roots = Hashed(lower_case(morphs)).beginnings(ROOT_LETTERS - 1)
    return TranslatedGlosses(
        morphs=row_ids,
        glosses=np.where(is_shortened, short[terms], whole[terms]),
        kind=np.where(is_shortened, 2, is_gloss[terms]) + 3 * (shortened[terms] > 0),
        is_taken=is_taken[terms],
        free_terms=np.digitize(np.bincount(translations.row_ids, is_free)[translations.row_ids[terms]], [2, 3, 5, 9]),
        frequency=np.digitize(counts, _COUNT_BINS)[terms],
        share=np.digitize(shares, _SHARE_BINS)[terms],
        length=np.digitize(passage.terms.lengths, [3, 4, 6, 9])[terms],
        is_name=(is_name * (1 + is_first))[terms],
        similarity=np.digitize(similarity[proposed], _SIMILARITY_BINS),
        distance=np.digitize(term_places[terms] - word_places[row_ids], _DISTANCE_BINS),
        has_related_morph=root_pairs[mixed(0, morph_roots[row_ids], roots[terms])] > 0,
        before=np.where(is_first, 0, np.roll(roots, 1))[terms],
    )
