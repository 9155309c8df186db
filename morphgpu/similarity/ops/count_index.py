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

from morphgpu.backends import Array, Backend, Launch, kernels
from morphgpu.core.ragged import Ragged, offsets, round_up
from morphgpu.core.top_k import EMPTY

from .collectors import Collector
from .launcher import CollectorLauncher
from .masks import LIMB, aligned_limbs
from .query import Query
from .statistics import ListStatistics

_LONGEST_CPU_PATTERN = kernels.constant("LONGEST_CPU_PATTERN")
_LONGEST_GPU_PATTERN = kernels.constant("LONGEST_GPU_PATTERN")
_CLASSES = kernels.constant("SYMBOL_CLASSES")
_RUN_LIMBS = kernels.constant("RUN_LIMBS")
_BATCH_WORDS = kernels.constant("BATCH_WORDS")
_SPARE_QUADS = kernels.constant("SPARE_QUADS")
_SAMPLE_SYMBOLS = 2**16  # on which the symbols' frequencies are estimated
_LINE_LIMBS = 8  # in a line of a CPU's cache, which is also the most that the kernel reads at once
_LONG_QUANTILE = 0.99
_MAX_COUNT = 32
_SLOT_BYTES = 12  # its sort key and its column


def _counted_symbols(words: Ragged, alphabet_size: int) -> np.ndarray:
    """A `CountedSymbol` for each symbol. The last is for those out of vocabulary, which no word has."""
    step = len(words.values) // _SAMPLE_SYMBOLS + 1
    sample = words.values[::step]
    shares = np.bincount(sample, minlength=alphabet_size) / max(len(sample), 1)
    classes = np.argsort(np.argsort(-shares, kind="stable")) % _CLASSES
    # Even a long word seldom has more of a class than this. The last bitmap stands for any higher count too.
    long_length = np.quantile(words.lengths[::step], _LONG_QUANTILE)
    max_counts = np.minimum(2 + 3 * long_length * np.bincount(classes, shares), _MAX_COUNT).astype(np.int32)
    first_bitmaps = 1 + offsets(max_counts)
    symbol_counts = np.append(max_counts[classes[:-1]], [0])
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
    if length > _LONGEST_CPU_PATTERN:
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
        self._longest_query = _LONGEST_GPU_PATTERN if backend.lockstep > 1 else _LONGEST_CPU_PATTERN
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
        names = "counted_symbols", "length_groups", "first_quads"
        tables: dict[str, Any] = dict(zip(names, backend.put((counted_symbols, groups, first_quads)), strict=True))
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
        match_vectors = 8 * 256 * self._code_bytes * self._longest_query // LIMB
        bitmap_addresses = 8 * self._longest_query
        queued_at_once = self._backend.lockstep if self._backend.lockstep > 1 else 64 * (_RUN_LIMBS + 1)
        return kernels.scratch_size(top_keys, match_vectors, bitmap_addresses, 4 * (_BATCH_WORDS + queued_at_once))

    def search(self, queries: Ragged, query: Query, collector: Collector) -> np.ndarray:
        """As `CandidateIndex.search`."""
        kernel, own_arguments, seconds = self._verifier
        symbols, starts = self._backend.put((queries.values, queries.row_splits))
        order = self._backend.xp.argsort(self._sort_keys(symbols, starts))
        arguments = {"order": order, "symbols": symbols, "starts": starts} | self._tables | own_arguments(query)
        arguments["scratch_bytes"] = self._scratch_bytes(query.k)
        length = min(ListStatistics.of(queries).length, self._longest_query)
        self._launcher.launch(kernel, collector, arguments, seconds(length, self._statistics, query))
        return queries.lengths > self._longest_query

    def prepare_one(self, query: Query) -> Callable[[list[int]], np.ndarray | None]:
        """On a CPU, a function from one word's symbols to its top k keys, or to None if it is too long.

        The launch is checked only once. It has buffers of its own, so it serves one thread.
        """
        symbols = np.zeros(self._longest_query, np.int32)
        starts = np.zeros(2, np.int64)
        keys = np.empty(query.k, np.int64)
        arguments = {"order": np.zeros(1, np.int64), "symbols": symbols, "starts": starts}
        arguments |= self._tables | self._verifier.arguments(query) | self._launcher.for_one_row(query, keys)
        run = self._backend.prepare(Launch(self._verifier.kernel, 1, (), arguments, 0, self._scratch_bytes(query.k)))

        def search(word: list[int]) -> np.ndarray | None:
            if len(word) > len(symbols):
                return None
            symbols[: len(word)] = word
            starts[1] = len(word)
            keys.fill(EMPTY)
            run()
            return keys

        return search
