"""The edit distances as measures: Myers's algorithm scans, and one of three indexes searches."""

from typing import Any, ClassVar

import numpy as np

from morphgpu.backends import Array, Backend, Namespace
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.count_index import Verifier, count_search_seconds
from morphgpu.similarity.ops.pattern_scanner import bit_parallel_pair_seconds
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Scanner
from morphgpu.similarity.ops.statistics import ListStatistics

from ..base import CandidateIndex, ChosenPairs, IndexPlan, Measure, Scorer
from ..bit_parallel import BitParallelScorer
from .ops import costs
from .ops.bit_planes import plane_bytes
from .ops.deletion_index import DeletionIndex, OneEditGraph, deletion_bytes
from .ops.myers import FEW_EDITS, MyersScanner, edit_pair_scores, few_edit_distances
from .ops.myers_team import TeamMyersScanner, fits_shared_memory
from .ops.scores import INDEL, LEVENSHTEIN, OSA, edit_scores, edit_spans, ranking_arguments
from .ops.wu_manber import WuManberIndex
from .ops.wu_manber_fused import FusedWuManberIndex

_MANY_EDITS = 3
_LENGTH_MARGIN = 1.5  # the longer words of a list take most of its time


class EditDistance(Measure):
    """1 - distance / the greatest that the lengths allow, as RapidFuzz's `normalized_similarity`."""

    has_distance = True
    edit_kind: ClassVar[int]

    def scorer(self, words: Ragged, alphabet: list[str], backend: Backend) -> Scorer:
        return EditScorer(self, words, alphabet, backend)

    def max_distances(self, xp: Namespace, lengths: Array, others: Array) -> Array:
        return edit_spans(xp, self.edit_kind, lengths, others)

    def scores_from_distances(self, xp: Namespace, distances: Array, lengths: Array, others: Array) -> Array:
        return edit_scores(xp, distances, self.max_distances(xp, lengths, others))

    def pair_seconds(self, symbols: float, other_symbols: float) -> float:
        return bit_parallel_pair_seconds(symbols, other_symbols)

    def scan_seconds(self, length: float, corpus: ListStatistics) -> float:
        return costs.edit_scan_seconds(length, corpus)

    def search_seconds(self, length: float, corpus: ListStatistics, query: Query) -> float:
        if self.has_few_edits(length, query):
            return costs.edit_index_seconds(length, corpus, query)
        return min(self.filter_seconds(length, corpus, query), self.scan_seconds(length, corpus))

    def filter_seconds(self, length: float, corpus: ListStatistics, query: Query) -> float:
        least_score = max(query.score_cutoff, 1 - query.distance_cutoff / max(length, 1))
        return count_search_seconds(length, corpus, query, least_score)

    def has_few_edits(self, length: float, query: Query) -> bool:
        """Whether the matches of a query of this length lie so near that the count filter is not the best index."""
        return min(query.distance_cutoff, _LENGTH_MARGIN * length * (1 - query.score_cutoff)) < _MANY_EDITS


class Levenshtein(EditDistance):
    edit_kind = LEVENSHTEIN


class Osa(EditDistance):
    """Optimal string alignment: a transposition of two adjacent symbols is one edit, and neither is edited again."""

    edit_kind = OSA


class Indel(EditDistance):
    """Insertions and deletions alone, which the longest common subsequence gives."""

    edit_kind = INDEL

    def has_few_edits(self, length: float, query: Query) -> bool:
        return False


class EditScorer(BitParallelScorer):
    measure: EditDistance

    def scanner(self, block_width: int) -> Scanner:
        has_teams = self.backend.lockstep > 1 and fits_shared_memory(self._alphabet_size)
        kind = TeamMyersScanner if has_teams else MyersScanner
        return kind(self.backend, self.words, self._alphabet_size, self.measure.edit_kind, block_width)

    def score_pairs(self, queries: Ragged) -> np.ndarray:
        return edit_pair_scores(self.backend, queries, self.words, self._alphabet_size, self.measure.edit_kind)

    def score_chosen(self, queries: Ragged, alphabet: list[str], pairs: ChosenPairs, limits: Query) -> np.ndarray:
        rows, columns = pairs
        kind = self.measure.edit_kind
        if limits.distance_cutoff > FEW_EDITS or kind == INDEL or not self.backend.has_kernels:
            return super().score_chosen(queries, alphabet, pairs, limits)
        left, right = queries.take(rows), self.words.take(columns)
        edits = few_edit_distances(self.backend, left, right, kind)
        return self.measure.scores_from_distances(Namespace(np), edits, left.lengths, right.lengths)

    def _verifier(self) -> Verifier:
        def arguments(query: Query) -> dict[str, Any]:
            return ranking_arguments(query) | {"edit_kind": self.measure.edit_kind}

        return Verifier("edit_count_search", arguments, self.measure.filter_seconds)

    def index_plan(self, query: Query) -> IndexPlan | None:
        if self.measure.edit_kind == INDEL:
            return super().index_plan(query)
        if query.distance_cutoff <= 1 and self.backend.has_kernels:
            excludes_own = query.is_self_join and not query.include_self
            size_bytes, build = self._deletion_bytes, self._one_edit_graph if excludes_own else self._deletion_index
        elif self._suits_bit_planes(query) or not self.backend.has_kernels:
            size_bytes, build = self._wu_manber_bytes, self._wu_manber_index
        else:
            return super().index_plan(query)
        return IndexPlan(
            size_bytes, build, build_seconds=5e-7, min_words=1000, max_shard_words=2**24, chunk_rows=8192, shapes=1500
        )

    def _suits_bit_planes(self, query: Query) -> bool:
        """Their cost grows with the root of the list's size. But a query is one thread, and the host builds them."""
        length = ListStatistics.of(self.words).length
        return self.measure.has_few_edits(length, query) and not self.backend.device_memory

    @property
    def _transpositions(self) -> bool:
        return self.measure.edit_kind == OSA

    def _deletion_bytes(self) -> int:
        return deletion_bytes(self.words)

    def _deletion_index(self, first: int, last: int) -> CandidateIndex:
        return DeletionIndex(self.backend, self.words.part(first, last), self._transpositions, first)

    def _one_edit_graph(self, first: int, last: int) -> CandidateIndex:
        is_whole = last - first == len(self.words)
        graph = OneEditGraph.of(self.backend, self.words, self._transpositions) if is_whole else None
        return graph or self._deletion_index(first, last)

    def _wu_manber_bytes(self) -> int:
        return 3 * plane_bytes(self.words, self._alphabet_size)  # the planes are kept in up to three forms

    def _wu_manber_index(self, first: int, last: int) -> CandidateIndex:
        kind = FusedWuManberIndex if self.backend.has_kernels else WuManberIndex
        return kind(self.backend, self.words.part(first, last), self._alphabet_size, self._transpositions, first)
