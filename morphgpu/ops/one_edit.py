"""The words within one edit of each query, by lookup: a kernel's quicker way to what `within_edits` gives.

Two words are within one edit only if they are equal once at most one symbol is taken from each. An *entry* is a hash
of a word, whole or without one symbol, and then the word's number. The entries are sorted, and a *bucket* is those
whose hashes begin alike. A hash only proposes a word, which is then compared with the query. Most hashes are
one word's alone, so a small table of those that repeat spares a list most lookups when it is searched against itself.
"""

import numpy as np

from ..backends import Array, Backend
from ..text.words import Words
from .costs import ListStatistics, edit_index_seconds
from .finds import FindingLauncher, Finds
from .wanted import Wanted

_ENTRIES_A_BUCKET = 4  # to twice as many


def deletion_bytes(words: Words) -> int:
    return 11 * (len(words.symbols) + len(words))


class OneEditIndex:
    def __init__(self, backend: Backend, words: Words, swaps: bool, first_column: int) -> None:
        self._backend = backend
        self._launcher = FindingLauncher(backend)
        self._statistics = ListStatistics.of(words)
        symbols, starts = backend.put((words.symbols, words.starts))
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
            "swaps": swaps,
        }

    def _entries(self, symbols: Array, starts: Array) -> Array:
        count = len(starts) - 1
        entries = self._backend.xp.empty(len(symbols) + count, np.uint64)
        self._backend.launch("deletion_entries", count, symbols, starts, entries)
        return entries

    def search(self, queries: Words, wanted: Wanted, finds: Finds) -> np.ndarray:
        """Offer `finds` all that can matter to each query. That is never out of reach."""
        symbols, starts = self._backend.put((queries.symbols, queries.starts))
        asked = {"symbols": symbols, "starts": starts, "probes": self._entries(symbols, starts)}
        seconds = edit_index_seconds(ListStatistics.of(queries).length, self._statistics, wanted)
        self._launcher.launch("one_edit_search", finds, asked | self._table | wanted.edit_limits, seconds)
        return np.zeros(len(queries), bool)
