"""From edit distances to normalised scores and ranking keys. `EditRanking` in the kernels does the same."""

import numpy as np

from morphgpu.backends import Array, Namespace
from morphgpu.similarity.ops.query import REJECTED, Query


def edit_scores(xp: Namespace, edits: Array, longer: Array) -> Array:
    longer = xp.maximum(longer, 1)  # two empty words are equal
    # XLA may divide float32 inexactly; a float64 quotient rounds to the right float32 everywhere.
    return ((longer - edits).astype(np.float64) / longer).astype(np.float32)


def edit_rank_keys(
    xp: Namespace, edits: Array, longer: Array, score_cutoff: Array, distance_cutoff: Array, by_distance: bool
) -> Array:
    scores = edit_scores(xp, edits, longer)
    rank_keys = (1 / (edits.astype(np.float64) + 1)).astype(np.float32) if by_distance else scores
    return xp.where((scores >= score_cutoff) & (edits <= distance_cutoff), rank_keys, REJECTED)


def host_rank_keys(query: Query, edits: np.ndarray, longer: np.ndarray) -> np.ndarray:
    score_cutoff = np.float32(query.score_cutoff)
    return edit_rank_keys(Namespace(np), edits, longer, score_cutoff, query.distance_cutoff, query.by_distance)


def ranking_arguments(query: Query) -> dict[str, float]:
    """The fields of the kernels' `EditRanking`."""
    return {
        "score_cutoff": query.score_cutoff,
        "distance_cutoff": query.distance_cutoff,
        "by_distance": query.by_distance,
    }
