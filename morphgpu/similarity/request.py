"""What a search asks for, as the user puts it."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ..errors import InputError, InputTypeError, check_choice, check_range
from ..ops.wanted import ANY_EDITS, Wanted
from .measure import Measure

Rank = Literal["score", "count"]
_PRINTED_DIGITS = 6


def _least_printed_as(score: float) -> np.float32:
    """The least float32 that is printed as `score` or more, so that a printed score finds its own pair."""
    if round(score, _PRINTED_DIGITS) != score or not score:
        return np.float32(score)
    least = np.float32(score - 10**-_PRINTED_DIGITS / 2)
    is_printed_so = float(f"{least:.{_PRINTED_DIGITS}f}") >= score
    return least if is_printed_so else np.nextafter(least, np.float32(1))


@dataclass(frozen=True)
class Request:
    k: int | None = None  # None is all that pass
    min_score: float | None = None
    max_distance: int | None = None
    rank: str = "score"
    include_self: bool | None = False  # None is the default in Python, which warns of what it hides

    def __post_init__(self) -> None:
        check_choice("rank", self.rank, get_args(Rank))
        if self.k is not None:
            check_range("k", self.k, 1, whole=True)
        if self.min_score is not None:
            check_range("the least score", self.min_score, 0, 1)
        if self.max_distance is not None:
            check_range("max_distance", self.max_distance, 0, whole=True)
        if self.k is None and self.min_score is None and self.max_distance is None:
            raise InputTypeError("say which pairs count: give min_score or max_distance")

    def wanted(self, measure: Measure) -> Wanted:
        if self.max_distance is not None and not measure.counts_edits:
            raise InputError(
                "the perez measure counts no edits; for a greatest distance, choose measure osa or levenshtein"
            )
        return Wanted(
            k=int(self.k or 0),
            least_score=float(_least_printed_as(float(self.min_score or 0))),
            most_edits=ANY_EDITS if self.max_distance is None else min(int(self.max_distance), ANY_EDITS),
            by_edits=self.rank == "count" and measure.counts_edits,
        )
