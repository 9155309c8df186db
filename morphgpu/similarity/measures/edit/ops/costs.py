"""The cost model of the edit distances, in seconds of one CPU core. See `similarity/ops/statistics.py`."""

from math import log10, sqrt

from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import LONGEST_WITH_NEIGHBOURS, ListStatistics

from .bit_planes import MAX_EDITS


def edit_scan_seconds(length: float, words: ListStatistics) -> float:
    """For one query against the whole list."""
    return 2e-11 * length * words.length * words.size


def edit_index_seconds(length: float, words: ListStatistics, query: Query) -> float:
    """For one query. The cost grows with the root of the list's size, and nearly triples with each edit."""
    edits = min(query.distance_cutoff, length * (1 - query.score_cutoff))
    if query.k and length <= LONGEST_WITH_NEIGHBOURS:
        to_kth_neighbour = 2.8 + 1.2 * log10(query.k)
        edits = min(edits, to_kth_neighbour)
    collecting = 1e-6 + 1.5e-6 * query.k
    if query.distance_cutoff <= 1:  # by hashing
        return collecting
    scanning = edit_scan_seconds(length, words)
    if edits > MAX_EDITS:
        return collecting + scanning
    searching = 2.5e-9 * sqrt(words.size) * 2.8**edits
    return collecting + min(searching, scanning)
