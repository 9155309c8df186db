"""One word a call. The general search would spend most of its time on being ready for a million."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.top_k import MAX_INSERTED, unpack
from morphgpu.text.symbols import stands_alone

from .corpus import Corpus
from .ops.count_index import CountIndex
from .ops.query import Query
from .results import Neighbours

_PREPARED_QUERIES = 16  # for each thread


class SingleQueries:
    """A shortcut through the count filter on a CPU. What it cannot answer is left to the general search."""

    def __init__(self, corpus: Corpus, backend: Backend) -> None:
        index = corpus.searcher(backend).build_index() if len(corpus) else None
        self._index = index if isinstance(index, CountIndex) and not backend.device_memory else None
        self._corpus = corpus
        measure = corpus.measure
        self._is_plain_text = not (measure.folds or measure.language.symbols or measure.language.splits)
        self._codes: dict[str, int] = {}  # of the characters met so far that are always one symbol
        self._of_thread = threading.local()

    def _encode(self, word: str) -> list[int]:
        corpus = self._corpus
        if len(word) <= corpus.measure.max_length and self._codes.keys() >= set(word):
            return list(map(self._codes.__getitem__, word))
        symbols = corpus.measure.encode([word]).in_alphabet(corpus.alphabet).words.values
        codes = np.minimum(symbols, len(corpus.alphabet)).tolist()  # one code for all that are out of vocabulary
        if self._is_plain_text and all(map(stands_alone, word)):
            self._codes.update(zip(word, codes, strict=True))
        return codes

    def _prepared(self, index: CountIndex, query: Query) -> Callable[[list[int]], np.ndarray | None]:
        if not hasattr(self._of_thread, "prepare"):
            self._of_thread.prepare = lru_cache(_PREPARED_QUERIES)(index.prepare_one)
        return self._of_thread.prepare(query)

    def nearest(self, word: str, query: Query) -> Neighbours | None:
        """A word that equals the query is a match."""
        corpus = self._corpus
        if self._index is None or query.rank != "score" or query.k > min(MAX_INSERTED, len(corpus)):
            return None
        keys = self._prepared(self._index, corpus.measure.adapt(query))(self._encode(word))
        if keys is None:
            return None
        columns, scores = unpack(keys[None])
        return Neighbours(corpus.column_entries[columns], scores)
