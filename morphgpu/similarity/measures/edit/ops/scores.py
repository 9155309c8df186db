"""From edit distances to normalised scores and ranking keys. `EditRanking` in the kernels does the same."""

import numpy as np

from morphgpu.backends import Array, Namespace, kernels
from morphgpu.similarity.ops.query import REJECTED, Query

LEVENSHTEIN, OSA, INDEL = map(kernels.constant, ["LEVENSHTEIN", "OSA", "INDEL"])
SCORE_TILE, RANK_KEY_TILE, DISTANCE_TILE = map(kernels.constant, ["SCORE_TILE", "RANK_KEY_TILE", "DISTANCE_TILE"])
BYTE_DISTANCE_TILE = kernels.constant("BYTE_DISTANCE_TILE")


def tile_kind_of(query: Query) -> int:
    if query.as_distances:
        return DISTANCE_TILE
    return SCORE_TILE if query.is_unfiltered else RANK_KEY_TILE


def edit_spans(xp: Namespace, edit_kind: int, lengths: Array, others: Array) -> Array:
    """The greatest distance that two words of these lengths can have."""
    return lengths + others if edit_kind == INDEL else xp.maximum(lengths, others)


def edit_scores(xp: Namespace, edits: Array, spans: Array) -> Array:
    spans = xp.maximum(spans, 1)  # two empty words are equal
    # XLA may divide float32 inexactly; a float64 quotient rounds to the right float32 everywhere.
    return ((spans - edits).astype(np.float64) / spans).astype(np.float32)


def edit_rank_keys(
    xp: Namespace, edits: Array, spans: Array, score_cutoff: Array, distance_cutoff: Array, by_distance: bool
) -> Array:
    scores = edit_scores(xp, edits, spans)
    rank_keys = (1 / (edits.astype(np.float64) + 1)).astype(np.float32) if by_distance else scores
    return xp.where((scores >= score_cutoff) & (edits <= distance_cutoff), rank_keys, REJECTED)


def host_rank_keys(query: Query, edits: np.ndarray, spans: np.ndarray) -> np.ndarray:
    score_cutoff = np.float32(query.score_cutoff)
    return edit_rank_keys(Namespace(np), edits, spans, score_cutoff, query.distance_cutoff, query.by_distance)


def ranking_arguments(query: Query) -> dict[str, float]:
    """The fields of the kernels' `EditRanking`."""
    return {
        "score_cutoff": query.score_cutoff,
        "distance_cutoff": query.distance_cutoff,
        "by_distance": query.by_distance,
    }
