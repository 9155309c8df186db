"""An index for the count filter (Jokinen, Tarhio and Ukkonen 1996): like words have many symbols in common.

Words are sorted by length and then by prefix, and each has a *slot*. For each symbol and count there is a bitmap of the
slots whose words have the symbol at least so many times. A query of n symbols names n bitmaps. Their bit-sliced sum
gives the words that could reach its cutoff, and only those are verified. In a large alphabet several symbols share a
*class*, and are counted as one; that only lets more words through.

The index is built on the backend. A query is a team's work, and so on a GPU a warp's.
"""

from collections.abc import Callable
from math import inf, log10
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, kernels
from morphgpu.core.ragged import Ragged, offsets, round_up

from .collectors import Collector
from .launcher import CollectorLauncher
from .masks import aligned_limbs
from .query import Query
from .statistics import ListStatistics

LONGEST_QUERY = kernels.constant("LONGEST_PATTERN")
_CLASSES = kernels.constant("SYMBOL_CLASSES")
_RUN_LIMBS = kernels.constant("RUN_LIMBS")
_BATCH_WORDS = kernels.constant("BATCH_WORDS")
_SPARE_QUADS = kernels.constant("SPARE_QUADS")
_SAMPLE_SYMBOLS = 2**16  # on which the symbols' frequencies are estimated
_LINE_LIMBS = 8  # in a line of a CPU's cache, which is also the most that the kernel reads at once
_MAX_COUNT = 16
_SLOT_BYTES = 12  # its sort key and its column


def _counted_symbols(words: Ragged, alphabet_size: int) -> np.ndarray:
    """A `CountedSymbol` for each symbol. The last is for those out of vocabulary, which no word has."""
    step = len(words.values) // _SAMPLE_SYMBOLS + 1
    per_word = np.bincount(words.values[::step], minlength=alphabet_size) * step / len(words)
    classes = np.argsort(np.argsort(-per_word, kind="stable")) % _CLASSES
    # Few words have more of a class than this. The last bitmap stands for any higher count too.
    max_counts = np.minimum(2 + 4 * np.bincount(classes, per_word), _MAX_COUNT).astype(np.int32)
    first_bitmaps = 1 + offsets(max_counts)
    symbol_counts = np.append(max_counts[classes[:-1]], 0)
    return kernels.pack(
        "CountedSymbol", symbol_class=classes, first_bitmap=first_bitmaps[classes], max_count=symbol_counts
    )


def _bitmap_count(counted_symbols: np.ndarray) -> int:
    _, first_bitmaps, max_counts = counted_symbols.T
    return int((first_bitmaps + max_counts).max())


def _symbol_bits(alphabet_size: int) -> int:
    return max((alphabet_size - 1).bit_length(), 1)


def _code_bytes(alphabet_size: int) -> int:
    return -(-_symbol_bits(alphabet_size) // 8)


def _zero_limbs(backend: Backend, count: int) -> Array:
    return backend.xp.zeros(count, np.uint64) if backend.device_memory else aligned_limbs(count)


def count_search_seconds(length: float, words: ListStatistics, query: Query, least_shared: float) -> float:
    """For one query, in seconds of one CPU core. A match has at least the share `least_shared` of its symbols."""
    if length > LONGEST_QUERY:
        return inf
    if query.k:  # the k-th neighbour is nearer in a longer list
        least_shared = max(least_shared, 0.42 + 0.05 * log10(words.size / query.k) - 0.01 * max(length - 9, 0))
    verified = words.size * min(0.2 * 10 ** (7 * (0.5 - least_shared)), 1)
    counted = words.size * min(3 * (1.02 - least_shared), 1)
    return 2e-6 + 5e-7 * query.k + length * (1.2e-11 * counted + 5e-10 * verified)


def count_index_bytes(words: Ragged, alphabet_size: int) -> int:
    bitmaps = _bitmap_count(_counted_symbols(words, alphabet_size))
    quad_bytes = (len(words.values) + 2 * len(words)) * _code_bytes(alphabet_size)
    return quad_bytes + len(words) * (bitmaps // 8 + _SLOT_BYTES)


class Verifier(NamedTuple):
    """A measure's part in the search."""

    kernel: str
    arguments: Callable[[Query], dict[str, Any]]  # that the kernel takes besides the queries, index and collector
    seconds: Callable[[float, ListStatistics, Query], float]  # for one query of a length


class CountIndex:
    def __init__(
        self, backend: Backend, words: Ragged, alphabet_size: int, first_column: int, verifier: Verifier
    ) -> None:
        """The words are the columns from `first_column` on."""
        xp = backend.xp
        self._verifier = verifier
        self._statistics = ListStatistics.of(words)
        self._backend = backend
        self._launcher = CollectorLauncher(backend)
        self._symbol_bits = _symbol_bits(alphabet_size)
        self._code_bytes = _code_bytes(alphabet_size)

        sizes = np.bincount(words.lengths)
        lengths = np.flatnonzero(sizes)
        slot_splits = offsets(sizes[lengths])
        groups = kernels.pack("LengthGroup", length=lengths, first_slot=slot_splits[:-1], end_slot=slot_splits[1:])
        first_quads = offsets(sizes[lengths] * -(-lengths // 4) * self._code_bytes)
        counted_symbols = _counted_symbols(words, alphabet_size)
        limbs = round_up(-(-len(words) // 64), _LINE_LIMBS)
        tables = {"counted_symbols": counted_symbols, "length_groups": groups, "first_quads": first_quads}
        tables = dict(zip(tables, backend.put(tuple(tables.values())), strict=True))
        tables |= {
            "group_count": len(groups),
            "quads": xp.zeros(int(first_quads[-1]) + _SPARE_QUADS, np.uint32),
            "bitmaps": _zero_limbs(backend, _bitmap_count(counted_symbols) * limbs),
            "limbs": limbs,
        }

        symbols, starts = backend.put((words.values, words.row_splits))
        keys = self._sort_keys(symbols, starts)
        order = xp.argsort(keys)
        backend.launch("fill_count_index", len(words), symbols, starts, order, **tables, code_bytes=self._code_bytes)
        columns = (first_column + order).astype(np.int32)
        self._tables = tables | {"symbol_bits": self._symbol_bits, "sort_keys": keys[order], "columns": columns}

    def _sort_keys(self, symbols: Array, starts: Array) -> Array:
        keys = self._backend.xp.empty(len(starts) - 1, np.int64)
        self._backend.launch("word_sort_keys", len(keys), symbols, starts, self._symbol_bits, keys)
        return keys

    def _scratch_bytes(self, k: int) -> int:
        """As the kernel takes them."""
        top_keys = 8 * k
        match_vectors = 8 * 256 * self._code_bytes
        bitmap_addresses = 8 * LONGEST_QUERY
        queued_at_once = self._backend.lockstep if self._backend.lockstep > 1 else 64 * (_RUN_LIMBS + 1)
        return kernels.scratch_size(top_keys, match_vectors, bitmap_addresses, 4 * (_BATCH_WORDS + queued_at_once))

    def search(self, queries: Ragged, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`."""
        kernel, own_arguments, seconds = self._verifier
        symbols, starts = self._backend.put((queries.values, queries.row_splits))
        order = self._backend.xp.argsort(self._sort_keys(symbols, starts))
        arguments = {"order": order, "symbols": symbols, "starts": starts} | self._tables | own_arguments(query)
        arguments["scratch_bytes"] = self._scratch_bytes(query.k)
        length = min(ListStatistics.of(queries).length, LONGEST_QUERY)
        self._launcher.launch(kernel, collector, arguments, seconds(length, self._statistics, query))
        return queries.lengths > LONGEST_QUERY
