"""How a column of one table is compared with a column of the other.

By default its score is the best of three comparators. The cosine of TF-IDF 3-grams suits titles and long names. It
forgives little in a short name, so two edit distances stand beside it: of the words as they come, and sorted.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from math import inf
from typing import NamedTuple

import numpy as np

from morphgpu.core.ragged import Ragged
from morphgpu.core.strings import gc_paused
from morphgpu.errors import InputError, WordError
from morphgpu.text.folding import fold_strings, translated
from morphgpu.text.languages import Language
from morphgpu.text.symbols import composed

from ..measures.base import LONGEST_WORD, Measure, Scorer, make_measure
from ..ops.query import Query

LEAST_SCORE = 0.01  # a pair under this has nothing in common, and is no match
_TYPOS = Query(min_score=0.7, max_distance=2)  # further than this, an edit distance is a worse guide than the cosine
_LONGEST_FOR_TYPOS = 64  # in a longer name the cosine forgives them
_CODE = re.compile(r"(?=.*\d).*[^\W\d]")  # letters with digits, as in a model number
_FOR_BLANK = "-"  # a word cannot be empty; this one is never scored


class Column(NamedTuple):
    cells: list[str]  # with single spaces; "" is blank
    locate: Callable[[int], str]  # names a row, for a message


@dataclass(frozen=True, eq=False)
class Comparator:
    """A measure with both columns as it sees them. A pair beyond `limits` or `longest` scores 0."""

    measure: Measure
    left: Ragged
    right: Ragged
    alphabet: list[str]
    limits: Query
    longest: float = inf

    @classmethod
    def of(
        cls, measure: Measure, cells: Sequence[str], left_size: int, limits: Query, longest: float = inf
    ) -> "Comparator":
        """`cells` has both columns. It is fitted on both, so that a gram counts even if the right one lacks it."""
        text = measure.encode(cells)
        return cls(measure.fitted(text), *text.words.split_at(left_size), text.alphabet, limits, longest)

    def scores(self, scorer: Scorer, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Of some pairs. `scorer` has the right column."""
        lengths, others = self.left.lengths[rows], self.right.lengths[columns]
        scores = np.zeros(len(rows), np.float32)
        fits = np.maximum(lengths, others) <= self.longest
        (near,) = np.nonzero(fits & (np.abs(lengths - others) <= self.limits.distance_cutoff))
        if len(near):
            scores[near] = scorer.score_chosen(self.left, self.alphabet, (rows[near], columns[near]), self.limits)
        passes = scores >= self.limits.score_cutoff
        if self.limits.max_distance is not None:
            passes &= self.measure.distances_from_scores(scores, lengths, others) <= self.limits.max_distance
        return scores * passes


@dataclass(frozen=True, eq=False)
class Field:
    """A pair's score in it is the highest of its comparators'."""

    comparators: list[Comparator]
    left_filled: np.ndarray  # (left rows,) bool
    right_filled: np.ndarray
    weight: float  # 0 if it only proposes candidates


def _without_punctuation(letter: str) -> str:
    return "" if unicodedata.category(letter)[0] in "PS" else letter


def _words(cells: Sequence[str], language: Language) -> list[list[str]]:
    """Without case, marks and punctuation. A cell that is all punctuation keeps that."""
    folded = fold_strings(cells, ("case", "marks"), language, keep_case=False)
    plain = composed(translated(folded, _without_punctuation))
    return [words or [cell] for words, cell in zip(map(str.split, plain), cells, strict=True)]


def _weighted_words(words: list[str]) -> str:
    """A word counts once however often it comes, and a code twice."""
    distinct = dict.fromkeys(words)
    return " ".join([*distinct, *filter(_CODE.match, filterfalse(str.isalpha, distinct))])


@gc_paused()
def _blend(cells: Sequence[str], left_size: int, language: Language, with_edits: bool) -> list[Comparator]:
    def comparator(name: str, strings: Sequence[str], limits: Query, longest: float = inf) -> Comparator:
        measure = make_measure(name, None, "average", keep_case=True, fold=(), max_length=LONGEST_WORD)
        return Comparator.of(measure, strings, left_size, limits, longest)

    words = _words(cells, language)
    comparators = [comparator("ngram", list(map(_weighted_words, words)), Query(min_score=LEAST_SCORE))]
    for ordered in (words, list(map(sorted, words))) if with_edits else ():
        unspaced = list(map("".join, ordered))
        comparators.append(comparator("osa", [text[:LONGEST_WORD] for text in unspaced], _TYPOS, _LONGEST_FOR_TYPOS))
    return comparators


def make_field(left: Column, right: Column, weight: float, measure: Measure | None, language: Language) -> Field:
    """With no `measure` it has the default comparators."""
    cells = [*left.cells, *right.cells]
    filled = np.fromiter(map(bool, cells), bool, len(cells))
    cells = [cell or _FOR_BLANK for cell in cells]
    size = len(left.cells)
    try:
        if measure is None:
            comparators = _blend(cells, size, language, with_edits=weight > 0)
        else:
            comparators = [Comparator.of(measure, cells, size, Query(min_score=LEAST_SCORE))]
    except WordError as error:
        position = error.positions[0]
        place = left.locate(position) if position < size else right.locate(position - size)
        raise InputError(f"{place}: {error.problem}") from None
    return Field(comparators, filled[:size], filled[size:], weight)
