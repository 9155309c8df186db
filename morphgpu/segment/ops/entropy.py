"""Successor counts and entropies, from segmented sums over the nodes of a trie; and where they peak."""

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

_GRID = 2.0**24  # logarithms differ between backends in their last bits; on this grid, sums are exact and agree


def _on_grid(xp: Namespace, values: Array) -> Array:
    return xp.rint(values * _GRID) / _GRID


@op()
def branching(xp: Namespace, parents: Array, counts: Array) -> tuple[Array, Array]:
    """For each node, how many children it has and the entropy in bits of their counts. All four are (nodes,).

    What a node's count has over its children's is taken for children that were each seen once and left out.
    """
    size = len(counts)
    counts = counts.astype(np.float64)
    information = _on_grid(xp, counts * xp.log2(xp.maximum(counts, 1)))
    in_children = xp.add_at(xp.zeros(size), parents, information)
    entropy = _on_grid(xp, (information - in_children) / xp.maximum(counts, 1))
    repeats = xp.add_at(xp.zeros(size), parents, counts - xp.minimum(counts, 1))
    return (counts - repeats).astype(np.int64), entropy


@op()
def peaks(xp: Namespace, values: Array, starts: Array, *, plateaus: bool) -> Array:
    """For each symbol of some words laid end to end: whether its value is a peak in its word, or with `plateaus` an
    end of a high plateau. A word's first and last symbols are never marked."""
    is_edge = xp.set_at(xp.zeros(len(values) + 1, bool), starts, True)
    is_first, is_last = is_edge[:-1], is_edge[1:]
    rise = values - xp.roll(values, 1)
    fall = values - xp.roll(values, -1)
    # A stretch is a run of equal values. It is high if no neighbour in its word overlooks it.
    opens = is_first | (rise != 0)
    closes = is_last | (fall != 0)
    stretch = xp.cumsum(opens) - 1
    overlooked = ((rise < 0) & ~is_first) | ((fall < 0) & ~is_last)
    is_high = xp.add_at(xp.zeros(len(values), np.int32), stretch, overlooked.astype(np.int32))[stretch] == 0
    marked = opens | closes if plateaus else opens & closes
    return is_high & marked & ~is_first & ~is_last


@peaks.fuse
def _fused(backend: Backend, values: Array, starts: Array, *, plateaus: bool) -> Array:
    found = backend.xp.zeros(len(values), np.uint8)
    backend.launch("peaks", len(starts) - 1, values, starts, plateaus, found)
    return found.view(bool)
