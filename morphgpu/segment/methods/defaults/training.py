"""The semi-Markov CRF's negative log-likelihood and its gradient.

A substring's weight in a role is its indicator weight, plus its features times the coefficients for that role and its
kind.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.trie import Trie
from morphgpu.segment.model import Segmented

from .linear import FeatureCounts, batches, count_features, expected_counts
from .ops import TEMPLATES, quantised
from .substrings import KINDS, SubstringFeatures


class Coefficients(NamedTuple):
    features: np.ndarray  # (KINDS, measures, ROLES)
    shapes: np.ndarray  # (PLACES, LONGEST)


class FeatureMatrix:
    """Nodes' features (nodes, features), grouped by kind so that each kind is one matrix product."""

    def __init__(self, features: np.ndarray, kinds: np.ndarray) -> None:
        has_any = features[:, SubstringFeatures._fields.index("constant")] > 0
        self.size, self.feature_count = features.shape
        self._rows = [np.flatnonzero(has_any & (kinds == kind)) for kind in range(KINDS)]
        self._values = [features.T.take(rows, axis=1).T for rows in self._rows]  # each measure's values lie together

    def weights(self, coefficients: np.ndarray) -> np.ndarray:
        weights = np.zeros((self.size, TEMPLATES), np.float32)
        for rows, values, kind_coefficients in zip(
            self._rows, self._values, coefficients.astype(np.float32), strict=True
        ):
            weights[rows] = values @ kind_coefficients
        return weights

    def gradient(self, feature_totals: np.ndarray, power: int = 1) -> np.ndarray:
        """The gradient by the coefficients, from that by the weights. With `power` 2, a Hessian diagonal instead."""
        by_kind = []
        for rows, values in zip(self._rows, self._values, strict=True):
            raised = values if power == 1 else values**power
            by_kind.append(raised.T @ feature_totals.take(rows, axis=0))
        return np.stack(by_kind)


class CrfTrainingSet:
    """Gold segmentations batched for training, on the part of the trie that they touch."""

    def __init__(
        self, examples: Segmented, trie: Trie, features: np.ndarray, kinds: np.ndarray, backend: Backend
    ) -> None:
        self._backend = backend
        self.count = len(examples.words)
        touched = np.zeros(len(trie), bool)
        for _, batch in batches(examples.words, trie, backend):
            touched[backend.get(batch.nodes)] = True
        self.trie, self.nodes = trie.prune(touched)
        self.features = FeatureMatrix(features[self.nodes], kinds[self.nodes])

        tiles = batches(examples.words, self.trie, backend)
        self._batches = [batch for _, batch in tiles]
        gold_spans = ((batch, backend.put(examples.spans(tile.rows, tile.width) * 1.0)) for tile, batch in tiles)
        self.gold = count_features(backend, gold_spans, len(self.trie))
        self._gold_cells = np.flatnonzero(self.gold.weights)
        self._gold_counts = self.gold.weights.take(self._gold_cells)

    def uniform_counts(self) -> FeatureCounts:
        """The expected counts if all segmentations were equally likely."""
        zeros = (np.zeros(part.shape, np.float32) for part in self.gold)
        feature_totals, _ = expected_counts(self._backend, self._batches, *zeros)
        return feature_totals

    def loss(self, weights: np.ndarray, shapes: np.ndarray) -> tuple[float, FeatureCounts]:
        """The negative log-likelihood, and its gradient: expected counts less gold counts."""
        weights = quantised(weights)
        shapes = quantised(shapes)
        expected, log_partition = expected_counts(self._backend, self._batches, weights, shapes)
        gold_score = self._gold_counts @ weights.take(self._gold_cells) + np.vdot(self.gold.shapes, shapes)
        expected.weights.reshape(-1)[self._gold_cells] -= self._gold_counts
        gradient = FeatureCounts(expected.weights.astype(np.float32), expected.shapes - self.gold.shapes)
        return float(log_partition - gold_score), gradient
