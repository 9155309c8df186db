"""The features of an analysis, and of a token's neighbours. Saved models depend on their order and first weights."""

from collections.abc import Iterator

import numpy as np

from morphgpu.core.ragged import Ragged, offsets
from morphgpu.text.hashes import Hashed, mixed

from .candidates import Candidates, tree_probabilities
from .edit_trees import IDENTITY_NUMBER, OTHER_NUMBER
from .endings import Endings, Forms
from .lexicon import LEMMA_ENDINGS, Lexicon, prefixes, suffixes, suffixes_with_tags
from .word_types import MIXED, SMALL, WordTypes

_HEAD_SIZES = range(4, 11)  # of a known lemma that ends a compound
_IN_SMALL_LETTERS, _AS_TYPED, _OTHERWISE = range(3)


def real_valued_count(with_tags: bool) -> int:
    return 27 + 2 * with_tags


def _log_count(counts: np.ndarray) -> np.ndarray:
    """0, 1, 2 to 3, 4 to 7, and so on, as 0, 1, 2, 3, up to 6."""
    _, exponents = np.frexp(counts)
    return np.minimum(exponents, 6)


def _log_share(counts: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """0 where there is no total."""
    return np.log((counts + 0.05) / (totals + 0.05))


class Features:
    """Each is an array over the analyses."""

    def __init__(self, lexicon: Lexicon, candidates: Candidates, with_tags: bool) -> None:
        self._lexicon = lexicon
        self._candidates = candidates
        self._with_tags = with_tags
        self._lemmas = lemmas = candidates.analysis_lemmas
        self._rows = candidates.analysis_rows
        self._parts = candidates.analysis_parts
        self._trees = candidates.trees[lemmas]

        types, rows = candidates.types, candidates.rows
        small = candidates.small.whole
        is_as_typed = (
            candidates.points.values[candidates.points.row_starts]
            == types.cased_points.values[types.cased_points.row_splits[rows]]
        )
        self._cases = np.where(
            candidates.hashes == small, _IN_SMALL_LETTERS, np.where(is_as_typed, _AS_TYPED, _OTHERWISE)
        )[lemmas]
        self._lemma_counts = lexicon.small_lemmas[small][lemmas]
        self._cased_counts = lexicon.lemmas[candidates.hashes][lemmas]
        self._part_counts = lexicon.lemma_parts[mixed(0, small[lemmas], self._parts)]
        self._form_counts = lexicon.forms[types.hashed.whole][self._rows]
        self._pair_counts = lexicon.form_lemmas[mixed(0, types.hashed.whole[rows], small)][lemmas]
        self._listed_counts = lexicon.dictionary[small][lemmas]
        oriented = lexicon.entries.inflected_end_last
        self._oriented_forms = Forms.of(oriented(types.points))
        self._endings = Endings.between(self._oriented_forms.points, rows, oriented(candidates.small_points))

    def real_valued(self) -> tuple[np.ndarray, np.ndarray]:
        """(analyses, features), and the weight of each before training. Those serve where examples are few."""
        columns, weights = zip(
            *self._from_counts(), *self._from_affixes(), *self._from_endings(), *self._from_capitals(), strict=True
        )
        return np.stack(columns, axis=1, dtype=np.float32), np.array(weights)

    def _from_counts(self) -> Iterator[tuple[np.ndarray, float]]:
        lexicon, candidates, lemmas, rows = self._lexicon, self._candidates, self._lemmas, self._rows
        types = candidates.types
        forms, cased_forms, hashes = types.hashed.whole[rows], types.cased_hashes[rows], candidates.hashes[lemmas]
        yield self._pair_counts > 0, 3.0
        yield _log_share(self._pair_counts, self._form_counts), 1.0
        yield _log_share(lexicon.form_analyses[mixed(0, forms, hashes, self._parts)], self._form_counts), 0.5
        yield (
            _log_share(lexicon.cased_form_lemmas[mixed(0, cased_forms, hashes)], lexicon.cased_forms[cased_forms]),
            0.5,
        )
        yield self._lemma_counts > 0, 1.5
        yield self._cased_counts > 0, 1.0
        yield self._part_counts > 0, 1.0
        yield np.log1p(self._part_counts), 0.0
        yield self._listed_counts > 0, 2.0
        yield np.log1p(self._listed_counts), 0.0
        if self._with_tags:
            bundles = types.bundle_hashes[rows]
            seen = lexicon.tagged_form_lemmas[mixed(0, forms, bundles, hashes)]
            yield _log_share(seen, lexicon.tagged_forms[mixed(0, forms, bundles)]), 1.0

    def _from_affixes(self) -> Iterator[tuple[np.ndarray, float]]:
        lexicon, candidates, lemmas = self._lexicon, self._candidates, self._lemmas
        forms, rows, trees = candidates.types.hashed, candidates.rows, candidates.trees
        by_suffix = tree_probabilities(lexicon, forms, rows, trees)
        yield np.log(by_suffix)[lemmas], 0.3

        uniform = np.full(len(rows), 1 / len(lexicon.entries.trees))
        yield np.log(lexicon.tree_by_prefix.refine(uniform, prefixes(forms), rows, trees))[lemmas], 0.1

        outcomes = self._trees * lexicon.part_count + self._parts
        uniform = np.full(len(lemmas), 1 / lexicon.tree_parts.size)
        yield np.log(lexicon.analysis_by_suffix.refine(uniform, suffixes(forms), self._rows, outcomes)), 0.3

        each = np.arange(len(rows))
        looks_uninflected = tree_probabilities(lexicon, candidates.small, each, np.full(len(rows), IDENTITY_NUMBER))
        yield np.log(looks_uninflected)[lemmas], 0.0
        for size, endings in zip(LEMMA_ENDINGS, lexicon.lemma_endings, strict=True):
            yield np.log1p(endings[mixed(0, candidates.small.endings(size)[lemmas], self._parts)]), 0.1
        if self._with_tags:
            by_tags = lexicon.tree_by_tags.refine(by_suffix, suffixes_with_tags(candidates.types), rows, trees)
            yield np.log(by_tags)[lemmas], 0.5

    def _from_endings(self) -> Iterator[tuple[np.ndarray, float]]:
        lexicon, lemmas = self._lexicon, self._lemmas
        forms, endings = self._oriented_forms, self._endings
        is_affixed = lexicon.entries.changes_one_end[self._trees] | (self._trees == OTHER_NUMBER)
        is_affixed &= self._pair_counts == 0
        logs = lexicon.endings.log_probabilities(forms, endings, np.zeros(len(endings.rows), np.int64))
        yield logs[lemmas] * is_affixed, 0.0
        yield lexicon.endings_by_part.log_probabilities(forms, endings.take(lemmas), self._parts) * is_affixed, 0.0
        yield endings.sizes[lemmas] * is_affixed, 0.0
        yield is_affixed, 0.0
        yield self._trees == OTHER_NUMBER, -1.0

    def _from_capitals(self) -> Iterator[tuple[np.ndarray, float]]:
        """A capital within a sentence is a name's. One that opens it is more often not."""
        types = self._candidates.types
        is_opener = types.is_opener[self._rows]
        has_capital = (types.shapes[self._rows] > SMALL) & (types.shapes[self._rows] <= MIXED)
        yield (self._cases == _AS_TYPED) & has_capital & ~is_opener, 1.0
        yield (self._cases == _AS_TYPED) & has_capital & ~is_opener & (self._trees == IDENTITY_NUMBER), 2.0
        yield (self._cases == _IN_SMALL_LETTERS) & is_opener, 0.5
        yield self._cases == _OTHERWISE, -2.0

    def _head_sizes(self) -> np.ndarray:
        """Of the longest known lemma with which each candidate ends, besides itself."""
        lemmas = self._candidates.small
        sizes = np.zeros(len(lemmas.whole), np.int64)
        for size in _HEAD_SIZES:
            sizes[(lemmas.lengths > size + 1) & (self._lexicon.small_lemmas[lemmas.endings(size)] > 0)] = size
        return sizes

    def _templates(self) -> Iterator[tuple[np.ndarray, ...]]:
        candidates, lemmas, rows, parts, trees = self._candidates, self._lemmas, self._rows, self._parts, self._trees
        types = candidates.types
        forms, small = types.hashed, candidates.small
        is_identity = trees == IDENTITY_NUMBER
        is_seen = self._form_counts > 0
        shapes = (2 * types.shapes + types.is_opener)[rows]
        lengths = np.minimum(small.lengths, 9)[lemmas]
        known = _log_count(self._lemma_counts)

        yield trees, parts
        yield trees, known > 0, is_seen
        yield trees, shapes
        for size in 1, 2, 3, 4:
            yield trees, small.endings(size)[lemmas]
            yield parts, small.endings(size)[lemmas], known > 0
            yield parts, forms.endings(size)[rows], is_identity
        endings = self._endings
        stem_sizes = forms.lengths[endings.rows] - endings.sizes
        for size in 1, 2, 3:
            after = self._oriented_forms.hashed.substrings(stem_sizes, np.minimum(endings.sizes, size), endings.rows)
            after = after[lemmas]
            yield parts, after, endings.additions[lemmas]
            yield after, small.endings(1 if size > 1 else 2)[lemmas], endings.additions[lemmas]
        yield trees == OTHER_NUMBER, known > 0, lengths
        yield trees, forms.beginnings(2)[rows]
        yield parts, forms.beginnings(3)[rows]
        yield parts, lengths, known > 0
        yield known, lengths, is_identity
        yield parts, _log_count(self._part_counts), known > 0, is_identity
        yield _log_count(self._pair_counts), _log_count(self._form_counts)
        yield _log_count(self._lexicon.forms[small.whole])[lemmas], known > 0, is_identity
        yield self._head_sizes()[lemmas], known > 0
        yield _log_count(self._listed_counts), known > 0, is_identity
        yield self._listed_counts > 0, lengths, parts
        yield shapes, self._cases, parts
        yield shapes, self._cases, _log_count(self._cased_counts), known > 0
        yield parts, np.where(is_seen, forms.whole[rows], 0), np.where(is_seen, small.whole[lemmas], 0)
        if self._with_tags:
            bundles = types.bundle_hashes[rows]
            yield bundles, trees
            yield bundles, is_identity
            yield bundles, endings.sizes[lemmas]

    def indicators(self) -> Iterator[tuple[np.ndarray | slice, np.ndarray]]:
        """For each template, some analyses and a key for each."""
        for kind, values in enumerate(self._templates()):
            yield slice(None), mixed(kind, *values)
        if self._with_tags:
            yield from self._with_each_tag()

    def _with_each_tag(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        types = self._candidates.types
        hashes = Hashed([tag for bundle in types.bundles for tag in bundle]).whole
        tags = Ragged(hashes, offsets(list(map(len, types.bundles)))).take(types.bundle_numbers[self._rows])
        analyses = tags.row_ids
        endings = self._candidates.small.endings(2)[self._lemmas[analyses]]
        sizes = self._endings.sizes[self._lemmas[analyses]]
        for kind, values in enumerate([self._trees[analyses], endings, sizes], 100):
            yield analyses, mixed(kind, tags.values, values)


def context_keys(types: WordTypes, numbers: np.ndarray, sentences: np.ndarray) -> np.ndarray:
    """(templates, tokens), from each token's type and sentence. A key has a weight for each part of speech."""
    forms = types.hashed
    values = forms.whole, forms.endings(1), forms.endings(2), forms.endings(3), types.shapes
    keys: list[np.ndarray] = []
    for step in -1, 1:
        is_inside = np.roll(sentences, -step) == sentences
        is_inside[-1 if step > 0 else 0] = False
        neighbours = np.roll(numbers, -step)
        for value in values:
            keys.append(mixed(len(keys), np.where(is_inside, value[neighbours] + 1, 0)))
    return np.stack(keys)
