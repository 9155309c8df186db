"""Matching as a job. A task takes some left rows, gathers their candidates, and scores those by every field.

Left rows are taken block by block. In a small block every pair is a candidate. In a large one each comparator's index
proposes its best few, which for a single field are certain to hold the best of all.
"""

import json
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import power_of_two_under, ranges, row_splits_of, run_positions, sorted_distinct
from morphgpu.core.top_k import unpack
from morphgpu.runtime.job import GPU_TASK_GAIN, Result, Work, join

from ..corpus import Corpus
from ..measures.base import ChosenPairs
from ..ops.query import Query
from ..search import Search
from .fields import Comparator, Field

_SMALL_BLOCK_PAIRS = 4096  # scoring so many takes as long as setting up a block's searches
_SMALL_BLOCK_COLUMNS = 24  # so few are about as many as the indexes would propose
_OPEN_BLOCKS = 16  # whose indexes are kept
_WHOLE_INDEX_MIB = 2**30  # an index in parts would be built again for every task
_TASK_SECONDS = 0.5
_PAIR_SECONDS = 3e-6
_MIN_TASKS = 16
_MIN_TASK_ROWS = 64

_NO_PAIRS = np.zeros(0, np.int64), np.zeros(0, np.int64)


class Groups(NamedTuple):
    """A table's rows by some key, such as their block."""

    numbers: np.ndarray  # (rows,) each row's group
    rows: np.ndarray  # by group, and then in order
    splits: np.ndarray  # (groups + 1,)

    @classmethod
    def of(cls, numbers: np.ndarray, count: int) -> "Groups":
        rows = np.argsort(numbers, kind="stable")
        return cls(numbers, rows, row_splits_of(numbers[rows], count))

    def members(self, group: int) -> np.ndarray:
        return self.rows[self.splits[group] : self.splits[group + 1]]

    def sizes(self, groups: np.ndarray) -> np.ndarray:
        return self.splits[groups + 1] - self.splits[groups]

    def paired(self, rows: np.ndarray, groups: np.ndarray, limit: int | None = None) -> ChosenPairs:
        """Each of some rows of the other table, with the first members of its group here."""
        sizes = np.minimum(self.sizes(groups), limit or len(self.rows))
        return rows.repeat(sizes), self.rows[ranges(self.splits[groups], sizes)]


class Keys(NamedTuple):
    """Both tables' rows by one key."""

    left: Groups
    right: Groups

    @classmethod
    def of(cls, numbers: np.ndarray, left_size: int) -> "Keys":
        count = int(numbers.max(initial=-1)) + 1
        return cls(Groups.of(numbers[:left_size], count), Groups.of(numbers[left_size:], count))

    def agree(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.left.numbers[rows] == self.right.numbers[columns]


@dataclass(frozen=True, eq=False)
class MatchJob:
    """Its result is left rows, right rows and scores: by left row within a task, and then best first."""

    fields: list[Field]
    blocks: Keys
    spellings: Keys  # rows of one block that are typed alike in every field
    proposals: int  # of each comparator for each row
    k: int | None  # None keeps every candidate, for an assignment
    min_score: float

    model_file = None

    @property
    def size(self) -> int:
        return len(self.blocks.left.rows)

    @property
    def comparators(self) -> list[tuple[Field, Comparator]]:
        return [(field, comparator) for field in self.fields for comparator in field.comparators]

    def search(self, comparator: Comparator, rows: np.ndarray, columns: np.ndarray) -> Search:
        measure, alphabet = comparator.measure, comparator.alphabet
        corpus = Corpus.of_columns(measure, comparator.right.take(columns), alphabet, memory=_WHOLE_INDEX_MIB)
        query = comparator.limits._replace(k=min(self.proposals, len(columns)), include_self=True)
        if len(self.fields) == 1:
            query = query._replace(min_score=max(query.min_score, self.min_score))
        return Search.top(corpus, comparator.left.take(rows), alphabet, query)

    @cached_property
    def seconds(self) -> float:
        pairs = float(self.blocks.right.sizes(self.blocks.left.numbers).sum())
        seconds = self.size * _PAIR_SECONDS * self.proposals * len(self.comparators)
        for _, comparator in self.comparators:
            measure = comparator.measure
            block = measure.statistics(comparator.right, comparator.alphabet)._replace(size=int(pairs / self.size) + 1)
            query = comparator.limits._replace(k=self.proposals)
            seconds += self.size * measure.search_seconds(block.length, block, query)
        return seconds

    def step(self, on_gpu: bool) -> int:
        by_time = _TASK_SECONDS * (GPU_TASK_GAIN if on_gpu else 1) * self.size / self.seconds
        return power_of_two_under(max(min(by_time, self.size / _MIN_TASKS), _MIN_TASK_ROWS))

    def trial(self, backend: Backend) -> Result:
        everything = np.arange(self.size), np.arange(len(self.blocks.right.rows))
        trials = (self.search(comparator, *everything).trial(backend) for _, comparator in self.comparators)
        return tuple(array for trial in trials for array in trial)

    def identity(self) -> Iterator[bytes]:
        yield json.dumps(["match", self.proposals, self.k, self.min_score]).encode()
        arrays = [groups.numbers for groups in (*self.blocks, *self.spellings)]
        for field, comparator in self.comparators:
            measure = comparator.measure
            options = [field.weight, measure.name, measure.language.profile, comparator.alphabet]
            yield json.dumps(options, sort_keys=True).encode()
            arrays += [field.left_filled, field.right_filled]
            for words in (comparator.left, comparator.right):
                arrays += [words.values, words.row_splits]
        yield from (array.astype("<i8").tobytes() for array in arrays)

    def start(self, backend: Backend) -> Work:
        return _Matcher(self, backend).match


class _Matcher:
    """The job on one backend. Several threads may use it."""

    def __init__(self, job: MatchJob, backend: Backend) -> None:
        self._job = job
        self._backend = backend
        self._lock = threading.Lock()
        self._proposers = lru_cache(_OPEN_BLOCKS)(self._open_block)
        self._scorers = {
            comparator: comparator.measure.scorer(comparator.right, comparator.alphabet, backend)
            for field, comparator in job.comparators
            if field.weight
        }
        spellings = job.spellings.left
        self._repeat_numbers = np.empty(job.size, np.int64)  # how many earlier left rows are typed like each
        self._repeat_numbers[spellings.rows] = run_positions(np.diff(spellings.splits))

    def _proposer(self, field: Field, comparator: Comparator, block: int) -> Callable[[np.ndarray], ChosenPairs]:
        """It takes a run of the block's left rows."""
        rows, columns = (groups.members(block) for groups in self._job.blocks)
        rows = rows[field.left_filled[rows] & (comparator.left.lengths[rows] <= comparator.longest)]
        columns = columns[field.right_filled[columns] & (comparator.right.lengths[columns] <= comparator.longest)]
        if not (len(rows) and len(columns)):
            return lambda _: _NO_PAIRS
        work = self._job.search(comparator, rows, columns).start(self._backend)

        def propose(run: np.ndarray) -> ChosenPairs:
            first, last = np.searchsorted(rows, [run[0], run[-1] + 1]).tolist()
            if first == last:
                return _NO_PAIRS
            (keys,) = work(first, last)
            found, _ = unpack(keys)
            places, _ = np.nonzero(found >= 0)
            return rows[first + places], columns[found[found >= 0]]

        return propose

    def _open_block(self, block: int) -> list[Callable[[np.ndarray], ChosenPairs]]:
        return [self._proposer(field, comparator, block) for field, comparator in self._job.comparators]

    def _typed_alike(self, rows: np.ndarray) -> Iterator[ChosenPairs]:
        """The first few. The n-th repeat of a row also meets the n-th there, so that all can be assigned."""
        left, right = self._job.spellings
        groups = left.numbers[rows]
        yield right.paired(rows, groups, self._job.proposals)
        has_twin = self._repeat_numbers[rows] < right.sizes(groups)
        yield rows[has_twin], right.rows[(right.splits[groups] + self._repeat_numbers[rows])[has_twin]]

    def _candidates(self, rows: np.ndarray) -> Iterator[ChosenPairs]:
        left, right = self._job.blocks
        blocks = left.numbers[rows]
        columns = right.sizes(blocks)
        is_small = (left.sizes(blocks) * columns <= _SMALL_BLOCK_PAIRS) | (columns <= _SMALL_BLOCK_COLUMNS)
        yield right.paired(rows[is_small], blocks[is_small])
        yield from self._typed_alike(rows)
        for block in np.unique(blocks[~is_small]).tolist():
            with self._lock:
                proposers = self._proposers(block)
            yield from (propose(rows[blocks == block]) for propose in proposers)

    def _scores(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The weighted mean over the fields that both rows have.

        The first field always counts, or a row with a town and no name could score 1.
        """
        sums, weights = np.zeros((2, len(rows)))
        for number, field in enumerate(self._job.fields):
            if not field.weight:
                continue
            in_both = field.left_filled[rows] & field.right_filled[columns]
            (both,) = np.nonzero(in_both)
            pairs = rows[both], columns[both]
            scores = [comparator.scores(self._scorers[comparator], *pairs) for comparator in field.comparators]
            scores.append(self._job.spellings.agree(*pairs))  # a cosine of equals may be rounded to just under 1
            sums[both] += field.weight * np.max(scores, axis=0).astype(np.float64)
            weights += field.weight * (in_both | (number == 0))
        return (sums / weights).astype(np.float32)

    def match(self, first: int, last: int) -> Result:
        job = self._job
        rows, columns = join(self._candidates(job.blocks.left.rows[first:last]))
        rows, columns = np.divmod(sorted_distinct(rows << 32 | columns), 2**32)
        scores = self._scores(rows, columns)
        order = np.lexsort([~job.spellings.agree(rows, columns), -scores, rows])
        order = order[scores[order] >= Query(min_score=job.min_score).score_cutoff]
        if job.k is not None:
            _, counts = np.unique(rows[order], return_counts=True)
            order = order[run_positions(counts) < job.k]
        return rows[order], columns[order], scores[order]
