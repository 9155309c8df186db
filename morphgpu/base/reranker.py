"""A log-linear reranker, which picks one of a word's candidate segmentations and a label for each of its morphs.

A *slot* is a morph in its context, which several segmentations of a word may share. An *option* is a slot with one
candidate label. A candidate's score is its segmentation's log probability times an interpolation weight, plus the
weights of its options' features. Canonical segmentation and glossing both use it.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, Self

import numpy as np

from morphgpu.core.numbering import best_few_in_groups, best_in_groups, first_indexes, numbered_as_met
from morphgpu.core.ragged import Ragged, offsets, row_splits_of
from morphgpu.io.archive import Arrays
from morphgpu.text.hashes import Tally

from .optimiser import minimise
from .serialisation import Stored

_INTERPOLATION_L2 = 10.0  # keeps the interpolation weight near 1 when examples are few
_MIN_COUNT = 4  # for a feature that no gold option has
_MAX_WEIGHT = 1e3


def segment_logsumexp(scores: np.ndarray, row_ids: np.ndarray) -> np.ndarray:
    """Log-sum-exp over each row. `row_ids` is sorted."""
    maxima = np.maximum.reduceat(scores, row_splits_of(row_ids)[:-1])
    return maxima + np.log(np.bincount(row_ids, np.exp(scores - maxima[row_ids])))


def total_weights(weights: Tally, features: Iterable[np.ndarray]) -> np.ndarray:
    """For each option, from a row of keys for each feature template."""
    return reduce(np.add, (weights[keys].astype(np.float64) for keys in features))


class Fold(NamedTuple):
    held_out: np.ndarray
    others: np.ndarray


def folds_of(examples: Sequence[Hashable], max_folds: int, seed: int, size: int, enough: int) -> list[Fold]:
    """Cross-validation folds of examples of total `size`: only as many as hold out `enough` of that size.

    An example that is repeated is held out once, and none of its copies is among the others.
    """
    numbers = numbered_as_met(examples)
    firsts = first_indexes(numbers)
    shuffled = np.random.default_rng(seed).permutation(len(firsts))
    parts = np.array_split(shuffled, min(max_folds, len(firsts))) if len(firsts) > 1 else []
    needed = -(-enough * len(parts) * len(numbers) // (size * len(firsts)))
    return [Fold(firsts[part], np.flatnonzero(~np.isin(numbers, part))) for part in parts[:needed]]


class Candidates(ABC):
    """The candidates for some words. Every word has a segmentation, and every slot an option."""

    words: np.ndarray  # (segmentations,) in order
    log_probabilities: np.ndarray  # log probabilities under the segmenter
    slots: Ragged  # of each segmentation
    option_slots: np.ndarray  # (options,) in order
    priors: np.ndarray | float = 0.0  # scores before training
    pruned_scores: np.ndarray | float = -np.inf  # (slots,) the log-sum-exp of any options that were left out

    @abstractmethod
    def features(self) -> np.ndarray:
        """(features, options) keys, with 0 for none. Saved models depend on their order."""

    def option_scores(self, weights: Tally) -> np.ndarray:
        return total_weights(weights, self.features()) + self.priors

    def segmentation_scores(self, slot_scores: np.ndarray, interpolation: float) -> np.ndarray:
        return interpolation * self.log_probabilities + np.bincount(self.slots.row_ids, slot_scores[self.slots.values])


class HeldOut:
    """Training data: candidates for held-out words, each word's gold segmentation, and which options are gold."""

    def __init__(self, candidates: Candidates, gold_segmentations: np.ndarray, is_gold: np.ndarray) -> None:
        slots = candidates.option_slots
        self.candidates = candidates
        self._gold_segmentations = gold_segmentations
        self._gold_counts = np.bincount(candidates.slots.take(gold_segmentations).values, minlength=slots[-1] + 1)
        self._is_gold = is_gold | (np.bincount(slots, is_gold) == 0)[slots]  # a slot with no gold option adds no loss
        self.is_observed = self._is_gold & (self._gold_counts > 0)[slots]

    def loss(self, scores: np.ndarray, interpolation: float) -> tuple[float, np.ndarray, float]:
        """The negative log likelihood, and its gradients for the options' scores and the interpolation weight."""
        candidates = self.candidates
        slots = candidates.option_slots
        scores = scores + candidates.priors
        slot_log_sums = segment_logsumexp(scores, slots)
        totals = candidates.segmentation_scores(slot_log_sums, interpolation)
        log_partitions = segment_logsumexp(totals, candidates.words)
        probabilities = np.exp(totals - log_partitions[candidates.words])
        slot_marginals = np.bincount(candidates.slots.values, probabilities[candidates.slots.row_ids])

        gold_scores = np.where(self._is_gold, scores, -np.inf)
        gold_log_sums = segment_logsumexp(gold_scores, slots)
        gold_log_probability = candidates.log_probabilities[self._gold_segmentations].sum()
        expected = slot_marginals[slots] * np.exp(scores - slot_log_sums[slots])
        observed = self._gold_counts[slots] * np.exp(gold_scores - gold_log_sums[slots])
        value = log_partitions.sum() - interpolation * gold_log_probability - (self._gold_counts * gold_log_sums).sum()
        return (
            float(value),
            expected - observed,
            float((probabilities * candidates.log_probabilities).sum() - gold_log_probability),
        )


def _design_matrix(folds: Sequence[HeldOut]) -> tuple[np.ndarray, Any]:
    """The keys of the features that get weights, and the sparse binary design matrix (options, features)."""
    from scipy.sparse import csr_array

    features = np.hstack([fold.candidates.features() for fold in folds])
    is_observed = np.concatenate([fold.is_observed for fold in folds])
    keys: list[np.ndarray] = []
    columns = np.zeros(features.shape, np.int32)
    for template_keys, template_columns in zip(features, columns, strict=True):
        distinct, numbers = np.unique(template_keys, return_inverse=True)
        is_kept = (np.bincount(numbers, is_observed) > 0) | (np.bincount(numbers) >= _MIN_COUNT)
        is_kept &= distinct != 0
        first_column = sum(map(len, keys))
        template_columns[:] = np.where(is_kept, first_column + offsets(is_kept)[:-1], -1)[numbers]
        keys.append(distinct[is_kept])
    has = columns.T >= 0
    shape = len(has), sum(map(len, keys))
    return np.concatenate(keys), csr_array((np.ones(has.sum()), columns.T[has], offsets(has.sum(axis=1))), shape)


class Reranked(NamedTuple):
    segmentations: np.ndarray  # by word, and best first
    probabilities: np.ndarray  # of each, with its best options
    options: np.ndarray  # the best of each slot


@dataclass(frozen=True, eq=False)
class Reranker:
    weights: Tally
    interpolation: float

    @classmethod
    def fit(cls, folds: Sequence[HeldOut], l2: float, iterations: int) -> Self:
        if not folds:
            return cls(Tally(np.zeros(0, np.uint64), np.zeros(0, np.float32)), 1.0)
        keys, design = _design_matrix(folds)
        bounds = offsets([len(fold.is_observed) for fold in folds])[1:-1]

        def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
            weights, interpolation_offset = values[:-1], values[-1]
            scores = np.split(design @ weights, bounds)
            by_fold = (
                fold.loss(fold_scores, 1 + interpolation_offset)
                for fold, fold_scores in zip(folds, scores, strict=True)
            )
            losses, score_gradients, interpolation_gradients = zip(*by_fold, strict=True)
            l2_gradient = np.append(l2 * weights, _INTERPOLATION_L2 * interpolation_offset)
            gradient = np.append(np.concatenate(score_gradients) @ design, sum(interpolation_gradients))
            return sum(losses) + float(l2_gradient @ values) / 2, gradient + l2_gradient

        gold_counts = np.concatenate([fold.is_observed for fold in folds]) @ design
        hessian_diagonal = l2 + 0.1 * np.append(gold_counts, 10 * gold_counts.max())
        best = minimise(loss, hessian_diagonal, iterations)
        order = np.argsort(keys)
        return cls(Tally(keys[order], best[:-1][order].astype(np.float32)), 1 + float(best[-1]))

    def rerank(self, candidates: Candidates, k: int = 1) -> Reranked:
        """The `k` best segmentations of each word, with the best option of each slot."""
        scores = candidates.option_scores(self.weights)
        options = best_in_groups(candidates.option_slots, scores)
        slot_log_sums = np.logaddexp(segment_logsumexp(scores, candidates.option_slots), candidates.pruned_scores)
        with_any_options = candidates.segmentation_scores(slot_log_sums, self.interpolation)
        with_best_options = candidates.segmentation_scores(scores[options], self.interpolation)
        log_partitions = segment_logsumexp(with_any_options, candidates.words)
        probabilities = np.exp(with_best_options - log_partitions[candidates.words])
        ranked = best_few_in_groups(candidates.words, probabilities, k)
        return Reranked(ranked, probabilities[ranked], options)

    def store(self, name: str) -> Stored:
        """The feature weights. The interpolation weight goes in the header."""
        return {f"{name}.features": self.weights.keys.view(np.int64), f"{name}.weights": self.weights.values}

    @classmethod
    def restore(cls, arrays: Arrays, name: str, interpolation: float) -> Self:
        features = arrays.checked(f"{name}.features", np.int64, (None,), -np.inf, np.inf).view(np.uint64)
        weights = arrays.checked(f"{name}.weights", np.float32, features.shape, -_MAX_WEIGHT, _MAX_WEIGHT)
        return cls(Tally(features, weights), float(np.clip(interpolation, -_MAX_WEIGHT, _MAX_WEIGHT)))
