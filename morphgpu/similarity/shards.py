"""An index in shards, so that it keeps within a memory budget."""

import threading
from collections.abc import Callable, Iterator

import numpy as np

from .measures.base import CandidateIndex
from .ops.collectors import Collector
from .ops.scanner import Rows

SHARDED_CHUNK_ROWS = 2**15  # shards are built again for each chunk of queries, so chunks must be long


class ShardedIndex:
    """An index of one shard is built once and cached. Of any other, each thread holds one shard at a time."""

    def __init__(
        self, build: Callable[[int, int], CandidateIndex], size: int, shard_size: int, batch_rows: int
    ) -> None:
        self._build = build
        self._size = size
        self._shard_size = shard_size
        self._batch_rows = batch_rows  # the queries of one search of one shard
        self._lock = threading.Lock()
        self.cached: CandidateIndex | None = None

    @property
    def is_sharded(self) -> bool:
        return self._shard_size < self._size

    @property
    def chunk_rows(self) -> int:
        """How many queries to give `search` at once."""
        return max(self._batch_rows, SHARDED_CHUNK_ROWS * self.is_sharded)

    def _shard(self, first: int, last: int) -> CandidateIndex:
        if last - first < self._size:
            return self._build(first, last)
        with self._lock:
            self.cached = self.cached or self._build(first, last)
            return self.cached

    def shards(self) -> Iterator[CandidateIndex]:
        """If memory runs out while one is built, they are made smaller from then on."""
        first = 0
        while first < self._size:
            last = min(first + self._shard_size, self._size)
            try:
                shard = self._shard(first, last)
            except MemoryError:
                if last - first == 1:
                    raise
                self._shard_size = min(self._shard_size, (last - first + 1) // 2)
                continue
            yield shard
            first = last

    def search(self, queries: Rows, collector: Collector) -> np.ndarray:
        """Add each query's matches to the collector. Returns a mask of the rows that need the scan instead."""
        if self.cached and len(queries) <= self._batch_rows:
            return self.cached.search(queries, collector.query, collector)
        is_unresolved = np.zeros(len(queries), bool)
        for shard in self.shards():
            for first in range(0, len(queries), self._batch_rows):
                rows = slice(first, first + self._batch_rows)
                batch = queries.part(rows.start, rows.stop)
                is_unresolved[rows] |= shard.search(batch, collector.query, collector.part(rows))
        return is_unresolved
