"""An inverted index of grams, with the prefix filter and norm bounds of L2AP (Anastasiu and Karypis 2014).

Terms run from the rarest gram. At the first gram that two vectors share, the product of their remaining norms bounds
their cosine. So a query stops once its own norm falls under its cutoff, and reads a gram's postings, which are sorted
by falling norm, only as far as they can reach that.

Each word also has a signature, with a bit for each gram's hash. It bounds the mass (the sum of squared weights) of the
query's later terms that the word has. Those add at most the root of that mass times the word's later norm. And since
both weights of a gram are multiples of its IDF, they add at most that mass times the greatest ratio of the two.
"""

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.launcher import CollectorLauncher
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import ListStatistics

from .vocabulary import Vectors

MAX_QUERY_GRAMS = kernels.constant("MAX_QUERY_GRAMS")
_SIGNATURE_LIMBS = kernels.constant("SIGNATURE_LIMBS")
_CELLS = kernels.constant("GRAM_CELLS")
_MAX_WAITING = 2 * kernels.constant("WARP")
_POSTING_NUMBERS = 4


def gram_index_bytes(vectors: Vectors) -> int:
    return 4 * _POSTING_NUMBERS * len(vectors.terms) + 8 * _SIGNATURE_LIMBS * len(vectors)


def gram_search_seconds(length: float, words: ListStatistics, query: Query) -> float:
    """For one query, in seconds of one CPU core."""
    cutoff = max(query.score_cutoff, 0.4 if query.k else 0)
    return 3e-6 + length * (2e-7 + 6e-11 * words.size * 10 ** (4 * (0.4 - max(cutoff, 0.3))))


def _scratch_bytes(k: int) -> int:
    """As the kernel takes them."""
    top_keys, table, later_terms = 8 * k, 8 * _CELLS, 16 * MAX_QUERY_GRAMS
    signature, bit_masses, waiting = 8 * _SIGNATURE_LIMBS, 4 * _CELLS, 8 * _MAX_WAITING
    return kernels.scratch_size(top_keys, table, later_terms, signature, bit_masses, waiting)


class GramIndex:
    def __init__(self, backend: Backend, vectors: Vectors, idfs: np.ndarray, first_column: int) -> None:
        """It is built on the backend. The vectors are those of the columns from `first_column` on."""
        xp = backend.xp
        self._backend = backend
        self._launcher = CollectorLauncher(backend)
        self._statistics = ListStatistics(len(vectors), len(vectors.terms) / len(vectors))
        terms, starts, idfs = backend.put((vectors.terms, vectors.row_splits, idfs.astype(np.float32)))
        postings = xp.empty((len(terms), _POSTING_NUMBERS), np.int32)
        sort_keys = xp.empty(len(terms), np.int64)
        signatures = xp.zeros((len(vectors), _SIGNATURE_LIMBS), np.uint64)
        backend.launch("fill_postings", len(vectors), terms, starts, idfs, postings, sort_keys, signatures)
        order = xp.argsort(sort_keys)
        self._tables = {
            "terms": terms,
            "starts": starts,
            "idfs": idfs,
            "postings": postings.take(order, axis=0),
            "posting_starts": xp.searchsorted(sort_keys.take(order), xp.arange(len(idfs) + 1, dtype=np.int64) << 32),
            "signatures": signatures,
            "first_column": first_column,
        }

    def search(self, queries: Vectors, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`. It finds no word that shares no gram, which a cutoff of 0 would admit."""
        row_terms, row_starts = self._backend.put((queries.terms, queries.row_splits))
        arguments = {"row_terms": row_terms, "row_starts": row_starts, "scratch_bytes": _scratch_bytes(query.k)}
        seconds = gram_search_seconds(len(queries.terms) / len(queries), self._statistics, query)
        self._launcher.launch("gram_search", collector, arguments | self._tables, seconds)
        return (queries.sizes > MAX_QUERY_GRAMS) | (collector.cutoffs <= 0)
