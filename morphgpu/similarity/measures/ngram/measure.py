"""The cosine of TF-IDF vectors as a measure. Its weights are fitted on the list that is searched."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged
from morphgpu.errors import InputError
from morphgpu.io.archive import Arrays
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Scanner
from morphgpu.similarity.ops.statistics import ListStatistics
from morphgpu.text.symbols import Text

from ..base import CandidateIndex, ChosenPairs, IndexPlan, Measure, Scorer
from .index import HIGH_CUTOFF, MAX_QUERY_TERMS, GramIndex, gram_index_bytes, gram_search_seconds
from .scanner import TERM_SECONDS, MergeScanner, SparseScanner, row_cosines
from .vocabulary import Vectors, Vocabulary, key_count


@dataclass(frozen=True)
class Ngram(Measure):
    vocabulary: Vocabulary | None = None

    @property
    def length_limit(self) -> None:
        return None

    def fitted(self, text: Text) -> Self:
        if self.vocabulary is not None:
            return self
        return replace(self, vocabulary=Vocabulary.of(text.words, text.alphabet))

    def check_can_add(self) -> None:
        if not self.vocabulary:
            cure = "build the index from a list that is like the words to come"
            raise InputError(f"the ngram measure takes its weights from the first list, which had no words; {cure}")

    def store_fitted(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        if (vocabulary := self.vocabulary) is None:
            return {}, {}
        header = {"gram_symbols": vocabulary.symbols, "gram_entries": vocabulary.entries}
        return header, {"gram_keys": vocabulary.keys, "gram_frequencies": vocabulary.frequencies}

    def restore_fitted(self, header: dict[str, Any], arrays: Arrays) -> Self:
        if "gram_symbols" not in header:
            return self
        symbols, entries = list(header["gram_symbols"]), int(header["gram_entries"])
        keys = arrays.checked("gram_keys", np.int64, (None,), 0, key_count(len(symbols)) - 1)
        frequencies = arrays.checked("gram_frequencies", np.int64, keys.shape, 1, entries)
        if (np.diff(keys) <= 0).any():
            raise InputError("its grams are out of order")
        return replace(self, vocabulary=Vocabulary(symbols, keys, frequencies, entries))

    def scorer(self, words: Ragged, alphabet: list[str], backend: Backend) -> Scorer:
        assert self.vocabulary is not None
        return NgramScorer(self, self.vocabulary, words, alphabet, backend)

    def pair_seconds(self, symbols: float, other_symbols: float) -> float:
        return TERM_SECONDS * (symbols + other_symbols)

    def scan_seconds(self, length: float, corpus: ListStatistics) -> float:
        return (2e-9 + 2e-11 * length * corpus.length) * corpus.size

    def search_seconds(self, length: float, corpus: ListStatistics, query: Query) -> float:
        scanning = self.scan_seconds(length, corpus)
        return scanning if length > MAX_QUERY_TERMS else min(gram_search_seconds(length, corpus, query), scanning)


class NgramScorer(Scorer):
    def __init__(
        self, measure: Ngram, vocabulary: Vocabulary, words: Ragged, alphabet: list[str], backend: Backend
    ) -> None:
        super().__init__(measure, words, alphabet, backend)
        self._vocabulary = vocabulary
        self._vectors = vocabulary.vectors(words, alphabet)

    def encode_queries(self, queries: Ragged, alphabet: list[str]) -> Vectors:
        return self._vocabulary.vectors(queries, alphabet)

    def own_queries(self, first: int, last: int) -> Vectors:
        return self._vectors.part(first, last)

    def scanner(self, block_width: int) -> Scanner:
        if self.backend.has_kernels and self.backend.device_memory:
            return MergeScanner(self.backend, self._vectors, block_width)
        return SparseScanner(self.backend, self._vectors, len(self._vocabulary), block_width)

    def score_pairs(self, queries: Vectors) -> np.ndarray:
        return row_cosines(queries, self._vectors, len(self._vocabulary))

    def score_chosen(self, queries: Ragged, alphabet: list[str], pairs: ChosenPairs, limits: Query) -> np.ndarray:
        rows, columns = pairs
        distinct, places = np.unique(rows, return_inverse=True)
        vectors = self.encode_queries(queries.take(distinct), alphabet)
        return row_cosines(vectors.take(places), self._vectors.take(columns), len(self._vocabulary))

    def index_plan(self, query: Query) -> IndexPlan | None:
        if not self.backend.has_kernels:
            return None
        size_bytes = self._index_bytes
        build = self._prefix_index if query.score_cutoff >= HIGH_CUTOFF else self._index
        return IndexPlan(
            size_bytes, build, build_seconds=1e-6, min_words=200, max_shard_words=2**24, chunk_rows=4096, shapes=0
        )

    def _index_bytes(self) -> int:
        return gram_index_bytes(self._vectors)

    def _index(self, first: int, last: int, least_cutoff: float = 0) -> CandidateIndex:
        return GramIndex(self.backend, self._vectors.part(first, last), self._vocabulary.idfs, first, least_cutoff)

    def _prefix_index(self, first: int, last: int) -> CandidateIndex:
        return self._index(first, last, HIGH_CUTOFF)
