"""A search as a job: query words, a corpus, a `Query` and a collector. It runs in chunks of query rows."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, starmap
from math import ceil
from typing import Self

import numpy as np

from morphgpu.backends import Backend, Namespace, halving
from morphgpu.core.ragged import Ragged, power_of_two_under
from morphgpu.progress import track, with_forecast
from morphgpu.runtime.devices import select_backend
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import GPU_TASK_GAIN, Result, Work, join
from morphgpu.runtime.probe import TRIAL_WORDS
from morphgpu.text.symbols import Text

from .corpus import Corpus
from .ops.collectors import Collector, Dense, Radius, TopK
from .ops.query import NO_DISTANCE_CUTOFF, Query
from .ops.scanner import Rows

_TASK_SECONDS = 0.5
_TASK_BYTES = 2**27
_MIN_TASKS = 32
_MIN_TASK_ROWS = 32
_PAIR_BYTES = 64  # for each pair that is found, while it is sorted
_SAMPLE_ROWS = 64  # on which the number of pairs is estimated
_SAMPLE_COLUMNS = 1024
_TRIAL_COLUMNS = 1024
_FIRST_CHUNK_ROWS = 32  # chunks start short and double, so that the first results come soon
_ROWS_WITHOUT_THREADS = 16

# The part of the cost model that all measures share, in seconds of one CPU core.
_START_SECONDS = 0.005
_CORPUS_WORD_SECONDS = 5e-7  # to encode a word and index it
_SCORE_SECONDS = 5e-9  # to store one score of a matrix, with its share of a page fault


@dataclass(frozen=True, eq=False)
class Search:
    """It holds no backend, so that it can be sent to a cluster's workers."""

    corpus: Corpus
    queries: Ragged
    alphabet: list[str]  # the corpus's, and then any symbols that only the queries have
    query: Query
    collector: type[Collector]
    excluded: np.ndarray  # (queries,) the column that each must not return, or -1

    @classmethod
    def dense(cls, corpus: Corpus, queries: Text | None, as_distances: bool = False) -> Self:
        """For every score. With no `queries`, the corpus's own entries are the queries."""
        query = Query(as_distances=as_distances, is_self_join=queries is None)
        if queries is None:
            return cls(corpus, corpus.entries, corpus.alphabet, query, Dense, np.full(len(corpus.entries), -1))
        queries = queries.in_alphabet(corpus.alphabet)
        return cls(corpus, queries.words, queries.alphabet, query, Dense, np.full(len(queries.words), -1))

    @classmethod
    def sparse(cls, corpus: Corpus, queries: Text | None, query: Query) -> Self:
        """A top-k or radius search. Its k is at most the number of columns that a query can return."""
        dense = cls.dense(corpus, queries)
        if query.rank == "count":
            corpus = corpus.by_count
        if query.include_self or (corpus.keeps_repeats and queries is not None):
            excluded = dense.excluded
        else:
            excluded = corpus.entry_columns if queries is None else dense.queries.find_in(corpus.words)
        each_excludes_one = len(excluded) > 0 and bool((excluded >= 0).all())
        collector = TopK if query.k else Radius
        k = min(query.k, len(corpus) - each_excludes_one)
        query = corpus.measure.adapt(query)._replace(k=k, is_self_join=queries is None)
        return cls(corpus, dense.queries, dense.alphabet, query, collector, excluded)

    @classmethod
    def top(cls, corpus: Corpus, queries: Ragged, alphabet: list[str], query: Query) -> Self:
        """A top-k search that excludes no column, for a query that already suits the corpus and its measure."""
        return cls(corpus, queries, alphabet, query, TopK, np.full(len(queries), -1))

    def run(self, execution: Execution, out: np.ndarray | None = None) -> Iterator[Result]:
        """The collector's result for each chunk of rows, in order. A dense search also fills `out`, if given."""
        if not self.has_pairs:
            return
        if not execution.is_plain:
            first = 0
            for result in execution.run(self):
                if out is not None:
                    (scores,) = result
                    out[first : first + len(scores)] = scores
                    first += len(scores)
                yield result
            return
        runner = _Runner(self, execution.backend_for(self), out)
        chunks = runner.chunks(0, self.size)
        results = with_forecast(runner.results(chunks), [last - first for first, last in chunks])
        yield from track(results, "comparing", len(chunks))
        runner.finish()

    @property
    def has_pairs(self) -> bool:
        return bool(self.size and len(self.corpus))

    @property
    def queries_lead_the_list(self) -> bool:
        """Whether they are the first entries of the list that is searched."""
        if self.query.is_self_join:
            return True
        firsts = self.corpus.words.take(self.corpus.entry_columns[: self.size])
        return np.array_equal(firsts.lengths, self.queries.lengths) and np.array_equal(
            firsts.values, self.queries.values
        )

    @cached_property
    def dtype(self) -> np.dtype:
        """Of a matrix. For distances it is the smallest that holds any between words of these lengths."""
        if not self.query.as_distances:
            return np.dtype(np.float32)
        lengths = self.queries.longest, self.corpus.words.longest
        return np.min_scalar_type(int(self.corpus.measure.max_distances(Namespace(np), *lengths)))

    def new_collector(self, first: int, last: int, out: np.ndarray | None = None) -> Collector:
        if self.collector is not Dense:
            return self.collector(self.query, self.excluded[first:last], first)
        return Dense(np.empty((last - first, len(self.corpus)), self.dtype) if out is None else out[first:last])

    def _sample(self, queries: Ragged, words: Ragged) -> Self:
        query = self.query._replace(k=min(self.query.k, len(words)), is_self_join=False)
        excluded = np.full(len(queries), -1)
        return replace(self, corpus=self.corpus.sample(words), queries=queries, query=query, excluded=excluded)

    def _by_scan(self, backend: Backend) -> Result:
        searcher = self.corpus.searcher(backend)
        collector = self.new_collector(0, self.size)
        searcher.scan(searcher.scorer.encode_queries(self.queries, self.alphabet)).collect(collector)
        return collector.result(backend)

    @cached_property
    def pairs_per_row(self) -> float:
        """About how many it returns. For a radius search of long lists, this is estimated on an even sample."""
        if self.collector is not Radius or self.size * len(self.corpus) * _PAIR_BYTES <= _TASK_BYTES:
            return self.query.k or len(self.corpus)
        sample = self._sample(self.queries.even_sample(_SAMPLE_ROWS), self.corpus.words.even_sample(_SAMPLE_COLUMNS))
        rows, _, _ = sample._by_scan(select_backend("auto", 1))
        return len(self.corpus) * (len(rows) + 1) / (sample.size * len(sample.corpus))

    @property
    def row_bytes(self) -> float:
        if self.collector.is_sparse:
            return _PAIR_BYTES * self.pairs_per_row
        return self.dtype.itemsize * len(self.corpus) if self.collector is Dense else 1

    # The `Job` protocol.

    model_file = None

    @property
    def size(self) -> int:
        return len(self.queries)

    @cached_property
    def seconds(self) -> float:
        measure = self.corpus.measure
        corpus = measure.statistics(self.corpus.words, self.alphabet)

        def query_seconds(length: int) -> float:
            if self.query.is_unfiltered:
                return measure.scan_seconds(length, corpus) + _SCORE_SECONDS * corpus.size
            return measure.search_seconds(length, corpus, self.query)

        lengths, counts = np.unique(self.queries.lengths, return_counts=True)
        searching = float(counts @ list(map(query_seconds, lengths.tolist())))
        return _START_SECONDS + _CORPUS_WORD_SECONDS * corpus.size * corpus.variants + searching

    def step(self, on_gpu: bool) -> int:
        task_seconds = _TASK_SECONDS * (GPU_TASK_GAIN if on_gpu else 1)
        by_time = max(task_seconds * self.size / self.seconds, _MIN_TASK_ROWS)
        by_memory = _TASK_BYTES / self.row_bytes
        by_number = max(self.size / _MIN_TASKS, 8)
        return power_of_two_under(min(by_time, by_memory, by_number))

    def trial(self, backend: Backend) -> Result:
        """By the scan, and by any index."""
        sample = self._sample(self.queries.part(0, TRIAL_WORDS), self.corpus.words.part(0, _TRIAL_COLUMNS))
        scanned = sample._by_scan(backend)
        searcher = sample.corpus.searcher(backend)
        index = searcher.index(self.size * len(self.corpus), sample.query)
        if not index:
            return scanned
        collector = sample.new_collector(0, sample.size)
        searcher.search(index, searcher.scorer.encode_queries(sample.queries, self.alphabet), collector)
        return *scanned, *collector.result(backend)

    def identity(self) -> Iterator[bytes]:
        measure = self.corpus.measure
        query = self.query
        options = [measure.name, measure.formula, measure.keep_case, measure.language.profile, self.alphabet]
        options += [self.collector.stored_name, query.k, query.min_score]
        if query.by_distance or query.distance_cutoff != NO_DISTANCE_CUTOFF:
            options += [query.by_distance, query.distance_cutoff]
        if query.as_distances:
            options += ["distances"]
        fitted_header, fitted_arrays = measure.store_fitted()
        options += fitted_header.values()
        yield json.dumps(options, sort_keys=True).encode()
        words = self.corpus.words
        excluded = self.excluded if self.collector.is_sparse else np.zeros(0)
        for array in (
            self.queries.values,
            self.queries.row_splits,
            words.values,
            words.row_splits,
            excluded,
            *fitted_arrays.values(),
        ):
            yield array.astype("<i8").tobytes()

    def start(self, backend: Backend) -> Work:
        runner = _Runner(self, backend, task_rows=self.step(backend.device_memory))
        return lambda first, last: join(runner.results(runner.chunks(first, last)))


class _Runner:
    """Runs a search on one backend: it chooses the index or the scan, and shares chunks of rows among the threads."""

    def __init__(
        self, search: Search, backend: Backend, out: np.ndarray | None = None, task_rows: int | None = None
    ) -> None:
        self._search = search
        self._searcher = searcher = search.corpus.searcher(backend)
        self._out = out
        self._index = searcher.index(search.size, search.query, task_rows or search.size)
        if self._index:
            rows = self._index.chunk_rows
        else:
            is_symmetric = search.queries is search.corpus.words and search.corpus.measure.is_symmetric
            self._scan = searcher.scan(self._queries(0, search.size), out if is_symmetric else None)
            rows = self._scan.tile_rows
        if out is None:
            rows = min(rows, power_of_two_under(searcher.chunk_bytes / search.row_bytes))
        share = search.size / backend.threads
        share = ceil(share) if backend.device_memory else power_of_two_under(share)  # a GPU wants few launches
        self._chunk_rows = min(rows, max(share, _ROWS_WITHOUT_THREADS))
        self._may_start_short = self._index is not None and not self._index.is_sharded and not backend.device_memory

    def chunks(self, first: int, last: int) -> list[tuple[int, int]]:
        starts_short = self._may_start_short and not first and last > 4 * self._chunk_rows
        rows = min(_FIRST_CHUNK_ROWS, self._chunk_rows) if starts_short else self._chunk_rows
        bounds = [first]
        while bounds[-1] < last:
            bounds.append(min(bounds[-1] + rows, last))
            rows = min(2 * rows, self._chunk_rows)
        return list(pairwise(bounds))

    def results(self, chunks: list[tuple[int, int]]) -> Iterator[Result]:
        """One for each chunk, in order."""
        backend = self._searcher.backend
        (first, _), (_, last) = chunks[0], chunks[-1]
        if last - first <= _ROWS_WITHOUT_THREADS and not backend.device_memory:
            return starmap(self._result, chunks)
        return backend.map(lambda chunk: self._result(*chunk), chunks)

    def finish(self) -> None:
        if not self._index:
            self._scan.finish()

    def _queries(self, first: int, last: int) -> Rows:
        search, scorer = self._search, self._searcher.scorer
        if search.queries is search.corpus.words:
            return scorer.own_queries(first, last)
        if search.query.is_self_join:
            return scorer.own_queries(0, len(search.corpus)).take(search.corpus.entry_columns[first:last])
        return scorer.encode_queries(search.queries.part(first, last), search.alphabet)

    def _result(self, first: int, last: int) -> Result:
        if self._index:
            return join(halving(self._by_index, range(first, last)))
        collector = self._search.new_collector(first, last, self._out)
        self._scan.collect(collector, first)
        return collector.result(self._searcher.backend)

    def _by_index(self, rows: range) -> Result:
        assert self._index
        collector = self._search.new_collector(rows.start, rows.stop)
        self._searcher.search(self._index, self._queries(rows.start, rows.stop), collector)
        return collector.result(self._searcher.backend)
