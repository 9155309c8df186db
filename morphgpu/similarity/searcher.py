"""A corpus on a backend, to be searched often and from many threads. Its scanner and indexes are built on first use."""

import threading
from functools import cached_property
from math import isqrt

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged, power_of_two_under
from morphgpu.core.top_k import MAX_INSERTED

from .measures.base import QUERY_BYTES, CandidateIndex, IndexPlan, Measure
from .ops.collectors import Collector
from .ops.query import Query
from .ops.scanner import Rows, Scanner
from .scan import Scan
from .shards import SHARDED_CHUNK_ROWS, ShardedIndex

_DEFAULT_MIB = 256
_DEVICE_SHARES = 3  # of its free memory: one for the index, and one for each host thread's queries
_ARRAY_CODE_SLOWDOWN = 30  # about how many times longer a scan takes with no fused kernels
_SCANNER_BUILD_SECONDS = 5e-7  # for each word
_GPU_CHUNKS = 16  # array code on a GPU takes so many of a CPU's chunks at once
_MAX_GPU_QUERIES = 2**18  # so many fill the largest GPUs, even at one thread a query


class Searcher:
    """`memory` is the host's budget in MiB. Tiles and results pass through the host, but a device holds its index."""

    def __init__(
        self, measure: Measure, words: Ragged, alphabet: list[str], backend: Backend, memory: float | None = None
    ) -> None:
        self.backend = backend
        self.size = len(words)
        self.scorer = measure.scorer(words, alphabet, backend)
        host_bytes = int(min(memory or _DEFAULT_MIB, 2**30) * 2**20)  # a huge budget means no limit
        self.index_bytes = max(backend.free_bytes() // _DEVICE_SHARES, 1) if backend.device_memory else host_bytes
        if backend.device_memory and memory is None:
            self.chunk_bytes = self.tile_bytes = backend.tile_bytes
        else:
            self.chunk_bytes = host_bytes // (2 * backend.threads + 1)  # for each chunk that may be in flight
            self.tile_bytes = min(backend.tile_bytes, self.chunk_bytes // 2)
        self._lock = threading.Lock()
        self._scanner: Scanner | None = None
        self._indexes: dict[IndexPlan, ShardedIndex] = {}

    @property
    def scanner(self) -> Scanner:
        with self._lock:
            if self._scanner is None:
                block_width = max(32, power_of_two_under(isqrt(8 * self.tile_bytes)))
                self._scanner = self.scorer.scanner(block_width)
            return self._scanner

    def scan(self, queries: Rows, symmetric: np.ndarray | None = None) -> Scan:
        return Scan(self.scanner, queries, self.tile_bytes, symmetric)

    def search(self, index: ShardedIndex, queries: Rows, collector: Collector) -> None:
        """Search the index, and fall back to the scan for the queries that it leaves unresolved."""
        with self.backend.scope():
            (rows,) = index.search(queries, collector).nonzero()
        if len(rows):
            fallback = collector.restarted(rows)
            self.scan(queries.take(rows)).collect(fallback)
            collector.replace_rows(rows, fallback)

    def index(self, queries: int, query: Query, chunk_rows: int = SHARDED_CHUNK_ROWS) -> ShardedIndex | None:
        """The index for so many queries, which come in chunks; or None if the scan is quicker."""
        if query.k > MAX_INSERTED or query.is_unfiltered or not (plan := self.scorer.index_plan(query)):
            return None
        with self._lock:
            index = self._indexes[plan] = self._indexes.get(plan) or self._sharded(plan)
        queries_per_build = min(queries, chunk_rows, SHARDED_CHUNK_ROWS) if index.is_sharded else queries
        return index if self._index_is_cheaper(index, plan, queries_per_build) else None

    def build_index(self) -> CandidateIndex | None:
        """Build the index for top-k search now, if it is one that would be cached."""
        index = self.index(self.size, Query(k=1))
        if not index or index.is_sharded:
            return None
        with self.backend.scope():
            next(index.shards())
        return index.cached

    def _sharded(self, plan: IndexPlan) -> ShardedIndex:
        needed = plan.size_bytes()
        shards = 1 if needed <= self.index_bytes else -(-needed * self.backend.threads // self.index_bytes)
        shards = min(max(shards, -(-self.size // plan.max_shard_words)), self.size)
        shard_size = -(-self.size // shards)
        return ShardedIndex(plan.build, self.size, shard_size, self._batch_rows(plan))

    def _batch_rows(self, plan: IndexPlan) -> int:
        if not self.backend.device_memory:
            return plan.chunk_rows
        if not self.backend.has_kernels:
            return plan.chunk_rows * _GPU_CHUNKS
        return min(power_of_two_under(self.index_bytes / QUERY_BYTES), _MAX_GPU_QUERIES)

    @cached_property
    def _scan_seconds(self) -> float:
        """For one query that is as long as the corpus's words."""
        scorer = self.scorer
        statistics = scorer.measure.statistics(scorer.words, scorer.alphabet)
        seconds = scorer.measure.scan_seconds(statistics.length, statistics)
        return seconds if self.backend.has_kernels else seconds * _ARRAY_CODE_SLOWDOWN

    def _index_is_cheaper(self, index: ShardedIndex, plan: IndexPlan, queries: int) -> bool:
        if self.size < plan.min_words:
            return False
        scanning = queries * self._scan_seconds
        if self._scanner is None:
            scanning += self.size * _SCANNER_BUILD_SECONDS
        building = 0 if index.cached else self.size * plan.build_seconds
        return scanning > building + plan.shapes * self.backend.new_shape_seconds
