"""The words within one edit of each query, by a deletion-neighbourhood index (FastSS: Bocek, Hunt and Stiller 2007).

Two words are within one edit only if they are equal once at most one symbol is deleted from each. An *entry* is a hash
of a word, whole or with one deletion, and then the word's id. The entries are sorted, and a *bucket* is those whose
hashes share their high bits. A hash only gives a candidate, which is then verified against the query. Most hashes are
one word's alone, so a small filter of those that repeat spares a word of the list most of its lookups.

A list that is searched against itself needs no lookups: its pairs are among the neighbouring entries.
"""

from typing import Self

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core.ragged import Ragged, ranges, row_splits_of, run_numbers, sorted_distinct
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.launcher import CollectorLauncher
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import ListStatistics

from .costs import edit_index_seconds
from .scores import host_rank_keys, ranking_arguments

_ENTRIES_PER_BUCKET = 4  # to twice as many
_MAX_PAIRS_PER_ENTRY = 1  # more would take far more memory than the index


def deletion_bytes(words: Ragged) -> int:
    return 11 * (len(words.values) + len(words))


def _entries(backend: Backend, symbols: Array, starts: Array) -> Array:
    count = len(starts) - 1
    entries = backend.xp.empty(len(symbols) + count, np.uint64)
    backend.launch("deletion_entries", count, symbols, starts, entries)
    return entries


class DeletionIndex:
    def __init__(self, backend: Backend, words: Ragged, transpositions: bool, first_column: int) -> None:
        self._backend = backend
        self._launcher = CollectorLauncher(backend)
        self._statistics = ListStatistics.of(words)
        symbols, starts = backend.put((words.values, words.row_splits))
        entries = _entries(backend, symbols, starts)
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

    def search(self, queries: Ragged, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`. No query is left unresolved."""
        symbols, starts = self._backend.put((queries.values, queries.row_splits))
        probes = {"symbols": symbols, "starts": starts, "probes": _entries(self._backend, symbols, starts)}
        seconds = edit_index_seconds(ListStatistics.of(queries).length, self._statistics, query)
        self._launcher.launch("one_edit_search", collector, probes | self._table | ranking_arguments(query), seconds)
        return np.zeros(len(queries), bool)


class OneEditGraph:
    """Every pair of a list that is within one edit. It answers only the list's own words."""

    def __init__(self, lengths: np.ndarray, pairs: np.ndarray) -> None:
        """The pairs are distinct and sorted, in the form of the kernel `one_edit_join`."""
        self._lengths = lengths
        self._row_splits = row_splits_of(pairs >> 32, len(lengths))
        self._neighbours = pairs.astype(np.int32)

    @classmethod
    def of(cls, backend: Backend, words: Ragged, transpositions: bool) -> Self | None:
        """None if the list has too many pairs to hold."""
        symbols, starts = backend.put((words.values, words.row_splits))
        entries = _entries(backend, symbols, starts)
        entries.sort()
        capacity = _MAX_PAIRS_PER_ENTRY * len(entries)
        pairs = backend.xp.empty(2 * capacity, np.int64)
        pair_count = backend.xp.zeros(1, np.uint64)
        arguments = symbols, starts, entries, transpositions, pairs, capacity, pair_count
        backend.launch("one_edit_join", len(entries), *arguments)
        (count,) = backend.get(pair_count).tolist()
        if count > capacity:
            return None
        return cls(words.lengths, backend.get(sorted_distinct(pairs[: 2 * count], backend.xp)))

    def search(self, queries: Ragged, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`. A query is known by the column that it excludes, which is its own."""
        firsts = self._row_splits[collector.excluded]
        counts = self._row_splits[collector.excluded + 1] - firsts
        neighbours = self._neighbours[ranges(firsts, counts)]
        rows = run_numbers(counts)
        columns, edits = neighbours >> 1, neighbours & 1
        spans = np.maximum(queries.lengths[rows], self._lengths[columns])
        collector.add_pairs(rows, columns, host_rank_keys(query, edits, spans))
        return np.zeros(len(queries), bool)
