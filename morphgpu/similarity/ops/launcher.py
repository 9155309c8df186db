"""Launching an index's kernel, which adds what it finds to the `Collector` of kernels/similarity/collectors.h."""

from functools import partial
from typing import Any

import numpy as np

from morphgpu.backends import Array, Backend

from .collectors import Collector, Radius, TopK
from .query import Query


class CollectorLauncher:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._unused: Array = backend.xp.empty(0, np.int64)
        self._no_pairs = {"pairs": self._unused, "capacity": 0, "pair_count": backend.xp.zeros(1, np.uint64)}
        self._pairs_per_query = 16.0  # as last seen, to size the next launch's buffer

    def for_one_row(self, query: Query, keys: np.ndarray) -> dict[str, Any]:
        """On a CPU, the arguments that collect one row's top k into `keys`, and exclude no column."""
        row = {"excluded": np.full(1, -1, np.int64), "cutoffs": np.full(1, query.initial_cutoff)}
        return row | {"k": query.k, "keys": keys} | self._no_pairs

    def launch(
        self, kernel: str, collector: Collector, arguments: dict[str, Any], query_seconds: float, queries: int = 0
    ) -> None:
        """An item is a query, in each of any `passes`. `queries` is given if the kernel takes only some rows."""
        backend = self._backend
        excluded, cutoffs = backend.put((collector.excluded, collector.cutoffs))
        queries = queries or len(collector)
        passes = arguments.get("passes", 1)
        arguments = arguments | {"excluded": excluded, "cutoffs": cutoffs}
        run = partial(backend.launch, kernel, queries * passes, **arguments, item_seconds=query_seconds / passes)
        if isinstance(collector, TopK):
            keys = backend.put(collector.keys)
            run(k=keys.shape[1], keys=keys, **self._no_pairs)
            collector.set_keys(slice(None), backend.get(keys))
            return
        assert isinstance(collector, Radius)
        capacity = int(4 * self._pairs_per_query * queries) + 1024
        while True:  # a second time, if the buffer overflowed
            pairs = backend.xp.empty((capacity, 2), np.int64)
            pair_count = backend.xp.zeros(1, np.uint64)
            run(k=0, keys=self._unused, pairs=pairs, capacity=capacity, pair_count=pair_count)
            (count,) = backend.get(pair_count).tolist()
            if count <= capacity:
                break
            capacity = count
        self._pairs_per_query = max(count / queries, self._pairs_per_query / 2)
        collector.add_keys(*backend.get(pairs[:count]).T)
