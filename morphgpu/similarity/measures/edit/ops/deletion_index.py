"""The words within one edit of each query, by lookup: a kernel's quicker way to what `within_edits` gives.

Two words are within one edit only if they are equal once at most one symbol is taken from each. An *entry* is a hash
of a word, whole or without one symbol, and then the word's number. The entries are sorted, and a *bucket* is those
whose hashes begin alike. A hash only proposes a word, which is then compared with the query. Most hashes are
one word's alone, so a small table of those that repeat spares a list most lookups when it is searched against itself.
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

_ENTRIES_A_BUCKET = 4  # to twice as many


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
        bucket_bits = max((len(entries) // _ENTRIES_A_BUCKET).bit_length() - 1, 1)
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
        """Offer `collector` all that can matter to each query. That is never out of reach."""
        symbols, starts = self._backend.put((queries.values, queries.row_splits))
        asked = {"symbols": symbols, "starts": starts, "probes": self._entries(symbols, starts)}
        seconds = edit_index_seconds(ListStatistics.of(queries).length, self._statistics, query)
        self._launcher.launch("one_edit_search", collector, asked | self._table | ranking_arguments(query), seconds)
        return np.zeros(len(queries), bool)
