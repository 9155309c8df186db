"""An inverted index of grams, with the prefix filter and norm bounds of L2AP (Anastasiu and Karypis 2014).

Terms run from the rarest gram. At the first gram that two vectors share, the product of their remaining norms bounds
their cosine. So a query stops once its own norm falls under its cutoff, and reads a gram's postings, which are sorted
by falling norm, only as far as they can reach that.

A posting has a signature of the word's later grams. It bounds the mass (the sum of squared weights) of the query's
later terms that the word has. Those add at most the root of that mass times the word's later norm. And since
both weights of a gram are multiples of its IDF, they add at most that mass times the greatest ratio of the two.
"""

from functools import cached_property
from math import log10
from typing import Any

import numpy as np

from morphgpu.backends import Array, Backend, kernels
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
_MASS_PLANES = kernels.constant("MASS_PLANES")
_MAX_WAITING = 2 * kernels.constant("WARP")
_MASS_STEPS = kernels.constant("MASS_STEPS")
_POSTING_LIMBS = 2 + _SIGNATURE_LIMBS
HIGH_CUTOFF = 0.65  # from here the filter alone is quicker than accumulators, and few terms need a posting
_ROUNDING = 1e-3


def gram_index_bytes(vectors: Vectors) -> int:
    return (8 * _POSTING_LIMBS + 4) * len(vectors.terms)


def gram_search_seconds(length: float, words: ListStatistics, query: Query) -> float:
    """For one query, in seconds of one CPU core."""
    cutoff = query.score_cutoff
    if query.k:  # the k-th neighbour is nearer in a longer list, and for a shorter query
        cutoff = max(cutoff, 0.2 + 0.075 * log10(max(words.size / query.k, 1)) - 0.005 * max(length - 9, 0))
    return 3e-6 + length * (2e-7 + 6e-11 * words.size * 10 ** (4 * (0.4 - max(cutoff, 0.3))))


def _posting_places(
    backend: Backend, terms: Array, starts: Array, grams: int, least_mass: float
) -> tuple[Array, Array]:
    """The place of each term's posting, or -1; and where each gram's postings start."""
    xp = backend.xp
    number_bits = len(terms).bit_length()
    gram_step = _MASS_STEPS << number_bits
    if number_bits > 31 or grams * gram_step >= 2**63:
        raise MemoryError  # so that the index is cut into shards
    keys = xp.empty(len(terms), np.int64)
    backend.launch("posting_sort_keys", len(starts) - 1, terms, starts, least_mass, number_bits, keys)
    keys = keys[keys >= 0]
    keys.sort()
    places = xp.full(len(terms), -1, np.int32)
    places[keys & (2**number_bits - 1)] = xp.arange(len(keys), dtype=np.int32)
    return places, xp.searchsorted(keys, xp.arange(grams + 1, dtype=np.int64) * gram_step)


class GramIndex:
    def __init__(
        self, backend: Backend, vectors: Vectors, idfs: np.ndarray, first_column: int, least_cutoff: float
    ) -> None:
        """It is built on the backend. The vectors are those of the columns from `first_column` on."""
        self._backend = backend
        self._vectors = vectors
        self._max_terms = _MAX_GPU_QUERY_TERMS if backend.device_memory else MAX_QUERY_TERMS
        self._launcher = CollectorLauncher(backend)
        self._statistics = ListStatistics(len(vectors), len(vectors.terms) / len(vectors))
        terms, starts, idfs = backend.put((vectors.terms, vectors.row_splits, idfs.astype(np.float32)))
        places, posting_starts = _posting_places(backend, terms, starts, len(idfs), least_cutoff**2 - _ROUNDING)
        (posting_count,) = backend.get(posting_starts[-1:]).tolist()
        postings = backend.xp.empty((posting_count, _POSTING_LIMBS), np.uint64)
        backend.launch("fill_postings", len(vectors), terms, starts, idfs, places, postings)
        self._tables: dict[str, Any] = {
            "terms": terms,
            "starts": starts,
            "idfs": idfs,
            "postings": postings,
            "posting_starts": posting_starts,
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
        top_keys, later_terms, waiting = 8 * k, 12 * terms, 8 * _MAX_WAITING
        masses = 4 * _SIGNATURE_BITS, 8 * _MASS_PLANES * _SIGNATURE_LIMBS
        sizes = cells * cell_bytes, *sums_and_cursors, top_keys, later_terms, *masses, waiting
        return {"max_terms": terms, "table_cells": cells, "scratch_bytes": kernels.scratch_size(*sizes)}

    def search(self, queries: Vectors, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`. It finds no word that shares no gram, which a cutoff of 0 would admit."""
        backend = self._backend
        accumulates = query.score_cutoff < HIGH_CUTOFF and not backend.device_memory
        row_terms, row_starts = backend.put((queries.terms, queries.row_splits))
        arguments = {"row_terms": row_terms, "row_starts": row_starts} | self._scratch(query.k, accumulates)
        arguments |= self._tables | (self._accumulator_tables if accumulates else no_accumulator_tables(backend))
        seconds = gram_search_seconds(len(queries.terms) / len(queries), self._statistics, query)
        self._launcher.launch("gram_search", collector, arguments, seconds)
        return (queries.sizes > self._max_terms) | (collector.cutoffs <= 0)
