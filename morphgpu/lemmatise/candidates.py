"""The candidate lemmas of some word types: those that they were seen with, and those that the likeliest trees make."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from morphgpu.core.numbering import best_few_in_groups, first_indexes
from morphgpu.core.ragged import Ragged, run_positions
from morphgpu.core.strings import to_points, to_text
from morphgpu.text.case import Casing
from morphgpu.text.hashes import Hashed, Tally, mixed

from .edit_trees import IDENTITY_NUMBER, OTHER_NUMBER
from .endings import Forms
from .lexicon import Lexicon, suffixes
from .word_types import CAPITALS, NUMBER, SMALL, WordTypes

_MAX_TREES = 8  # that are tried on a form
_MIN_TREES = 2
_MIN_TREE_SCORE = -6.0  # of any more
_MAX_ENDINGS = 3  # that are tried besides
_KNOWN_LEMMA_GAIN = 6.0  # in logs, by which either is favoured if its lemma is known
_LETTER_COST = 2.2  # about what a letter would cost as part of the lemma, and not of the ending
_MIN_ENDING_SCORE = -5.0
_MIN_PART_SHARE = 0.04  # of a tree's forms, for a part of speech to be tried with it


class _Lemmas(NamedTuple):
    rows: np.ndarray  # of their types
    trees: np.ndarray
    cased: Ragged
    small: Ragged

    def take(self, kept: np.ndarray) -> "_Lemmas":
        return _Lemmas(self.rows[kept], self.trees[kept], self.cased.take(kept), self.small.take(kept))

    def concat(self, other: "_Lemmas") -> "_Lemmas":
        rows, trees = np.append(self.rows, other.rows), np.append(self.trees, other.trees)
        return _Lemmas(rows, trees, self.cased.concat(other.cased), self.small.concat(other.small))


@dataclass(frozen=True, eq=False)
class Candidates:
    """An *analysis* is a candidate lemma with a part of speech. Both are in the order of their types."""

    types: WordTypes
    rows: np.ndarray  # (lemmas,) of their types
    trees: np.ndarray
    points: Ragged
    small_points: Ragged
    analysis_lemmas: np.ndarray  # (analyses,)
    analysis_parts: np.ndarray

    @cached_property
    def hashes(self) -> np.ndarray:
        return Hashed(self.points).whole

    @cached_property
    def small(self) -> Hashed:
        return Hashed(self.small_points)

    @cached_property
    def analysis_rows(self) -> np.ndarray:
        return self.rows[self.analysis_lemmas]


def tree_probabilities(lexicon: Lexicon, words: Hashed, rows: np.ndarray, trees: np.ndarray) -> np.ndarray:
    uniform = np.full(len(rows), 1 / len(lexicon.entries.trees))
    return lexicon.tree_by_suffix.refine(uniform, suffixes(words), rows, trees)


def _is_known(lexicon: Lexicon, lemmas: np.ndarray) -> np.ndarray:
    return (lexicon.small_lemmas[lemmas] > 0) | (lexicon.dictionary[lemmas] > 0)


def _by_trees(lexicon: Lexicon, types: WordTypes, parts: np.ndarray) -> _Lemmas:
    edit_trees = lexicon.entries.trees
    is_allowed = lexicon.tree_parts.sum(axis=1) > 0
    is_allowed[IDENTITY_NUMBER] = True
    rows, trees = edit_trees.matches(types.points, is_allowed)
    lemmas = edit_trees.apply(types.points, rows, trees)
    is_of_other_part = (parts[rows] >= 0) & (lexicon.tree_parts[trees, parts[rows]] == 0)
    scores = np.log(tree_probabilities(lexicon, types.hashed, rows, trees))
    scores += _KNOWN_LEMMA_GAIN * _is_known(lexicon, Hashed(lemmas).whole) - _KNOWN_LEMMA_GAIN * is_of_other_part
    scores[trees == IDENTITY_NUMBER] = np.inf
    kept = best_few_in_groups(rows, scores, _MAX_TREES)
    kept = kept[(scores[kept] > _MIN_TREE_SCORE) | (run_positions(np.bincount(rows[kept])) < _MIN_TREES)]
    rows, trees = rows[kept], trees[kept]
    return _Lemmas(rows, trees, edit_trees.apply(types.cased_points, rows, trees), lemmas.take(kept))


def _by_new_endings(lexicon: Lexicon, types: WordTypes, found: _Lemmas) -> _Lemmas:
    """The likeliest lemmas besides those `found`."""
    oriented = lexicon.entries.inflected_end_last
    forms = Forms.of(oriented(types.points))
    endings, numbers = lexicon.additions.every_ending(forms.points)
    lemmas = oriented(lexicon.additions.apply(forms.points, endings, numbers))
    hashes = Hashed(lemmas).whole
    is_new = Tally.of(mixed(0, found.rows, Hashed(found.small).whole))[mixed(0, endings.rows, hashes)] == 0
    scores = lexicon.endings.log_probabilities(forms, endings, np.zeros(len(numbers), np.int64))
    scores += _LETTER_COST * endings.sizes + _KNOWN_LEMMA_GAIN * _is_known(lexicon, hashes)
    likely = np.flatnonzero(is_new & (scores > _MIN_ENDING_SCORE))
    kept = likely[best_few_in_groups(endings.rows[likely], scores[likely], _MAX_ENDINGS)]
    cased = oriented(lexicon.additions.apply(oriented(types.cased_points), endings.take(kept), numbers[kept]))
    return _Lemmas(endings.rows[kept], np.full(len(kept), OTHER_NUMBER), cased, lemmas.take(kept))


def _with_first_capital(words: Ragged, casing: Casing) -> Ragged:
    letters, numbers = np.unique(words.values[words.row_starts], return_inverse=True)
    capitals = "".join(casing.title(letter)[0] for letter in to_text(letters))
    values = words.values.copy()
    values[words.row_starts] = to_points(capitals)[numbers]
    return words.with_values(values)


def _lemmas(lexicon: Lexicon, types: WordTypes, parts: np.ndarray) -> _Lemmas:
    entries = lexicon.entries
    as_typed = _by_trees(lexicon, types, parts)
    as_typed = as_typed.concat(_by_new_endings(lexicon, types, as_typed))
    made = as_typed._replace(cased=as_typed.small)
    shapes = types.shapes[made.rows]
    as_typed = as_typed.take(np.flatnonzero((shapes > SMALL) & (shapes <= NUMBER)))
    titled = made._replace(cased=_with_first_capital(made.small, entries.casing))
    is_titled = (shapes == CAPITALS) | (lexicon.lemmas[Hashed(titled.cased).whole] > 0)
    rows, seen = lexicon.entries_of(types.hashed.whole)
    taught = _Lemmas(
        rows, entries.tree_numbers[seen], entries.lemma_points.take(seen), entries.small_lemma_points.take(seen)
    )
    found = taught.concat(made).concat(as_typed).concat(titled.take(np.flatnonzero(is_titled)))
    distinct = np.sort(first_indexes(mixed(0, found.rows, Hashed(found.cased).whole)))
    return found.take(distinct[np.argsort(found.rows[distinct], kind="stable")])


def find_candidates(lexicon: Lexicon, types: WordTypes) -> Candidates:
    """Every type has one at least. A type whose tags name a part of speech has no other."""
    given_parts = types.parts(lexicon.entries.part_names)
    rows, trees, cased, small = _lemmas(lexicon, types, given_parts)
    parts = np.arange(lexicon.part_count)
    counts = lexicon.tree_parts[trees]
    is_tried = counts >= _MIN_PART_SHARE * counts.sum(axis=1, keepdims=True)
    hashes = Hashed(small).whole
    known = np.flatnonzero(lexicon.small_lemmas[hashes])
    keys = mixed(0, np.repeat(hashes[known], len(parts)), np.tile(parts, len(known)))
    is_tried[known] |= lexicon.lemma_parts[keys].reshape(-1, len(parts)) > 0
    given = given_parts[rows, None]
    return Candidates(types, rows, trees, cased, small, *np.nonzero(np.where(given >= 0, given == parts, is_tried)))
