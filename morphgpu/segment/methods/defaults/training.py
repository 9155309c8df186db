"""Fitting a semi-Markov CRF on the split lattice, by L-BFGS.

A substring's weight in a role is a weight of its own, plus its evidence times coefficients for that role and its kind.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.trie import Trie
from morphgpu.segment.model import Divided

from .linear import Uses, batches, count_uses, expected_uses
from .ops import ROLES, quantised
from .substrings import KINDS, Measures


class Coefficients(NamedTuple):
    evidence: np.ndarray  # (KINDS, measures, ROLES)
    shapes: np.ndarray  # (PLACES, LONGEST)


class Evidence:
    """Nodes' evidence (nodes, measures), grouped by kind so that each kind is one matrix product."""

    def __init__(self, evidence: np.ndarray, kinds: np.ndarray) -> None:
        has_any = evidence[:, Measures._fields.index("constant")] > 0
        self.size, self.measures = evidence.shape
        self._rows = [np.flatnonzero(has_any & (kinds == kind)) for kind in range(KINDS)]
        self._values = [evidence.T.take(rows, axis=1).T for rows in self._rows]  # each measure's values lie together

    def weights(self, coefficients: np.ndarray) -> np.ndarray:
        weights = np.zeros((self.size, ROLES), np.float32)
        for rows, values, own in zip(self._rows, self._values, coefficients.astype(np.float32), strict=True):
            weights[rows] = values @ own
        return weights

    def gradient(self, uses: np.ndarray, power: int = 1) -> np.ndarray:
        """By the coefficients, from one by the weights. With `power` 2, it carries a curvature back instead."""
        by_kind = []
        for rows, values in zip(self._rows, self._values, strict=True):
            raised = values if power == 1 else values**power
            by_kind.append(raised.T @ uses.take(rows, axis=0))
        return np.stack(by_kind)


class Lessons:
    """Divided words made ready for training, on the part of the trie that they touch."""

    def __init__(
        self, examples: Divided, trie: Trie, evidence: np.ndarray, kinds: np.ndarray, backend: Backend
    ) -> None:
        self._backend = backend
        self.count = len(examples.words)
        touched = np.zeros(len(trie), bool)
        for _, batch in batches(examples.words, trie, backend):
            touched[backend.get(batch.nodes)] = True
        self.trie, self.nodes = trie.prune(touched)
        self.evidence = Evidence(evidence[self.nodes], kinds[self.nodes])

        tiles = batches(examples.words, self.trie, backend)
        self._batches = [batch for _, batch in tiles]
        taught = ((batch, backend.put(examples.spans(tile.rows, tile.width) * 1.0)) for tile, batch in tiles)
        self.gold = count_uses(backend, taught, len(self.trie))
        self._gold_cells = np.flatnonzero(self.gold.weights)
        self._gold_counts = self.gold.weights.take(self._gold_cells)

    def uses_by_chance(self) -> Uses:
        """If every division were as likely as any other."""
        zeros = (np.zeros(part.shape, np.float32) for part in self.gold)
        uses, _ = expected_uses(self._backend, self._batches, *zeros)
        return uses

    def loss(self, weights: np.ndarray, shapes: np.ndarray) -> tuple[float, Uses]:
        """Minus the log likelihood, and its gradient."""
        weights = quantised(weights)
        shapes = quantised(shapes)
        expected, log_total = expected_uses(self._backend, self._batches, weights, shapes)
        gold_score = self._gold_counts @ weights.take(self._gold_cells) + np.vdot(self.gold.shapes, shapes)
        expected.weights.reshape(-1)[self._gold_cells] -= self._gold_counts
        gradient = Uses(expected.weights.astype(np.float32), expected.shapes - self.gold.shapes)
        return float(log_total - gold_score), gradient
