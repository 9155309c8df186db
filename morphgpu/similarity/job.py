"""One question about two lists as a job, and its answer, a stripe of rows at a time."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise, starmap
from math import ceil

import numpy as np

from ..backends import Backend, halving
from ..jobs.devices import select_backend
from ..jobs.job import GPU_TASK_GAIN, Result, Work
from ..jobs.probe import TRIAL_WORDS
from ..ops.finds import AllFinds, BestFinds
from ..ops.wanted import ANY_EDITS, Wanted
from ..text.words import Words, power_of_two_under
from .estimates import search_seconds
from .lexicon import Lexicon, PartedIndex
from .measure import Measure
from .tiles import Dense, Scan, Stripe, Threshold, Top, join

_TASK_SECONDS = 0.5
_TASK_BYTES = 2**27
_FEWEST_TASKS = 32
_FEWEST_TASK_ROWS = 32
_PAIR_BYTES = 64  # for each pair that is found, while it is sorted
_SAMPLE_ROWS = 64  # on which the number of pairs is judged
_SAMPLE_COLUMNS = 1024
_FIRST_STRIPE = 32  # stripes start short and double, so that the first results come soon
_ROWS_WITHOUT_THREADS = 16
_TRIAL_COLUMNS = 1024


@dataclass(frozen=True, eq=False)
class Search:
    """A whole job, free of any backend, so that it can be sent to workers. Neither list is empty."""

    measure: Measure
    left: Words
    right: Words
    alphabet: list[str]
    reducer: type[Stripe] = Dense
    own: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # (rows,) a column to leave out, or -1
    wanted: Wanted = Wanted()
    min_score: float = 0.0  # as it was given
    memory: float | None = None

    @property
    def size(self) -> int:
        return len(self.left)

    @property
    def is_sparse(self) -> bool:
        return self.reducer in (Top, Threshold)

    @cached_property
    def seconds(self) -> float:
        return search_seconds(self.measure, self.left, self.right, self.alphabet, self.wanted)

    @cached_property
    def pairs_a_row(self) -> float:
        """Roughly how many are found. For a threshold on long lists, this is judged on an even sample of them."""
        if self.reducer is not Threshold or len(self.left) * len(self.right) * _PAIR_BYTES <= _TASK_BYTES:
            return self.wanted.k or len(self.right)
        left = self.left.even_sample(_SAMPLE_ROWS)
        right = self.right.even_sample(_SAMPLE_COLUMNS)
        lexicon = Lexicon(self.measure, right, self.alphabet, select_backend("auto", 1))
        queries = lexicon.engine.queries(left, self.alphabet)
        rows, _, _ = Scan(lexicon, queries, Threshold, self.wanted).stripe(0, len(left))
        return len(self.right) * (len(rows) + 1) / (len(left) * len(right))

    @property
    def row_bytes(self) -> float:
        if self.is_sparse:
            return _PAIR_BYTES * self.pairs_a_row
        return 4 * len(self.right) if self.reducer is Dense else 1

    def step(self, on_gpu: bool) -> int:
        task_seconds = _TASK_SECONDS * (GPU_TASK_GAIN if on_gpu else 1)
        by_time = max(task_seconds * self.size / self.seconds, _FEWEST_TASK_ROWS)
        by_memory = _TASK_BYTES / self.row_bytes
        by_number = max(self.size / _FEWEST_TASKS, 8)
        return power_of_two_under(min(by_time, by_memory, by_number))

    def trial(self, backend: Backend) -> Result:
        """By the scan, and by any index."""
        right = self.right.part(0, _TRIAL_COLUMNS)
        left = self.left.part(0, TRIAL_WORDS)
        wanted = self.wanted._replace(k=min(self.wanted.k, len(right)))
        small = replace(self, left=left, right=right, own=np.full(len(left), -1), wanted=wanted)
        lexicon = small.lexicon(backend)
        scan = Scan(lexicon, lexicon.engine.queries(left, self.alphabet), self.reducer, wanted)
        scanned = scan.stripe(0, len(left))
        index = lexicon.index(self.size * len(self.right), wanted) if self.is_sparse else None
        return (*scanned, *by_index(small, lexicon, index, 0, len(left))) if index else scanned

    def identity(self) -> Iterator[bytes]:
        measure = self.measure
        wanted = self.wanted
        options = [measure.name, measure.formula, measure.keep_case, measure.language.profile, self.alphabet]
        options += [self.reducer.__name__, wanted.k, float(self.min_score)]
        if wanted.by_edits or wanted.most_edits != ANY_EDITS:  # left out otherwise, as in the first checkpoints
            options += [wanted.by_edits, wanted.most_edits]
        yield json.dumps(options, sort_keys=True).encode()
        for array in (self.left.symbols, self.left.starts, self.right.symbols, self.right.starts, self.own):
            yield array.astype("<i8").tobytes()

    def lexicon(self, backend: Backend) -> Lexicon:
        return Lexicon(self.measure, self.right, self.alphabet, backend, self.memory)

    def start(self, backend: Backend) -> Work:
        searcher = Searcher(self, self.lexicon(backend), rows_at_once=self.step(backend.device_memory))
        return lambda first, last: join(searcher.results(searcher.stripes(first, last)))


def by_index(search: Search, lexicon: Lexicon, index: PartedIndex, first: int, last: int) -> Result:
    """What the index finds, and for the queries that it cannot settle, what the scan does."""
    wanted = search.wanted
    queries = lexicon.engine.queries(search.left.part(first, last), search.alphabet)
    floors = np.full(last - first, wanted.first_floor)
    own = search.own[first:last]
    finds = BestFinds(floors, own, wanted.k) if wanted.k else AllFinds(floors, own)
    with lexicon.backend.scope():
        is_unsettled = index.propose(queries, wanted, finds)

    (rows,) = is_unsettled.nonzero()
    if len(rows):
        scan = Scan(lexicon, queries.take(rows), search.reducer, wanted, own=own[rows], floors=floors[rows])
        scanned = scan.stripe(0, len(rows))
    if isinstance(finds, BestFinds):
        if len(rows):
            (finds.keys[rows],) = scanned
        return (finds.keys,)
    if len(rows):
        in_scan, columns, merits = scanned
        finds.forget(is_unsettled)
        finds.offer(rows[in_scan], columns, merits)
    found_rows, columns, merits = finds.pairs()
    return first + found_rows, columns, merits


class Searcher:
    """A search on a lexicon. A dense result goes straight into `out`, if that is given."""

    def __init__(
        self, search: Search, lexicon: Lexicon, out: np.ndarray | None = None, rows_at_once: int | None = None
    ) -> None:
        self._search = search
        self._lexicon = lexicon
        # Pérez's scores cost far more than copying them, so a list against itself is scored one way round.
        self.half = out is not None and search.left is search.right and not search.measure.counts_edits
        self._answer: Callable[[int, int], Result]
        index = lexicon.index(search.size, search.wanted, rows_at_once or search.size) if search.is_sparse else None
        if index:
            self._answer = partial(self._by_index, index)
            rows = index.stripe_rows
        else:
            own = search.own if search.is_sparse else None
            queries = lexicon.engine.queries(search.left, search.alphabet)
            scan = Scan(lexicon, queries, search.reducer, search.wanted, own=own, out=out, half=self.half)
            self._answer = scan.stripe
            rows = scan.rows
        if out is None:
            rows = min(rows, power_of_two_under(lexicon.stripe_bytes / search.row_bytes))
        share = search.size / lexicon.backend.threads
        share = ceil(share) if lexicon.backend.device_memory else power_of_two_under(share)  # a GPU wants few launches
        self._rows = min(rows, max(share, _ROWS_WITHOUT_THREADS))
        self._may_start_short = index is not None and not index.is_in_parts and not lexicon.backend.device_memory

    def stripes(self, first: int, last: int) -> list[tuple[int, int]]:
        starts_short = self._may_start_short and not first and last > 4 * self._rows
        rows = min(_FIRST_STRIPE, self._rows) if starts_short else self._rows
        bounds = [first]
        while bounds[-1] < last:
            bounds.append(min(bounds[-1] + rows, last))
            rows = min(2 * rows, self._rows)
        return list(pairwise(bounds))

    def results(self, stripes: list[tuple[int, int]]) -> Iterator[Result]:
        """One for each stripe, in order."""
        backend = self._lexicon.backend
        (first, _), (_, last) = stripes[0], stripes[-1]
        if last - first <= _ROWS_WITHOUT_THREADS and not backend.device_memory:
            return starmap(self._answer, stripes)
        return backend.map(lambda stripe: self._answer(*stripe), stripes)

    def _by_index(self, index: PartedIndex, first: int, last: int) -> Result:
        answer = partial(by_index, self._search, self._lexicon, index)
        return join(halving(lambda rows: answer(rows.start, rows.stop), range(first, last)))
