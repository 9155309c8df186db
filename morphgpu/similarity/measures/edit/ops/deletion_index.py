"""The words within one edit of each query, by a deletion-neighbourhood index (FastSS: Bocek, Hunt and Stiller 2007).

Two words are within one edit only if they are equal once at most one symbol is deleted from each. An *entry* is a hash
of a word, whole or with one deletion, and then the word's id. The entries are sorted, and a *bucket* is those whose
hashes share their high bits. A hash only gives a candidate, which is then verified against the query. Most hashes are
one word's alone, so a small filter of those that repeat spares a self-join most of its lookups.
"""

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.launcher import CollectorLauncher
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import ListStatistics

from .costs import edit_index_seconds
from .scores import ranking_arguments

_ENTRIES_PER_BUCKET = 4  # to twice as many


def deletion_bytes(words: Ragged) -> int:
    return 11 * (len(words.values) + len(words))


class DeletionIndex:
    def __init__(self, backend: Backend, words: Ragged, transpositions: bool, first_column: int) -> None:
        self._backend = backend
        self._launcher = CollectorLauncher(backend)
        self._statistics = ListStatistics.of(words)
        symbols, starts = backend.put((words.values, words.row_splits))
        entries = self._entries(symbols, starts)
        entries.sort()
        bucket_bits = max((len(entries) // _ENTRIES_PER_BUCKET).bit_length() - 1, 1)
        buckets = backend.xp.empty(2**bucket_bits + 1, np.uint32)
        repeat_bits = min(bucket_bits + 3, 32)
        repeats = backend.xp.zeros(2**repeat_bits, np.uint8)
        backend.launch("deletion_buckets", len(entries) + 1, entries, bucket_bits, buckets, repeat_bits, repeats)
        self._table = {
            "word_symbols": symbols,
            "word_starts": starts,
            "first_column": first_column,
            "entries": entries,
            "buckets": buckets,
            "bucket_bits": bucket_bits,
            "repeats": repeats,
            "repeat_bits": repeat_bits,
            "word_count": len(words),
            "transpositions": transpositions,
        }

    def _entries(self, symbols: Array, starts: Array) -> Array:
        count = len(starts) - 1
        entries = self._backend.xp.empty(len(symbols) + count, np.uint64)
        self._backend.launch("deletion_entries", count, symbols, starts, entries)
        return entries

    def search(self, queries: Ragged, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`. No query is left unresolved."""
        symbols, starts = self._backend.put((queries.values, queries.row_splits))
        probes = {"symbols": symbols, "starts": starts, "probes": self._entries(symbols, starts)}
        seconds = edit_index_seconds(ListStatistics.of(queries).length, self._statistics, query)
        self._launcher.launch("one_edit_search", collector, probes | self._table | ranking_arguments(query), seconds)
        return np.zeros(len(queries), bool)
