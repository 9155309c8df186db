"""A list made ready on a backend, to be searched often and from many threads. Each part is built on first use."""

import threading
from collections.abc import Iterator
from math import isqrt
from typing import Any

import numpy as np

from ..backends import Backend
from ..ops.finds import Finds
from ..ops.top import MOST_INSERTED
from ..ops.wanted import Wanted
from ..text.spoken import Spoken
from ..text.words import Words, power_of_two_under
from .engines import EditEngine, IndexPlan, Searchable, make_engine
from .measure import Measure

_DEFAULT_MIB = 256
_DEVICE_SHARES = 3  # of its free memory: one for the index, and one for each host thread's queries
_ARRAY_CODE_COST = 30  # about how many times longer a scan takes with no kernels
_GPU_STRIPES = 16  # array code on a GPU takes so many of a CPU's stripes at once
_MOST_GPU_QUERIES = 2**18  # a query is one thread of a kernel, and so many fill the largest GPUs
_ROWS_FOR_PARTS = 2**15  # an index in parts is built again for each stripe, so stripes must be long


class PartedIndex:
    """One that fits the budget is built once and kept. Of any other, each thread holds one part at a time."""

    def __init__(self, lexicon: "Lexicon", plan: IndexPlan) -> None:
        size = lexicon.size
        needed = plan.size()
        count = 1 if needed <= lexicon.index_bytes else -(-needed * lexicon.backend.threads // lexicon.index_bytes)
        count = min(max(count, -(-size // lexicon.engine.most_in_part)), size)
        self._size = size
        self._part_size = -(-size // count)
        self._build = plan.build
        self._step = lexicon.queries_at_once(self._part_size)
        self._lock = threading.Lock()
        self.kept: Searchable | None = None

    @property
    def is_in_parts(self) -> bool:
        return self._part_size < self._size

    @property
    def stripe_rows(self) -> int:
        """How many queries to give `propose` at once."""
        return max(self._step, _ROWS_FOR_PARTS * self.is_in_parts)

    def _part(self, first: int, last: int) -> Searchable:
        if last - first < self._size:
            return self._build(first, last)
        with self._lock:
            self.kept = self.kept or self._build(first, last)
            return self.kept

    def parts(self) -> Iterator[Searchable]:
        """If memory runs out while one is built, they are made smaller from then on."""
        first = 0
        while first < self._size:
            last = min(first + self._part_size, self._size)
            try:
                part = self._part(first, last)
            except MemoryError:
                if last - first == 1:
                    raise
                self._part_size = min(self._part_size, (last - first + 1) // 2)
                continue
            yield part
            first = last

    def propose(self, queries: Words | Spoken, wanted: Wanted, finds: Finds) -> np.ndarray:
        """Offer `finds` what the index has for each query. Gives whether each still needs the scan."""
        if self.kept and len(queries) <= self._step:
            return self.kept.search(queries, wanted, finds)
        is_unsettled = np.zeros(len(queries), bool)
        for part in self.parts():
            for first in range(0, len(queries), self._step):
                rows = slice(first, first + self._step)
                is_unsettled[rows] |= part.search(queries.part(rows.start, rows.stop), wanted, finds.part(rows))
        return is_unsettled


class Lexicon:
    """`memory` is the host's budget in MiB. Tiles and results pass through the host, but a device holds its index."""

    def __init__(
        self, measure: Measure, words: Words, alphabet: list[str], backend: Backend, memory: float | None = None
    ) -> None:
        self.backend = backend
        self.size = len(words)
        self.engine: Any = make_engine(measure, words, alphabet, backend)
        host_bytes = int(min(memory or _DEFAULT_MIB, 2**30) * 2**20)  # a huge budget means no limit
        self.index_bytes = max(backend.free_bytes() // _DEVICE_SHARES, 1) if backend.device_memory else host_bytes
        if backend.device_memory and memory is None:
            self.stripe_bytes = self.tile_bytes = backend.tile_bytes
        else:
            self.stripe_bytes = host_bytes // (2 * backend.threads + 1)  # for each stripe that may be in flight
            self.tile_bytes = min(backend.tile_bytes, self.stripe_bytes // 2)
        self.block = max(32, power_of_two_under(isqrt(8 * self.tile_bytes)))
        self._measure = measure
        self._lock = threading.Lock()
        self._scanner: Any = None
        self._indexes: dict[IndexPlan, PartedIndex] = {}

    def queries_at_once(self, part_size: int) -> int:
        """For one search of an index with so many words."""
        if not self.backend.device_memory:
            return self.engine.stripe_rows
        if not self.backend.has_kernels:
            return self.engine.stripe_rows * _GPU_STRIPES
        return min(power_of_two_under(self.index_bytes / self.engine.query_bytes(part_size)), _MOST_GPU_QUERIES)

    @property
    def scanner(self) -> Any:
        with self._lock:
            self._scanner = self._scanner or self.engine.scanner(self.block)
        return self._scanner

    def index(self, queries: int, wanted: Wanted, at_once: int = _ROWS_FOR_PARTS) -> PartedIndex | None:
        """The index for so many queries, unless the scan is quicker. At most `at_once` come together."""
        if wanted.k > MOST_INSERTED or wanted.is_everything:
            return None
        plan = self.engine.plan(wanted)
        with self._lock:
            index = self._indexes[plan] = self._indexes.get(plan) or PartedIndex(self, plan)
        sharing_a_build = min(queries, at_once, _ROWS_FOR_PARTS) if index.is_in_parts else queries
        return index if self._repays(index, sharing_a_build) else None

    def _repays(self, index: PartedIndex, queries: int) -> bool:
        engine = self.engine
        if self.size < engine.fewest_indexed:
            return False
        scanning = queries * self.size / self._measure.pairs_a_second
        if not self.backend.has_kernels:
            scanning *= _ARRAY_CODE_COST
        if self._scanner is None:  # its tables cost about as much as those of an index for edits
            scanning += self.size * EditEngine.build_seconds
        building = 0 if index.kept else self.size * engine.build_seconds
        return scanning > building + engine.index_shapes * self.backend.new_shape_seconds

    def prepare(self) -> None:
        """Build the index for the nearest words now, if it is one that would be kept."""
        index = self.index(self.size, Wanted(k=1))
        if index and not index.is_in_parts:
            with self.backend.scope():
                next(index.parts())
