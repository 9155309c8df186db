"""An inverted index of grams, with the prefix filter and norm bounds of L2AP (Anastasiu and Karypis 2014).

Terms run from the rarest gram. At the first gram that two vectors share, the product of their remaining norms bounds
their cosine. So a query stops once its own norm falls under its cutoff, and reads a gram's postings, which are sorted
by falling norm, only as far as they can reach that.

Each word also has a signature, with a bit for each gram's hash. It bounds the mass (the sum of squared weights) of the
query's later terms that the word has. Those add at most the root of that mass times the word's later norm. And since
both weights of a gram are multiples of its IDF, they add at most that mass times the greatest ratio of the two.
"""

from functools import cached_property
from typing import Any

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.launcher import CollectorLauncher
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import ListStatistics

from .accumulators import ACCUMULATED_WORDS, accumulator_tables, no_accumulator_tables
from .vocabulary import Vectors

MAX_QUERY_TERMS = 700  # with more, an accumulator could overflow
_MAX_GPU_QUERY_TERMS = 128  # its tables are in shared memory
_SIGNATURE_LIMBS = kernels.constant("SIGNATURE_LIMBS")
_SIGNATURE_BITS = kernels.constant("SIGNATURE_BITS")
_MAX_WAITING = 2 * kernels.constant("WARP")
_POSTING_NUMBERS = 4
_HIGH_CUTOFF = 0.65  # from here the filter alone is quicker than accumulators


def gram_index_bytes(vectors: Vectors) -> int:
    return 4 * (_POSTING_NUMBERS + 1) * len(vectors.terms) + 8 * _SIGNATURE_LIMBS * len(vectors)


def gram_search_seconds(length: float, words: ListStatistics, query: Query) -> float:
    """For one query, in seconds of one CPU core."""
    cutoff = max(query.score_cutoff, 0.4 if query.k else 0)
    return 3e-6 + length * (2e-7 + 6e-11 * words.size * 10 ** (4 * (0.4 - max(cutoff, 0.3))))


class GramIndex:
    def __init__(self, backend: Backend, vectors: Vectors, idfs: np.ndarray, first_column: int) -> None:
        """It is built on the backend. The vectors are those of the columns from `first_column` on."""
        xp = backend.xp
        self._backend = backend
        self._vectors = vectors
        self._max_terms = _MAX_GPU_QUERY_TERMS if backend.device_memory else MAX_QUERY_TERMS
        self._launcher = CollectorLauncher(backend)
        self._statistics = ListStatistics(len(vectors), len(vectors.terms) / len(vectors))
        terms, starts, idfs = backend.put((vectors.terms, vectors.row_splits, idfs.astype(np.float32)))
        postings = xp.empty((len(terms), _POSTING_NUMBERS), np.int32)
        sort_keys = xp.empty(len(terms), np.int64)
        signatures = xp.zeros((len(vectors), _SIGNATURE_LIMBS), np.uint64)
        backend.launch("fill_postings", len(vectors), terms, starts, idfs, postings, sort_keys, signatures)
        order = xp.argsort(sort_keys)
        self._tables: dict[str, Any] = {
            "terms": terms,
            "starts": starts,
            "idfs": idfs,
            "postings": postings.take(order, axis=0),
            "posting_starts": xp.searchsorted(sort_keys.take(order), xp.arange(len(idfs) + 1, dtype=np.int64) << 32),
            "signatures": signatures,
            "first_column": first_column,
        }

    @cached_property
    def _accumulator_tables(self) -> dict[str, Any]:
        return accumulator_tables(self._vectors, self._tables["posting_starts"])

    def _scratch(self, k: int, accumulates: bool) -> dict[str, int]:
        """The kernel's arguments for its scratch memory."""
        terms = self._max_terms
        # A GPU hashes the query's terms, and a CPU has a cell for every gram.
        cells, cell_bytes = (2 * terms, 8) if self._backend.device_memory else (len(self._tables["idfs"]), 4)
        sums_and_cursors = (2 * ACCUMULATED_WORDS, 8 * terms) if accumulates else ()
        top_keys, later_terms, waiting = 8 * k, 16 * terms, 8 * _MAX_WAITING
        signature_and_masses = 8 * _SIGNATURE_LIMBS, 4 * _SIGNATURE_BITS
        sizes = cells * cell_bytes, *sums_and_cursors, top_keys, later_terms, *signature_and_masses, waiting
        return {"max_terms": terms, "table_cells": cells, "scratch_bytes": kernels.scratch_size(*sizes)}

    def search(self, queries: Vectors, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`. It finds no word that shares no gram, which a cutoff of 0 would admit."""
        backend = self._backend
        accumulates = query.score_cutoff < _HIGH_CUTOFF and not backend.device_memory
        row_terms, row_starts = backend.put((queries.terms, queries.row_splits))
        arguments = {"row_terms": row_terms, "row_starts": row_starts} | self._scratch(query.k, accumulates)
        arguments |= self._tables | (self._accumulator_tables if accumulates else no_accumulator_tables(backend))
        seconds = gram_search_seconds(len(queries.terms) / len(queries), self._statistics, query)
        self._launcher.launch("gram_search", collector, arguments, seconds)
        return (queries.sizes > self._max_terms) | (collector.cutoffs <= 0)
