"""Conditional probabilities from counts, with Witten-Bell smoothing (Witten and Bell 1991)."""

import numpy as np

from morphgpu.core.numbering import first_indexes
from morphgpu.text.hashes import Tally, mixed

_PSEUDO_COUNTS = 2.0  # for each distinct outcome that a context has had


class WittenBell:
    """The probability of an outcome, interpolated over contexts of which each lies within the one before."""

    def __init__(self, contexts: list[np.ndarray], outcomes: np.ndarray) -> None:
        self._levels = []
        for keys in contexts:
            joint = mixed(0, keys, outcomes)
            variety = Tally.of(keys[first_indexes(joint)])
            self._levels.append((Tally.of(joint), Tally.of(keys), variety))

    def refine(
        self, probabilities: np.ndarray, contexts: list[np.ndarray], rows: np.ndarray, outcomes: np.ndarray
    ) -> np.ndarray:
        """Each outcome is in one of the `rows` of the contexts, and has a probability before any of them."""
        probabilities = probabilities.copy()
        live = np.arange(len(rows))  # the outcomes that every context so far has had
        for (joint, totals, variety), keys in zip(self._levels, contexts, strict=True):
            weights = _PSEUDO_COUNTS * np.maximum(variety[keys], 1)
            sums = totals[keys] + weights
            probabilities *= (weights / sums)[rows]
            seen = joint[mixed(0, keys[rows[live]], outcomes[live])]
            probabilities[live] += seen / sums[rows[live]]
            live = live[seen > 0]
        return probabilities
