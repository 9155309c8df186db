"""Successor counts and entropies, from segmented sums over the nodes of a trie."""

import numpy as np

from ..backends import Array, Namespace, op

_GRID = 2.0**24  # logarithms differ between backends in their last bits; on this grid, sums are exact and agree


def _on_grid(xp: Namespace, values: Array) -> Array:
    return xp.rint(values * _GRID) / _GRID


@op()
def branching(xp: Namespace, parents: Array, counts: Array) -> tuple[Array, Array]:
    """For each node, how many children it has and the entropy in bits of their counts.

    What a node's count has over its children's is taken for children that were each seen once and left out.
    """
    size = len(counts)
    counts = counts.astype(np.float64)
    information = _on_grid(xp, counts * xp.log2(xp.maximum(counts, 1)))
    below = xp.add_at(xp.zeros(size), parents, information)
    variety = counts + xp.add_at(xp.zeros(size), parents, xp.minimum(counts, 1) - counts)
    return variety.astype(np.int64), _on_grid(xp, (information - below) / xp.maximum(counts, 1))
