"""Running a search, and giving its output in the user's terms: indexes into their own list, and scores."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from morphgpu.backends import Array, Backend, open_backend
from morphgpu.core.numbering import first_indexes, number_pairs
from morphgpu.core.top_k import unpack
from morphgpu.errors import HiddenMatchWarning, option, plural
from morphgpu.io.atomic import PathLike
from morphgpu.io.matrix import write_matrix
from morphgpu.progress import note, warn
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import join

from .ops.collectors import TopK
from .ops.query import distances_of
from .search import Search

_MANY_PAIRS = 10**9


class Neighbours(NamedTuple):
    """The k nearest neighbours of some words, best first.

    Attributes
    ----------
    indexes
        int64 of shape (words, k), into the list that was searched; -1 for none.
    scores
        float32 of the same shape; NaN for none.
    """

    indexes: np.ndarray
    scores: np.ndarray


class Pairs(NamedTuple):
    """A batch of similar pairs, as three arrays of one length.

    Attributes
    ----------
    words
        int64 indexes of the queries.
    neighbours
        int64 indexes into the list that was searched.
    scores
        float32 scores from 0 to 1.
    """

    words: np.ndarray
    neighbours: np.ndarray
    scores: np.ndarray


class InOtherList:
    """Marks a result whose neighbours are not in its list of queries, so that `to_frame` does not name them from it.

    It prints and pickles as the plain result.
    """

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).__bases__[1], tuple(self)  # type: ignore[arg-type]


_MARKED = {kind: type(kind.__name__, (InOtherList, kind), {"__slots__": ()}) for kind in (Neighbours, Pairs)}
Found = TypeVar("Found", Neighbours, Pairs)


def marked(result: Found, is_in_other_list: bool) -> Found:
    return _MARKED[type(result)](*result) if is_in_other_list else result


def matrix(search: Search, execution: Execution) -> np.ndarray:
    out = np.empty((search.size, len(search.corpus)), search.dtype)
    for _ in search.run(execution, out):
        pass
    return out


def save_matrix(search: Search, execution: Execution, path: PathLike) -> None:
    chunks = (scores for (scores,) in search.run(execution))
    write_matrix(path, (search.size, len(search.corpus)), search.dtype, chunks)


def _hidden(count: int) -> str:
    matches = f"{count:,} {plural('word', count)}"
    return f"the exact match of {matches} in the other list is left out; {option('include_self', True)} lists it"


def hidden_matches(search: Search) -> str:
    """For queries from a second list: a message if some are in the corpus, and will not find themselves."""
    count = int(np.count_nonzero(search.excluded >= 0))
    return _hidden(count) if count else ""


def warn_of_hidden(count: int) -> None:
    if count:
        warn(_hidden(count), HiddenMatchWarning)


def warn_of_hidden_matches(search: Search) -> None:
    """Unless the caller has chosen to hide them."""
    if search.query.include_self is None:
        warn_of_hidden(int(np.count_nonzero(search.excluded >= 0)))


def _note_huge_output(search: Search) -> None:
    expected = search.size * search.pairs_per_row
    if expected >= _MANY_PAIRS:
        cure = f"a stricter threshold or a smaller {option('k', flag='top')} gives fewer"
        note(f"this will give about {expected / 1e9:,.1f} billion pairs; {cure}")


class ScoreFinder:
    """Gives the scores of pairs from their ranking keys, which differ from them in a search by distance."""

    def __init__(self, search: Search, backend: Backend) -> None:
        self._search = search
        self._xp = backend.xp
        self._lengths = backend.put((search.queries.lengths, search.corpus.words.lengths))

    def __call__(self, rows: Any, columns: Array, rank_keys: Array) -> Array:
        if not self._search.query.by_distance:
            return rank_keys
        xp = self._xp
        query_lengths, column_lengths = self._lengths
        is_found = columns >= 0
        distances = distances_of(xp, xp.where(is_found, rank_keys, np.float32(1)))
        measure = self._search.corpus.measure
        scores = measure.scores_from_distances(xp, distances, query_lengths[rows], column_lengths[columns])
        return xp.where(is_found, scores, rank_keys)


def neighbours(search: Search, execution: Execution) -> Iterator[Neighbours]:
    """Of a top-k search, for each chunk of queries."""
    shape = search.size, search.query.k
    if not all(shape):
        yield Neighbours(np.zeros(shape, np.int64), np.zeros(shape, np.float32))
        return
    _note_huge_output(search)
    scores = ScoreFinder(search, open_backend("numpy", 1))
    first = 0
    for (keys,) in search.run(execution):
        columns, rank_keys = unpack(keys)
        rows = np.s_[first : first + len(keys), None]
        yield Neighbours(search.corpus.column_entries[columns], scores(rows, columns, rank_keys))
        first += len(keys)


def pairs(search: Search, execution: Execution) -> Iterator[Pairs]:
    """Of a top-k or radius search: in the order of the queries, and for each its best first."""
    if search.collector is TopK:
        return _neighbours_as_pairs(search, execution)
    _note_huge_output(search)
    scores = ScoreFinder(search, open_backend("numpy", 1))
    return (
        Pairs(rows, search.corpus.column_entries[columns], scores(rows, columns, rank_keys))
        for rows, columns, rank_keys in search.run(execution)
    )


def _neighbours_as_pairs(search: Search, execution: Execution) -> Iterator[Pairs]:
    first = 0
    for indexes, scores in neighbours(search, execution):
        is_found = indexes >= 0
        rows, _ = np.nonzero(is_found)
        yield Pairs(first + rows, indexes[is_found], scores[is_found])
        first += len(indexes)


def unordered_pairs(search: Search, execution: Execution) -> Iterator[Pairs]:
    """For a list whose every entry is a column, against itself: each pair only where it first comes."""
    batches = pairs(search, execution)
    if search.collector is not TopK and search.corpus.measure.is_symmetric:  # each pair passes from both ends
        for found in batches:
            yield Pairs(*(column[found.words <= found.neighbours] for column in found))
    elif listed := list(batches):
        found = Pairs(*join(listed))
        ends = np.minimum(found.words, found.neighbours), np.maximum(found.words, found.neighbours)
        firsts = np.sort(first_indexes(number_pairs(*ends)))
        yield Pairs(*(column[firsts] for column in found))
