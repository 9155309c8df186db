"""What the measures that compare symbols bit-parallel have in common: their queries' codes, and the count filter."""

from abc import abstractmethod

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged

from ..ops.count_index import CountIndex, Verifier, count_index_bytes
from ..ops.pattern_scanner import LONGEST
from ..ops.query import Query
from .base import LONGEST_WORD, CandidateIndex, IndexPlan, Measure, Scorer

assert LONGEST >= LONGEST_WORD


class BitParallelScorer(Scorer):
    def __init__(self, measure: Measure, words: Ragged, alphabet: list[str], backend: Backend) -> None:
        super().__init__(measure, words, alphabet, backend)
        self._alphabet_size = len(alphabet) + 1  # the last code is for any out-of-vocabulary symbol

    def encode_queries(self, queries: Ragged, alphabet: list[str]) -> Ragged:
        if len(alphabet) < self._alphabet_size:
            return queries
        return queries.with_values(np.minimum(queries.values, self._alphabet_size - 1))

    @abstractmethod
    def _verifier(self) -> Verifier: ...

    def index_plan(self, query: Query) -> IndexPlan | None:
        """The count filter has no array code."""
        if not self.backend.has_kernels:
            return None
        size_bytes, build = self._count_index_bytes, self._count_index
        return IndexPlan(
            size_bytes, build, build_seconds=2e-7, min_words=200, max_shard_words=2**24, chunk_rows=8192, shapes=0
        )

    def _count_index_bytes(self) -> int:
        return count_index_bytes(self.words, self._alphabet_size)

    def _count_index(self, first: int, last: int) -> CandidateIndex:
        return CountIndex(self.backend, self.words.part(first, last), self._alphabet_size, first, self._verifier())
