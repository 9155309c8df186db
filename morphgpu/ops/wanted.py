"""Which pairs a search wants, and in what order.

A pair's *merit* is what it is ranked by: its score, or 1 / (1 + its edits). One that is not wanted has merit UNWANTED.
A row's *floor* is the least merit that can still matter to it.
"""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Namespace

UNWANTED = np.float32(-1)
ANY_EDITS = 2**30


class Wanted(NamedTuple):
    k: int = 0  # the best so many of each row; 0 is all that pass
    least_score: float = 0.0
    most_edits: int = ANY_EDITS
    by_edits: bool = False

    @property
    def is_everything(self) -> bool:
        return self == Wanted()

    @property
    def edit_limits(self) -> dict[str, float]:
        """As the kernels' EditMerit takes them."""
        return {"least_score": self.least_score, "most_edits": self.most_edits, "by_edits": self.by_edits}

    @property
    def first_floor(self) -> np.float32:
        return np.float32(0 if self.by_edits else self.least_score)


def edit_scores(xp: Namespace, edits: Array, longer: Array) -> Array:
    longer = xp.maximum(longer, 1)  # two empty words are equal
    # XLA may divide float32 inexactly; a float64 quotient rounds to the right float32 everywhere.
    return ((longer - edits).astype(np.float64) / longer).astype(np.float32)


def edit_merits(
    xp: Namespace, edits: Array, longer: Array, least_score: Array, most_edits: Array, by_edits: bool
) -> Array:
    scores = edit_scores(xp, edits, longer)
    merits = (1 / (edits.astype(np.float64) + 1)).astype(np.float32) if by_edits else scores
    return xp.where((scores >= least_score) & (edits <= most_edits), merits, UNWANTED)


def merits_on_host(wanted: Wanted, edits: np.ndarray, longer: np.ndarray) -> np.ndarray:
    return edit_merits(Namespace(np), edits, longer, np.float32(wanted.least_score), wanted.most_edits, wanted.by_edits)


def edits_of(merits: np.ndarray) -> np.ndarray:
    """From merits by edits."""
    return np.rint(1 / merits.astype(np.float64) - 1).astype(np.int64)
