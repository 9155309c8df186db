"""A log-linear model that chooses, for each word, one of a few divisions and a label for each of its parts.

A *slot* is a part among its neighbours in one word, which several divisions may share. An *option* is a slot with a
label. A choice scores its division's log probability times a weight, the *trust*, plus the weights of its options'
features. Canonical morphemes and glosses are both chosen so.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from morphgpu.core.numbering import best_few_in_groups, best_in_groups
from morphgpu.core.ragged import Ragged, offsets, run_starts
from morphgpu.io.archive import Arrays
from morphgpu.text.hashes import Tally

from .optimiser import minimise
from .serialisation import Stored

_TRUST_PENALTY = 10.0  # which keeps the trust near 1 when examples are few
_LEAST_USES = 4  # of a feature that no right option has
_MOST_WEIGHT = 1e3


def log_totals(scores: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Of each run of equal owners."""
    tops = np.maximum.reduceat(scores, run_starts(owners)[:-1])
    return tops + np.log(np.bincount(owners, np.exp(scores - tops[owners])))


class Fold(NamedTuple):
    held_back: np.ndarray
    others: np.ndarray


def folds_of(count: int, most: int, seed: int, size: int, enough: int) -> list[Fold]:
    """Of `count` examples, whose `size` is in some unit: only as many folds as hold back `enough` of that unit."""
    shuffled = np.random.default_rng(seed).permutation(count)
    parts = np.array_split(shuffled, min(most, count)) if count > 1 else []
    needed = -(-enough * len(parts) // size)
    return [Fold(rows, np.setdiff1d(shuffled, rows)) for rows in parts[:needed]]


class Choices(ABC):
    """All that can be chosen for some words. Every word has a division, and every slot an option."""

    words: np.ndarray  # (divisions,) in order
    logs: np.ndarray  # (divisions,) their own log probabilities
    slots: Ragged  # of each division
    option_slots: np.ndarray  # (options,) in order
    priors: np.ndarray | float = 0.0  # (options,) their scores before anything is learnt

    @abstractmethod
    def features(self) -> np.ndarray:
        """(features, options) keys, with 0 for none. Saved models depend on their order."""

    def division_scores(self, slot_scores: np.ndarray, trust: float) -> np.ndarray:
        return trust * self.logs + np.bincount(self.slots.row_ids, slot_scores[self.slots.values])


class Lesson:
    """The choices for held-back examples, with the right division of each word and the options that suit those."""

    def __init__(self, choices: Choices, right_divisions: np.ndarray, suits: np.ndarray) -> None:
        slots = choices.option_slots
        self.choices = choices
        self._right_divisions = right_divisions
        self._own_uses = np.bincount(choices.slots.take(right_divisions).values, minlength=slots[-1] + 1)
        self._is_right = suits | (np.bincount(slots, suits) == 0)[slots]  # a slot that cannot be right teaches nothing
        self.is_taught = self._is_right & (self._own_uses > 0)[slots]

    def loss(self, scores: np.ndarray, trust: float) -> tuple[float, np.ndarray, float]:
        """Minus the log likelihood, and its gradient by the options' scores and by the trust."""
        choices = self.choices
        slots = choices.option_slots
        scores = scores + choices.priors
        slot_totals = log_totals(scores, slots)
        totals = choices.division_scores(slot_totals, trust)
        word_totals = log_totals(totals, choices.words)
        chances = np.exp(totals - word_totals[choices.words])
        slot_uses = np.bincount(choices.slots.values, chances[choices.slots.row_ids])

        right_scores = np.where(self._is_right, scores, -np.inf)
        right_totals = log_totals(right_scores, slots)
        own_logs = choices.logs[self._right_divisions].sum()
        expected = slot_uses[slots] * np.exp(scores - slot_totals[slots])
        taught = self._own_uses[slots] * np.exp(right_scores - right_totals[slots])
        value = word_totals.sum() - trust * own_logs - (self._own_uses * right_totals).sum()
        return float(value), expected - taught, float((chances * choices.logs).sum() - own_logs)


def _design(lessons: Sequence[Lesson]) -> tuple[np.ndarray, Any]:
    """The keys of the features that get weights, and a sparse (options, those) of ones."""
    from scipy.sparse import csr_array

    features = np.hstack([lesson.choices.features() for lesson in lessons])
    is_taught = np.concatenate([lesson.is_taught for lesson in lessons])
    keys: list[np.ndarray] = []
    columns = np.zeros(features.shape, np.int32)
    for own, own_columns in zip(features, columns, strict=True):
        distinct, numbers = np.unique(own, return_inverse=True)
        is_kept = (np.bincount(numbers, is_taught) > 0) | (np.bincount(numbers) >= _LEAST_USES)
        is_kept &= distinct != 0
        first_column = sum(map(len, keys))
        own_columns[:] = np.where(is_kept, first_column + offsets(is_kept)[:-1], -1)[numbers]
        keys.append(distinct[is_kept])
    has = columns.T >= 0
    shape = len(has), sum(map(len, keys))
    return np.concatenate(keys), csr_array((np.ones(has.sum()), columns.T[has], offsets(has.sum(axis=1))), shape)


class Chosen(NamedTuple):
    divisions: np.ndarray  # by word, and best first
    chances: np.ndarray  # of each of those, with its best options
    options: np.ndarray  # the best of each slot


@dataclass(frozen=True, eq=False)
class Chooser:
    weights: Tally
    trust: float

    @classmethod
    def fit(cls, lessons: Sequence[Lesson], penalty: float, iterations: int) -> Self:
        if not lessons:
            return cls(Tally(np.zeros(0, np.uint64), np.zeros(0, np.float32)), 1.0)
        keys, design = _design(lessons)
        bounds = offsets([len(lesson.is_taught) for lesson in lessons])[1:-1]

        def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
            weights, more_trust = values[:-1], values[-1]
            scores = np.split(design @ weights, bounds)
            by_lesson = (lesson.loss(own, 1 + more_trust) for lesson, own in zip(lessons, scores, strict=True))
            losses, by_scores, by_trust = zip(*by_lesson, strict=True)
            pull = np.append(penalty * weights, _TRUST_PENALTY * more_trust)
            gradient = np.append(np.concatenate(by_scores) @ design, sum(by_trust))
            return sum(losses) + float(pull @ values) / 2, gradient + pull

        taught_uses = np.concatenate([lesson.is_taught for lesson in lessons]) @ design
        curvature = penalty + 0.1 * np.append(taught_uses, 10 * taught_uses.max())
        best = minimise(loss, curvature, iterations)
        order = np.argsort(keys)
        return cls(Tally(keys[order], best[:-1][order].astype(np.float32)), 1 + float(best[-1]))

    def choose(self, choices: Choices, k: int = 1) -> Chosen:
        """Up to `k` divisions of each word."""
        scores = np.array([self.weights[keys] for keys in choices.features()], np.float64).sum(axis=0)
        scores += choices.priors
        options = best_in_groups(choices.option_slots, scores)
        with_any_options = choices.division_scores(log_totals(scores, choices.option_slots), self.trust)
        with_best_options = choices.division_scores(scores[options], self.trust)
        chances = np.exp(with_best_options - log_totals(with_any_options, choices.words)[choices.words])
        ranked = best_few_in_groups(choices.words, chances, k)
        return Chosen(ranked, chances[ranked], options)

    def store(self, name: str) -> Stored:
        """All but the trust, which goes in a header."""
        return {f"{name}.features": self.weights.keys.view(np.int64), f"{name}.weights": self.weights.values}

    @classmethod
    def restore(cls, arrays: Arrays, name: str, trust: float) -> Self:
        features = arrays.checked(f"{name}.features", np.int64, (None,), -np.inf, np.inf).view(np.uint64)
        weights = arrays.checked(f"{name}.weights", np.float32, features.shape, -_MOST_WEIGHT, _MOST_WEIGHT)
        return cls(Tally(features, weights), float(np.clip(trust, -_MOST_WEIGHT, _MOST_WEIGHT)))
