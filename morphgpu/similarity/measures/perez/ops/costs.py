"""The cost model of Pérez's measure, in seconds of one CPU core. `similarity/ops/statistics.py` says what it is for."""

from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import LONGEST_WITH_NEIGHBOURS, ListStatistics

from .tables import LONGEST

_TYPICAL_LENGTH = 9


def perez_scan_seconds(symbols: float, words: ListStatistics) -> float:
    """For one query against the whole list. `symbols` counts those of all its variants."""
    return 3.5e-10 * symbols * words.symbols * words.size


def perez_pair_seconds(symbols: float, other_symbols: float) -> float:
    """For a pair that is scored apart from any tile."""
    return 5e-9 * symbols * other_symbols


def perez_index_seconds(length: float, words: ListStatistics, query: Query) -> float:
    """For one query. The cost hardly depends on the list's size."""
    if length > (LONGEST if query.score_cutoff else LONGEST_WITH_NEIGHBOURS):
        return perez_scan_seconds(length * words.variants, words)
    seconds = 5e-6 * 2 ** (20 * (0.95 - query.score_cutoff))  # it doubles as the cutoff falls by 0.05
    if query.k:
        seconds = min(seconds, 6e-6 * query.k**0.7)
    return seconds * words.variants * length / _TYPICAL_LENGTH
