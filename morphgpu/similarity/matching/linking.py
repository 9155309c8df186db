"""From two tables' columns of text to the rows of their join."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from morphgpu.core.numbering import numbered_as_met
from morphgpu.errors import InputError, check_range, option, plural
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import join
from morphgpu.text.folding import FoldLike, as_folds
from morphgpu.text.languages import LanguageLike, load_language
from morphgpu.text.symbols import MAX_SYMBOLS, composed

from ..measures.base import LONGEST_WORD, Measure, make_measure
from .assignment import assign
from .fields import LEAST_SCORE, Column, Field, make_field
from .job import Keys, MatchJob

NO_ROW = -1
_PROPOSALS = 10  # where a row's best match need not be any index's first
_SCORE_STEPS = 10**4  # of an assignment's weights


class Side(NamedTuple):
    """What is read of one table."""

    compared: list[Column]
    blocking: list[Column]

    @property
    def size(self) -> int:
        return len(self.compared[0].cells)


class Links(NamedTuple):
    """Every left row in order, once for each of its matches, best first; or once with NO_ROW and NaN."""

    left: np.ndarray
    right: np.ndarray
    scores: np.ndarray

    def summary(self) -> str:
        rows = int(self.left.max(initial=-1)) + 1
        return f"{np.count_nonzero(self.right == NO_ROW):,} of {rows:,} left {plural('row', rows)} found no match"


@dataclass(frozen=True)
class MatchOptions:
    k: int = 1
    min_score: float | None = None
    one_to_one: bool = False
    weights: Sequence[float] | None = None
    measure: str | None = None
    language: LanguageLike = None
    keep_case: bool = False
    fold: FoldLike = ()

    def __post_init__(self) -> None:
        check_range("k", self.k, 1, whole=True)
        if self.min_score is not None:
            check_range("the least score", self.min_score, 0, 1)
        if self.one_to_one and self.k > 1:
            raise InputError(f"{option('one_to_one')} gives a row one match; leave out {option('k', flag='top')}")
        for weight in () if self.weights is None else self.weights:
            check_range("a weight", weight, 0)
        if self.measure is None and (self.keep_case or as_folds(self.fold)):
            choices = f"{option('keep_case')} and {option('fold')}"
            cure = f"{choices} need {option('measure')}"
            raise InputError(f"the default ignores case, marks, punctuation and order; {cure}")
        self.chosen_measure()

    def chosen_measure(self) -> Measure | None:
        if self.measure is None:
            return None
        longest = MAX_SYMBOLS if self.measure == "perez" else LONGEST_WORD
        return make_measure(self.measure, self.language, "average", self.keep_case, self.fold, longest)

    def weights_for(self, count: int) -> list[float]:
        weights = [1.0] * count if self.weights is None else list(map(float, self.weights))
        if len(weights) != count or not any(weights):
            wanted = f"{count} {plural('number', count)}, one for each column"
            raise InputError(f"{option('weights')} is {', '.join(f'{w:g}' for w in weights)}; give {wanted}, not all 0")
        return weights


def check_pairing(name: str, left: Sequence[object], right: Sequence[object]) -> None:
    if len(left) != len(right):
        named = f"{option(name)} names {len(left)} {plural('column', len(left))}"
        raise InputError(f"{named}, and {option('right_' + name)} {len(right)}; give as many of each")


def _single_spaced(column: Column) -> Column:
    return column._replace(cells=composed(list(map(" ".join, map(str.split, column.cells)))))


def _joined(columns: list[Column]) -> Column:
    cells = map(" ".join, zip(*(column.cells for column in columns), strict=True))
    return columns[0]._replace(cells=list(map(str.strip, cells)))


def _fields(left: list[Column], right: list[Column], weights: list[float], options: MatchOptions) -> list[Field]:
    """Several columns also propose candidates together, since a row may be the best in none of them alone."""
    language = load_language(options.language)
    measure = options.chosen_measure()
    fields = [make_field(*sides, measure, language) for sides in zip(left, right, weights, strict=True)]
    if len(fields) > 1:
        fields.append(make_field(_joined(left), _joined(right), 0, None, language))
    return fields


def _block_numbers(left: Side, right: Side) -> np.ndarray:
    """For both tables' rows. One with a blank cell has a block of its own."""
    size = left.size + right.size
    pairs = zip(map(_single_spaced, left.blocking), map(_single_spaced, right.blocking), strict=True)
    keys = list(zip(*(map(str.casefold, one.cells + other.cells) for one, other in pairs), strict=True))
    if not keys:
        return np.zeros(size, np.int64)
    is_filled = np.fromiter(map(all, keys), bool, size)
    return np.where(is_filled, numbered_as_met(keys), size + np.arange(size))


def _job(left: Side, right: Side, options: MatchOptions) -> MatchJob:
    weights = options.weights_for(len(left.compared))
    used = np.flatnonzero(weights).tolist()
    lefts, rights = ([_single_spaced(side.compared[place]) for place in used] for side in (left, right))
    fields = _fields(lefts, rights, [weights[place] for place in used], options)
    blocks = _block_numbers(left, right)
    typed = (one.cells + other.cells for one, other in zip(lefts, rights, strict=True))
    spellings = numbered_as_met(list(zip(blocks.tolist(), *typed, strict=True)))
    proposals = max(options.k, _PROPOSALS) if options.one_to_one or len(fields) > 1 else options.k
    k = None if options.one_to_one else options.k
    min_score = max(float(options.min_score or 0), LEAST_SCORE)
    return MatchJob(fields, Keys.of(blocks, left.size), Keys.of(spellings, left.size), proposals, k, min_score)


def _assigned(job: MatchJob, found: Links) -> Links:
    """Squared scores keep one good match from being given up for two poor ones. Like spelling breaks a tie."""
    steps = np.rint(found.scores.astype(np.float64) ** 2 * _SCORE_STEPS).astype(np.int64)
    is_taken = assign(found.left, found.right, 2 * steps + 1 + job.spellings.agree(found.left, found.right))
    return Links(*(column[is_taken] for column in found))


def _with_every_row(found: Links, size: int) -> Links:
    (unmatched,) = np.nonzero(np.bincount(found.left, minlength=size) == 0)
    blank = Links(unmatched, np.full(len(unmatched), NO_ROW), np.full(len(unmatched), np.nan, np.float32))
    links = Links(*join([found, blank]))
    order = np.argsort(links.left, kind="stable")
    return Links(*(column[order] for column in links))


def link(left: Side, right: Side, options: MatchOptions, execution: Execution) -> Links:
    options.weights_for(len(left.compared))
    found = Links(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))
    if left.size and right.size:
        job = _job(left, right, options)
        found = Links(*join(execution.run(job)))
        if options.one_to_one:
            found = _assigned(job, found)
    return _with_every_row(found, left.size)


def _folded_heading(name: Any) -> str:
    """Spreadsheets and SQL do not tell headings apart by case."""
    return str(name).strip().casefold()


def joined_names(left: Sequence[Any], right: Sequence[Any]) -> tuple[list[Any], str]:
    """The headings that the right table's columns and the score take beside the left table's."""
    taken = set(map(_folded_heading, left))
    right_headings = set(map(_folded_heading, right))
    names = []
    for name in right:
        if _folded_heading(name) in taken:
            name = f"{name}_right"
            while _folded_heading(name) in taken | right_headings:
                name += "_"
        taken.add(_folded_heading(name))
        names.append(name)
    score = "score"
    while score in taken:
        score += "_"
    return names, score
