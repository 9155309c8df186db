"""Fitting the weights of the choices' features, on examples that the divisions and the changes have not seen."""

from itertools import chain
from typing import Any

import numpy as np

from ...text.hashes import Tally
from ...text.symbols import composed
from ...text.words import offsets, run_starts
from ..defaults.training import minimise
from ..divisions import Division
from .changes import Inventory
from .choices import Choices, likely, log_totals
from .projection import Projected

_PENALTY = 2.0
_TRUST_PENALTY = 10.0  # which keeps the weight of the divisions' own chances near 1 when examples are few
_LEAST_USES = 4  # of a feature that no right option has
_ITERATIONS = 30


class Fold:
    """Held-back examples, each with its own division first among its choices."""

    def __init__(self, examples: list[Projected], divisions: list[list[Division]], inventory: Inventory) -> None:
        offered = []
        for example, own in zip(examples, likely(divisions), strict=True):
            others = [one for one in own if composed(one.morphs) != example.pieces]
            chance = next((one.score for one in own if one not in others), own[-1].score / 2)
            offered.append([Division(example.pieces, chance), *others])
        self.choices = choices = Choices(offered, inventory)
        self._own_divisions = run_starts(choices.words)[:-1]
        own_slots = choices.slots.take(self._own_divisions).symbols
        self._own_uses = np.bincount(own_slots, minlength=choices.slot_count)
        self._is_right = choices.giving(own_slots, list(chain.from_iterable(example.restored for example in examples)))
        self.is_taught = self._is_right & (self._own_uses > 0)[choices.option_slots]

    def loss(self, scores: np.ndarray, trust: float) -> tuple[float, np.ndarray, float]:
        """Minus the log likelihood, and its gradient by the options' scores and by the trust."""
        choices = self.choices
        slots = choices.option_slots
        slot_totals = log_totals(scores, slots)
        totals = choices.division_scores(slot_totals, trust)
        word_totals = log_totals(totals, choices.words)
        chances = np.exp(totals - word_totals[choices.words])
        slot_uses = np.bincount(choices.slots.symbols, chances[choices.slots.owners])

        right_scores = np.where(self._is_right, scores, -np.inf)
        right_totals = log_totals(right_scores, slots)
        own_logs = choices.logs[self._own_divisions].sum()
        expected = slot_uses[slots] * np.exp(scores - slot_totals[slots])
        taught = self._own_uses[slots] * np.exp(right_scores - right_totals[slots])
        value = word_totals.sum() - trust * own_logs - (self._own_uses * right_totals).sum()
        return float(value), expected - taught, float((chances * choices.logs).sum() - own_logs)


def _design(folds: list[Fold]) -> tuple[np.ndarray, Any]:
    """The keys of the features that get weights, and a sparse (options, those) of ones."""
    from scipy.sparse import csr_array

    features = np.hstack([fold.choices.features() for fold in folds])
    is_taught = np.concatenate([fold.is_taught for fold in folds])
    keys: list[np.ndarray] = []
    columns = np.zeros(features.shape, np.int32)
    for own, own_columns in zip(features, columns, strict=True):
        distinct, numbers = np.unique(own, return_inverse=True)
        is_kept = (np.bincount(numbers, is_taught) > 0) | (np.bincount(numbers) >= _LEAST_USES)
        first_column = sum(map(len, keys))
        own_columns[:] = np.where(is_kept, first_column + offsets(is_kept)[:-1], -1)[numbers]
        keys.append(distinct[is_kept])
    has = columns.T >= 0
    shape = len(has), sum(map(len, keys))
    return np.concatenate(keys), csr_array((np.ones(has.sum()), columns.T[has], offsets(has.sum(axis=1))), shape)


def fit_weights(folds: list[Fold]) -> tuple[Tally, float]:
    """The features' weights, and the *trust*: the weight of a division's own log probability."""
    if not folds:
        return Tally(np.zeros(0, np.uint64), np.zeros(0, np.float32)), 1.0
    keys, design = _design(folds)
    bounds = offsets([len(fold.is_taught) for fold in folds])[1:-1]

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        weights, more_trust = values[:-1], values[-1]
        scores = np.split(design @ weights, bounds)
        by_fold = (fold.loss(own, 1 + more_trust) for fold, own in zip(folds, scores, strict=True))
        losses, by_scores, by_trust = zip(*by_fold, strict=True)
        pull = np.append(_PENALTY * weights, _TRUST_PENALTY * more_trust)
        gradient = np.append(np.concatenate(by_scores) @ design, sum(by_trust))
        return sum(losses) + float(pull @ values) / 2, gradient + pull

    taught_uses = np.concatenate([fold.is_taught for fold in folds]) @ design
    curvature = _PENALTY + 0.1 * np.append(taught_uses, 10 * taught_uses.max())
    best = minimise(loss, curvature, _ITERATIONS)
    order = np.argsort(keys)
    return Tally(keys[order], best[:-1][order].astype(np.float32)), 1 + float(best[-1])
