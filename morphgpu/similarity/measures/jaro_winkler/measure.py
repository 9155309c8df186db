"""Jaro-Winkler as a measure: a bit-parallel scan, and the count filter."""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.count_index import Verifier, count_search_seconds
from morphgpu.similarity.ops.pattern_scanner import bit_parallel_pair_seconds, row_values
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Scanner
from morphgpu.similarity.ops.statistics import ListStatistics

from ..base import Measure, Scorer
from ..bit_parallel import BitParallelScorer
from .ops import JaroWinklerScanner, row_jaro_winkler


class JaroWinkler(Measure):
    """As RapidFuzz's: a prefix of up to four symbols adds a tenth each of what a score over 0.7 lacks."""

    def scorer(self, words: Ragged, alphabet: list[str], backend: Backend) -> Scorer:
        return JaroWinklerScorer(self, words, alphabet, backend)

    def pair_seconds(self, symbols: float, other_symbols: float) -> float:
        return 2 * bit_parallel_pair_seconds(symbols, other_symbols)

    def scan_seconds(self, length: float, corpus: ListStatistics) -> float:
        return (5e-9 + 4e-11 * length * corpus.length) * corpus.size

    def search_seconds(self, length: float, corpus: ListStatistics, query: Query) -> float:
        least_shared = (3 * query.score_cutoff - 1) / 2  # of two words of one length, in order
        return min(count_search_seconds(length, corpus, query, least_shared), self.scan_seconds(length, corpus))


class JaroWinklerScorer(BitParallelScorer):
    def scanner(self, block_width: int) -> Scanner:
        return JaroWinklerScanner(self.backend, self.words, self._alphabet_size, block_width)

    def score_pairs(self, queries: Ragged) -> np.ndarray:
        return row_values(self.backend, row_jaro_winkler, queries, self.words, self._alphabet_size)

    def _verifier(self) -> Verifier:
        return Verifier("jaro_winkler_search", lambda _: {}, self.measure.search_seconds)
