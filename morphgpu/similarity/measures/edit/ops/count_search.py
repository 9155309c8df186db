"""The edit distances by the count filter. A word within d edits has all but d of the longer word's symbols."""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.count_index import CountIndex
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import ListStatistics

from .costs import edit_index_seconds
from .scores import ranking_arguments


class EditCountIndex:
    def __init__(
        self, backend: Backend, words: Ragged, alphabet_size: int, transpositions: bool, first_column: int
    ) -> None:
        self._index = CountIndex(backend, words, alphabet_size, first_column)
        self._statistics = ListStatistics.of(words)
        self._transpositions = transpositions

    def search(self, queries: Ragged, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`."""
        metric = ranking_arguments(query) | {"transpositions": self._transpositions}
        seconds = edit_index_seconds(ListStatistics.of(queries).length, self._statistics, query)
        return self._index.search("edit_count_search", metric, queries, collector, seconds)
