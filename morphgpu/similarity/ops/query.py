"""The parameters of a search: which pairs it returns, and in what order.

Pairs are ordered by a float32 *ranking key* from 0 to 1: the score, or 1 / (1 + distance) when ranking by distance. A
row's *cutoff* is the lowest key that can still enter its result. In a top-k search it rises as neighbours are found.
"""

from functools import lru_cache
from typing import Literal, NamedTuple, Self, get_args

import numpy as np

from morphgpu.backends import Array, Namespace
from morphgpu.errors import InputTypeError, check_choice, check_range

Rank = Literal["score", "count"]
REJECTED = np.float32(-1)  # the ranking key of a pair that fails `min_score` or `max_distance`
NO_DISTANCE_CUTOFF = 2**30
_PRINTED_DIGITS = 6


@lru_cache
def _lowest_printed_as(score: float) -> float:
    """The lowest float32 that is printed as `score` or more, so that a printed score finds its own pair."""
    if round(score, _PRINTED_DIGITS) != score or not score:
        return float(np.float32(score))
    lowest = np.float32(score - 10**-_PRINTED_DIGITS / 2)
    rounds_up = float(f"{lowest:.{_PRINTED_DIGITS}f}") >= score
    return float(lowest if rounds_up else np.nextafter(lowest, np.float32(1)))


class Query(NamedTuple):
    """The default asks for every score. `Query.of` checks a user's parameters."""

    k: int = 0  # 0 is a radius search: every pair that passes the cutoffs
    min_score: float = 0.0
    max_distance: int | None = None
    rank: Rank = "score"
    include_self: bool | None = False  # None is False, with a warning if that hides an exact match
    by_distance: bool = False  # set by `Measure.adapt`
    as_distances: bool = False  # a matrix holds distances in place of scores
    is_self_join: bool = False  # the queries are the corpus's own entries

    @classmethod
    def of(
        cls,
        k: int | None,
        min_score: float | None,
        max_distance: int | None,
        rank: Rank = "score",
        include_self: bool | None = False,
    ) -> Self:
        check_choice("rank", rank, get_args(Rank))
        if k is not None:
            check_range("k", k, 1, whole=True)
        if min_score is not None:
            check_range("the least score", min_score, 0, 1)
        if max_distance is not None:
            check_range("max_distance", max_distance, 0, whole=True)
        if k is None and min_score is None and max_distance is None:
            raise InputTypeError("say which pairs count: give min_score or max_distance")
        return cls(int(k or 0), float(min_score or 0), max_distance, rank, include_self)

    @property
    def score_cutoff(self) -> float:
        return _lowest_printed_as(self.min_score)

    @property
    def distance_cutoff(self) -> int:
        return NO_DISTANCE_CUTOFF if self.max_distance is None else min(int(self.max_distance), NO_DISTANCE_CUTOFF)

    @property
    def initial_cutoff(self) -> np.float32:
        """On the ranking key."""
        return np.float32(0 if self.by_distance else self.score_cutoff)

    @property
    def is_unfiltered(self) -> bool:
        """Whether it asks for every pair's score."""
        return not (self.k or self.min_score or self.by_distance) and self.distance_cutoff == NO_DISTANCE_CUTOFF


def distances_of(xp: Namespace, rank_keys: Array) -> Array:
    """For a search that ranks by distance."""
    return xp.rint(1 / rank_keys.astype(np.float64) - 1).astype(np.int64)
