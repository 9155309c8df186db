"""The edit distances as measures: Myers's algorithm scans, and one of two indexes searches."""

from typing import ClassVar

import numpy as np

from morphgpu.backends import Array, Backend, Namespace
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.count_index import count_index_bytes
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Scanner
from morphgpu.similarity.ops.statistics import ListStatistics

from ..base import LONGEST_WORD, CandidateIndex, IndexPlan, Measure, Scorer
from .ops import costs
from .ops.bit_planes import plane_bytes
from .ops.count_search import EditCountIndex
from .ops.deletion_index import DeletionIndex, deletion_bytes
from .ops.myers import LONGEST, MyersScanner, edit_pair_scores
from .ops.myers_team import TeamMyersScanner, fits_shared_memory
from .ops.scores import edit_scores
from .ops.wu_manber import WuManberIndex
from .ops.wu_manber_fused import FusedWuManberIndex

assert LONGEST >= LONGEST_WORD
_MANY_EDITS = 3


class Levenshtein(Measure):
    """1 - distance / the longer length, as RapidFuzz's `normalized_similarity`."""

    has_distance = True
    transpositions: ClassVar[bool] = False

    def scorer(self, words: Ragged, alphabet: list[str], backend: Backend) -> Scorer:
        return EditScorer(self, words, alphabet, backend)

    def scores_from_distances(self, xp: Namespace, distances: Array, lengths: Array, others: Array) -> Array:
        return edit_scores(xp, distances, xp.maximum(lengths, others))

    def pair_seconds(self, symbols: float, other_symbols: float) -> float:
        return costs.edit_pair_seconds(symbols, other_symbols)

    def scan_seconds(self, length: float, corpus: ListStatistics) -> float:
        return costs.edit_scan_seconds(length, corpus)

    def search_seconds(self, length: float, corpus: ListStatistics, query: Query) -> float:
        return costs.edit_index_seconds(length, corpus, query)


class Osa(Levenshtein):
    """Optimal string alignment: a transposition of two adjacent symbols is one edit, and neither is edited again."""

    transpositions = True


class EditScorer(Scorer):
    def __init__(self, measure: Levenshtein, words: Ragged, alphabet: list[str], backend: Backend) -> None:
        super().__init__(measure, words, alphabet, backend)
        self._transpositions = measure.transpositions
        self._alphabet_size = len(alphabet) + 1  # the last code is for any out-of-vocabulary symbol

    def encode_queries(self, queries: Ragged, alphabet: list[str]) -> Ragged:
        if len(alphabet) < self._alphabet_size:
            return queries
        return queries.with_values(np.minimum(queries.values, self._alphabet_size - 1))

    def scanner(self, block_width: int) -> Scanner:
        has_teams = self.backend.lockstep > 1 and fits_shared_memory(self._alphabet_size)
        kind = TeamMyersScanner if has_teams else MyersScanner
        return kind(self.backend, self.words, self._alphabet_size, self._transpositions, block_width)

    def score_pairs(self, queries: Ragged) -> np.ndarray:
        return edit_pair_scores(self.backend, queries, self.words, self._alphabet_size, self._transpositions)

    def index_plan(self, query: Query) -> IndexPlan:
        if query.distance_cutoff <= 1 and self.backend.has_kernels:
            size_bytes, build = self._deletion_bytes, self._deletion_index
        elif self.backend.has_kernels and not self._suits_bit_planes(query):
            size_bytes, build = self._count_bytes, self._count_index
        else:
            size_bytes, build = self._wu_manber_bytes, self._wu_manber_index
        return IndexPlan(
            size_bytes, build, build_seconds=5e-7, min_words=1000, max_shard_words=2**24, chunk_rows=8192, shapes=1500
        )

    def _suits_bit_planes(self, query: Query) -> bool:
        """Within few edits their cost grows with the root of the list's size, and the count filter's with its size."""
        edits = min(query.distance_cutoff, ListStatistics.of(self.words).length * (1 - query.score_cutoff))
        return edits < _MANY_EDITS and not self.backend.device_memory

    def _deletion_bytes(self) -> int:
        return deletion_bytes(self.words)

    def _deletion_index(self, first: int, last: int) -> CandidateIndex:
        return DeletionIndex(self.backend, self.words.part(first, last), self._transpositions, first)

    def _count_bytes(self) -> int:
        return count_index_bytes(self.words, self._alphabet_size)

    def _count_index(self, first: int, last: int) -> CandidateIndex:
        words = self.words.part(first, last)
        return EditCountIndex(self.backend, words, self._alphabet_size, self._transpositions, first)

    def _wu_manber_bytes(self) -> int:
        return 3 * plane_bytes(self.words, self._alphabet_size)  # the planes are kept in up to three forms

    def _wu_manber_index(self, first: int, last: int) -> CandidateIndex:
        kind = FusedWuManberIndex if self.backend.has_kernels else WuManberIndex
        return kind(self.backend, self.words.part(first, last), self._alphabet_size, self._transpositions, first)
