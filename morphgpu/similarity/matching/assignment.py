"""One-to-one assignment: the matching of greatest weight in a sparse bipartite graph."""

import numpy as np

from morphgpu.core.numbering import dense_numbers


def assign(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Which of some distinct edges are taken, as a mask. The weights are positive whole numbers."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    if not len(rows):
        return np.zeros(0, bool)
    rows, columns = dense_numbers(rows), dense_numbers(columns)
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    # The solver wants a perfect matching, and is far quicker on a square graph. So the graph is joined to its mirror
    # image, and a vertex that stays unmatched takes its own twin there.
    unmatched = int(weights.max()) + 1
    starts = np.concatenate([rows, height + columns, np.arange(height + width)])
    ends = np.concatenate([columns, width + rows, width + np.arange(height), np.arange(width)])
    costs = np.concatenate([unmatched - weights, unmatched - weights, np.full(height + width, unmatched)])
    graph = csr_array((costs.astype(np.float64), (starts.astype(np.int32), ends.astype(np.int32))))
    _, partners = min_weight_full_bipartite_matching(graph)
    return partners[rows] == columns
