"""Fitting a semi-Markov CRF on the split lattice, by L-BFGS.

A substring's weight in a role is a weight of its own, plus its evidence times coefficients for that role and its kind.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from ..backends import Backend
from ..ops.spans import LONGEST, ROLES, quantised
from ..ops.trie import Trie
from ..words import Words
from .linear import batches, count_uses, expected_uses
from .model import Divided
from .substrings import KINDS


class Coefficients(NamedTuple):
    evidence: np.ndarray  # (KINDS, measures, ROLES)
    shapes: np.ndarray  # (4, LONGEST)


class Evidence:
    """Nodes' evidence, grouped by kind so that each kind is one matrix product."""

    def __init__(self, evidence: np.ndarray, kinds: np.ndarray) -> None:
        known = evidence[:, 0] > 0
        self.size, self.measures = evidence.shape
        self._rows = [np.flatnonzero(known & (kinds == kind)) for kind in range(KINDS)]
        self._values = [evidence.T.take(rows, axis=1).T for rows in self._rows]  # each measure's values lie together

    def weights(self, coefficients: np.ndarray) -> np.ndarray:
        weights = np.zeros((self.size, ROLES), np.float32)
        for rows, values, own in zip(self._rows, self._values, coefficients.astype(np.float32), strict=True):
            weights[rows] = values @ own
        return weights

    def gradient(self, uses: np.ndarray, power: int = 1) -> np.ndarray:
        return np.stack(
            [
                (values if power == 1 else values**power).T @ uses.take(rows, axis=0)
                for rows, values in zip(self._rows, self._values, strict=True)
            ]
        )


class Lessons:
    """Divided words made ready for training, on the part of the trie that they touch."""

    def __init__(
        self, examples: Divided, trie: Trie, evidence: np.ndarray, kinds: np.ndarray, backend: Backend
    ) -> None:
        self.backend, self.count = backend, len(examples.words)
        touched = np.zeros(len(trie), bool)
        for _, batch in batches(examples.words, trie, backend):
            touched[backend.get(batch.nodes)] = True
        self.trie, self.nodes = trie.prune(touched)
        self.evidence = Evidence(evidence[self.nodes], kinds[self.nodes])
        tiles = batches(examples.words, self.trie, backend)
        self.batches = [batch for _, batch in tiles]
        ends = Words(examples.ends.astype(np.int32), examples.words.starts)
        gold = [backend.put(spans_of(ends.padded(tile.rows, len(tile.codes)) > 0) * 1.0) for tile, _ in tiles]
        self.gold, self.gold_shapes = count_uses(backend, zip(self.batches, gold, strict=True), len(self.trie))
        self._gold_cells = np.flatnonzero(self.gold), self.gold[self.gold != 0]

    def uses_by_chance(self) -> tuple[np.ndarray, np.ndarray]:
        """The uses of the weights and shapes if every division were as likely as any other."""
        zeros = np.zeros(self.gold.shape, np.float32), np.zeros((4, LONGEST), np.float32)
        return expected_uses(self.backend, self.batches, *zeros)[:2]

    def loss(self, weights: np.ndarray, shapes: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Minus the log likelihood, and its gradient by the weights and by the shapes."""
        weights, shapes = quantised(weights), quantised(shapes)
        uses, shape_uses, log_total = expected_uses(self.backend, self.batches, weights, shapes)
        cells, counts = self._gold_cells
        gold_score = counts @ weights.take(cells) + np.vdot(self.gold_shapes, shapes)
        uses.reshape(-1)[cells] -= counts
        return float(log_total - gold_score), uses.astype(np.float32), shape_uses - self.gold_shapes


def spans_of(ends: np.ndarray) -> np.ndarray:
    """(start, last, word): true for the morphs of a division."""
    morph = np.cumsum(ends, axis=0) - ends
    opens = np.concatenate([np.ones_like(ends[:1]), ends[:-1]])
    return opens[:, None] & ends & (morph[:, None] == morph)


def minimise(
    loss: Callable[[np.ndarray], tuple[float, np.ndarray]], curvature: np.ndarray, iterations: int
) -> np.ndarray:
    """L-BFGS from zero, on variables scaled by a guess at the loss's second derivatives."""
    from scipy.optimize import minimize

    scale = curvature**-0.5

    def scaled(values: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = loss(values * scale)
        return value, (gradient * scale).astype(np.float64)

    with threadpool_limits(1):  # sums split over BLAS threads would differ from one machine to the next
        options = {"maxiter": iterations, "maxcor": 6, "ftol": 1e-5, "maxls": 5}
        return minimize(scaled, np.zeros(len(scale)), jac=True, method="L-BFGS-B", options=options).x * scale
