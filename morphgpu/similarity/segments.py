"""A corpus that changes, by the logarithmic method (Bentley and Saxe 1980): a few segments of falling size.

A segment is an ordinary corpus, and is never changed. New words form a new segment, which is merged with those before
it once they are of like size. A removed word stays in its segment until then, and is dropped from the results.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import open_backend
from morphgpu.core.ragged import Ragged, run_positions
from morphgpu.core.top_k import unpack
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import join
from morphgpu.text.symbols import Text

from .corpus import Corpus
from .ops.query import Query
from .results import Neighbours, Pairs, ScoreFinder
from .search import Search

_SIZE_RATIO = 8  # between neighbouring segments, and between a segment and its removed words
_SMALL_WORDS = 512  # a segment of so few takes in any that follows it
_QUERIES_PER_BATCH = 2**13


class Words(NamedTuple):
    """Distinct words of the user's list."""

    symbols: Ragged
    positions: np.ndarray  # where each first stands
    counts: np.ndarray  # of all its entries

    def take(self, rows: np.ndarray) -> "Words":
        return Words(self.symbols.take(rows), self.positions[rows], self.counts[rows])

    def concat(self, other: "Words") -> "Words":
        positions = np.append(self.positions, other.positions)
        return Words(self.symbols.concat(other.symbols), positions, np.append(self.counts, other.counts))


class _Found(NamedTuple):
    rows: np.ndarray
    positions: np.ndarray
    rank_keys: np.ndarray
    counts: np.ndarray
    scores: np.ndarray

    def take(self, kept: np.ndarray) -> "_Found":
        return _Found(*(column[kept] for column in self))


@dataclass(frozen=True, eq=False)
class Segment:
    corpus: Corpus  # its entries are its columns
    positions: np.ndarray  # rising
    removed: np.ndarray  # positions

    @classmethod
    def of(cls, words: Words, alphabet: list[str], like: Corpus) -> Self:
        symbols, positions, counts = words.take(np.argsort(words.positions))
        return cls(like.with_words(symbols, alphabet, counts), positions, np.zeros(0, np.int64))

    @cached_property
    def size(self) -> int:
        return len(self.positions) - len(self.removed)

    @property
    def words(self) -> Words:
        assert self.corpus.counts is not None
        words = Words(self.corpus.words, self.positions, self.corpus.counts)
        return words.take(np.flatnonzero(~np.isin(self.positions, self.removed)))

    def without(self, positions: np.ndarray) -> Self:
        places = np.searchsorted(self.positions, positions)
        own = positions[self.positions.take(places, mode="clip") == positions]
        return replace(self, removed=np.union1d(self.removed, own)) if len(own) else self

    def _search(self, queries: Text, query: Query, execution: Execution) -> tuple[_Found, np.ndarray]:
        """The matches that are not removed, and for each row whether it has all of its k best."""
        search = Search.sparse(self.corpus, queries, query)
        is_whole = np.ones(search.size, bool)
        if query.k:
            (keys,) = join(search.run(execution))
            columns, rank_keys = unpack(keys)
            is_whole = (columns[:, -1] < 0) | (query.k >= len(self.corpus))
            is_found = columns >= 0
            rows, _ = np.nonzero(is_found)
            columns, rank_keys = columns[is_found], rank_keys[is_found]
        else:
            rows, columns, rank_keys = join(search.run(execution))
        scores = ScoreFinder(search, open_backend("numpy", 1))(rows, columns, rank_keys)
        entries = search.corpus.column_entries[columns]
        assert self.corpus.counts is not None
        matches = _Found(rows, self.positions[entries], rank_keys, self.corpus.counts[entries], scores)
        return matches.take(~np.isin(matches.positions, self.removed)), is_whole

    def matches(self, queries: Text, query: Query, execution: Execution) -> Iterator[_Found]:
        """With a k, at least the k best. A row that loses too many to removed words is searched again for more."""
        rows = np.arange(len(queries.words))
        k = query.k + min(query.k, len(self.removed))
        while True:
            found, is_whole = self._search(queries, query._replace(k=k), execution)
            is_done = is_whole | (np.bincount(found.rows, minlength=len(rows)) >= query.k)
            yield found._replace(rows=rows[found.rows]).take(is_done[found.rows])
            if is_done.all():
                return
            left = np.flatnonzero(~is_done)
            queries, rows, k = queries.take(left), rows[left], 4 * k


def merged(segments: list[Segment], alphabet: list[str]) -> list[Segment]:
    """With the last ones joined while they are of like size, and any that has lost many words made again."""
    kept: list[Segment] = []
    for segment in segments:
        if not segment.size:
            continue
        if len(segment.removed) * _SIZE_RATIO > len(segment.positions):
            segment = Segment.of(segment.words, alphabet, segment.corpus)
        while kept and kept[-1].size <= max(_SIZE_RATIO * segment.size, _SMALL_WORDS):
            segment = Segment.of(kept.pop().words.concat(segment.words), alphabet, segment.corpus)
        kept.append(segment)
    return kept


def _ranked(segments: list[Segment], queries: Text, query: Query, execution: Execution) -> _Found:
    found = _Found(*join([part for segment in segments for part in segment.matches(queries, query, execution)]))
    by_count = [-found.counts] if query.rank == "count" else []
    return found.take(np.lexsort([found.positions, *by_count, -found.rank_keys, found.rows]))


def neighbours(segments: list[Segment], queries: Text, query: Query, execution: Execution) -> Neighbours:
    k = min(query.k, sum(segment.size for segment in segments))
    shape = len(queries.words), k
    result = Neighbours(np.full(shape, -1, np.int64), np.full(shape, np.nan, np.float32))
    if all(shape):
        found = _ranked(segments, queries, query._replace(k=k), execution)
        ranks = run_positions(np.bincount(found.rows))
        best = found.take(ranks < k)
        cells = best.rows, ranks[ranks < k]
        result.indexes[cells] = best.positions
        result.scores[cells] = best.scores
    return result


def pairs(segments: list[Segment], queries: Text, query: Query, execution: Execution) -> Iterator[Pairs]:
    for first in range(0, len(queries.words) if segments else 0, _QUERIES_PER_BATCH):
        rows = np.arange(first, min(first + _QUERIES_PER_BATCH, len(queries.words)))
        found = _ranked(segments, queries.take(rows), query, execution)
        yield Pairs(rows[found.rows], found.positions, found.scores)
