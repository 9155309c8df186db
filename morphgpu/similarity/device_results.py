"""`results` as the backend's own arrays, with nothing copied to the host. Every pair is scanned."""

from collections.abc import Iterator

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core.top_k import EMPTY, key_columns, rank_keys_of
from morphgpu.errors import InputError
from morphgpu.progress import track
from morphgpu.runtime.devices import worth_any_gpu
from morphgpu.runtime.execution import Execution
from morphgpu.text.missing import NO_INDEX, MissingMask

from .ops.device_collectors import DeviceCollector, DeviceDense, DeviceRadius, DeviceTopK
from .results import Neighbours, Pairs, ScoreFinder
from .search import Search


def device_for(search: Search, execution: Execution, device: bool) -> Backend | None:
    """The backend that keeps the results, or None if they are to be NumPy's arrays."""
    if not device:
        return None
    if not execution.is_plain:
        raise InputError("a cluster and a checkpoint pass results through the host; leave out device=True")
    backend = execution.local_backend(worth_any_gpu(0, device), search.trial if search.has_pairs else None)
    return backend if backend.has_own_arrays else None


def _scan(search: Search, backend: Backend, collector: DeviceCollector) -> Iterator[None]:
    """It pauses after each chunk of rows."""
    if not search.has_pairs:
        return
    searcher = search.corpus.searcher(backend)
    scan = searcher.scan(searcher.scorer.encode_queries(search.queries, search.alphabet))
    firsts = range(0, search.size, scan.tile_rows)
    for first in track(firsts, "comparing", len(firsts)):
        scan.collect(collector.part(slice(first, first + firsts.step)), first)
        yield


def matrix(search: Search, backend: Backend) -> Array:
    with backend.scope():
        collector = DeviceDense(backend.xp.empty((search.size, len(search.corpus)), search.dtype))
    list(_scan(search, backend, collector))
    ((scores,),) = collector.results
    return scores


class _Unpacker:
    """From packed keys to indexes in the user's list, and scores."""

    def __init__(self, search: Search, backend: Backend, searched: MissingMask) -> None:
        self._xp = backend.xp
        self._entries = backend.put(searched.indexes(search.corpus.column_entries))
        self._scores = ScoreFinder(search, backend)

    def __call__(self, rows: Array, keys: Array) -> tuple[Array, Array]:
        columns = self._xp.where(keys != EMPTY, key_columns(keys), -1)
        return self._entries[columns], self._scores(rows, columns, rank_keys_of(keys))


def neighbours(search: Search, backend: Backend, queries: MissingMask, searched: MissingMask) -> Neighbours:
    xp = backend.xp
    collector = DeviceTopK(search.query, search.excluded)
    if search.query.k:
        list(_scan(search, backend, collector))
    shape = queries.size(search.size), search.query.k
    with backend.scope():
        found = Neighbours(xp.full(shape, NO_INDEX, np.int64), xp.full(shape, np.nan, np.float32))
        if not collector.results:
            return found
        keys = xp.concatenate([keys for (keys,) in collector.results])
        columns = _Unpacker(search, backend, searched)(xp.arange(search.size)[:, None], keys)
        rows = backend.put(queries.indexes(np.arange(search.size)))
        return Neighbours(*(xp.set_at(out, rows, column) for out, column in zip(found, columns, strict=True)))


def pairs(search: Search, backend: Backend, queries: MissingMask, searched: MissingMask) -> Iterator[Pairs]:
    collector = DeviceRadius(search.query, search.excluded)
    unpacked = _Unpacker(search, backend, searched)
    entries = backend.put(queries.indexes(np.arange(search.size)))
    for _ in _scan(search, backend, collector):
        with backend.scope():
            batches = [Pairs(entries[rows], *unpacked(rows, keys)) for rows, keys in collector.results]
        collector.results.clear()
        yield from batches
