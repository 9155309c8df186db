"""The questions that some queries can ask of a list: every score, the nearest, all that pass, an ordering."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..backends import Backend, Namespace
from ..errors import HiddenMatchWarning, check_range, option, plural
from ..files.atomic import PathLike
from ..files.matrix import write_matrix
from ..jobs.execution import Execution
from ..jobs.job import Result
from ..ops.numbering import first_places, number_pairs
from ..ops.top import unpack
from ..ops.wanted import Wanted, edit_scores, edits_of
from ..progress import note, track, warn, with_forecast
from ..text.symbols import Text
from ..text.words import Words
from .job import Search, Searcher
from .lexicon import Lexicon
from .measure import Measure
from .request import Request
from .tiles import Scan, Threshold, Top, Totals, join, mirror

_ORDER_NEIGHBOURS = 64
_MANY_ROWS = 10**9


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


class Columns:
    """The words of a list that can be neighbours, in the order that breaks ties."""

    def __init__(self, words: Words, places: np.ndarray, numbers: np.ndarray) -> None:
        self.words = words
        self.places = np.append(places, -1)  # of each in the list; the last entry is for no column
        self.numbers = numbers  # the column of each word of the list
        self.lexicons: dict[Backend, Lexicon] = {}


class Listed:
    """The list that is searched. What is made ready for one question is kept for the next.

    A repeated word is one column, unless `by_rows`. With no `counts`, each word counts once.
    """

    def __init__(
        self, measure: Measure, text: Text, counts: ArrayLike | None, memory: float | None, by_rows: bool = False
    ) -> None:
        if memory is not None:
            check_range("memory", memory, 1)
        self.measure = measure
        self.words = text.words
        self.alphabet = text.alphabet
        self.memory = memory
        self.by_rows = by_rows
        self._counts = counts
        self._columns: dict[str, Columns] = {}
        self._lock = threading.Lock()

    def _make_columns(self, rank: str) -> Columns:
        every = np.arange(len(self.words))
        places, numbers = (every, every) if self.by_rows else self.words.distinct()
        if rank == "count":
            totals = np.bincount(numbers, None if self._counts is None else np.asarray(self._counts, np.float64))
            commonest = np.argsort(-totals, kind="stable")
            places = places[commonest]
            numbers = np.argsort(commonest)[numbers]
        is_unchanged = np.array_equal(places, every)
        return Columns(self.words if is_unchanged else self.words.take(places), places, numbers)

    def columns(self, rank: str = "score") -> Columns:
        with self._lock:
            if rank not in self._columns:
                self._columns[rank] = self._make_columns(rank)
            return self._columns[rank]

    def warn_of_repeats(self, rank: str = "score") -> None:
        if repeats := len(self.words) - len(self.columns(rank).words):
            words = f"{repeats:,} {plural('word', repeats)} of the list {plural('repeats', repeats, 'repeat')}"
            cure = "group_words finds repeats, and keep_case=True tells capitals apart"
            warn(f"{words} an earlier one, and only that one can be a match; {cure}", HiddenMatchWarning)

    def lexicon(self, columns: Columns, backend: Backend) -> Lexicon:
        with self._lock:
            if backend not in columns.lexicons:
                columns.lexicons[backend] = Lexicon(self.measure, columns.words, self.alphabet, backend, self.memory)
            return columns.lexicons[backend]


class Lists:
    """Queries against a list. With no `queries`, it is searched against itself."""

    def __init__(self, listed: Listed, queries: Text | None, execution: Execution) -> None:
        self._listed = listed
        self._execution = execution
        self._is_self = queries is None
        self._equal_columns: dict[Columns, np.ndarray] = {}  # a warning and then the search both need them
        self._left = listed.words
        self._alphabet = listed.alphabet
        if queries is not None:
            queries = queries.in_alphabet(listed.alphabet)
            self._left = queries.words
            self._alphabet = queries.alphabet

    @classmethod
    def of(
        cls,
        measure: Measure,
        left: Text,
        right: Text | None,
        execution: Execution,
        memory: float | None,
        counts: ArrayLike | None = None,
        by_rows: bool = False,
    ) -> Self:
        """For one question. `counts` are those of the list that is searched."""
        if right is None:
            return cls(Listed(measure, left, counts, memory, by_rows), None, execution)
        right = right.in_alphabet(sorted({*left.alphabet, *right.alphabet}))  # a checkpoint knows its job by this order
        return cls(Listed(measure, right, counts, memory, by_rows), left, execution)

    def _search(self, right: Words, **question: Any) -> Search:
        listed = self._listed
        return Search(listed.measure, self._left, right, self._alphabet, memory=listed.memory, **question)

    def _results(
        self, search: Search, columns: Columns | None = None, out: np.ndarray | None = None
    ) -> Iterator[Result]:
        """The search's results, a stripe of rows at a time. Dense ones also go into `out`, if that is given."""
        if not (len(search.left) and len(search.right)):
            return
        if not self._execution.is_plain:
            first = 0
            for result in self._execution.run(search):
                if out is not None:
                    (scores,) = result
                    out[first : first + len(scores)] = scores
                    first += len(scores)
                yield result
            return
        backend = self._execution.backend_for(search)
        searcher = Searcher(search, self._listed.lexicon(columns, backend) if columns else search.lexicon(backend), out)
        stripes = searcher.stripes(0, search.size)
        results = with_forecast(searcher.results(stripes), [last - first for first, last in stripes])
        yield from track(results, "comparing", len(stripes))
        if out is not None and searcher.half:
            mirror(out)

    def write_matrix(self, path: PathLike) -> None:
        search = self._search(self._listed.words)
        shape = len(search.left), len(search.right)
        write_matrix(path, shape, (scores for (scores,) in self._results(search)))

    def matrix(self) -> np.ndarray:
        search = self._search(self._listed.words)
        out = np.empty((len(search.left), len(search.right)), np.float32)
        for _ in self._results(search, out=out):
            pass
        return out

    def _own(self, columns: Columns, include_self: bool | None) -> np.ndarray:
        """For each query, the column that is the query itself and so is left out; or -1."""
        if include_self or (self._listed.by_rows and not self._is_self):
            return np.full(len(self._left), -1)
        if self._is_self:
            return columns.numbers
        if columns not in self._equal_columns:
            self._equal_columns[columns] = self._left.rows_in(columns.words)
        return self._equal_columns[columns]

    def hidden_matches(self, request: Request) -> str:
        """A message, if some queries are in the other list as they stand and will not find themselves."""
        if self._is_self:
            return ""
        own = self._own(self._listed.columns(request.rank), request.include_self)
        if not (count := int(np.count_nonzero(own >= 0))):
            return ""
        matches = f"{count:,} {plural('word', count)}"
        return f"the exact match of {matches} in the other list is left out; {option('include_self', True)} lists it"

    def warn_of_hidden_matches(self, request: Request) -> None:
        """Unless the caller has chosen to hide them."""
        if request.include_self is None and (message := self.hidden_matches(request)):
            warn(message, HiddenMatchWarning)

    def warn_of_all_hidden(self, request: Request) -> None:
        """Repeats too, of which an Index warns once, as it is built."""
        self._listed.warn_of_repeats(request.rank)
        self.warn_of_hidden_matches(request)

    def _ask(self, request: Request) -> tuple[Search, Columns]:
        wanted = request.wanted(self._listed.measure)
        columns = self._listed.columns(request.rank)
        own = self._own(columns, request.include_self)
        each_skips_one = len(own) > 0 and bool((own >= 0).all())
        wanted = wanted._replace(k=min(wanted.k, len(columns.words) - each_skips_one))
        reducer = Threshold if request.k is None else Top
        search = self._search(columns.words, reducer=reducer, own=own, wanted=wanted, min_score=request.min_score or 0)
        rows = search.size * search.pairs_a_row if wanted.k or request.k is None else 0
        if rows >= _MANY_ROWS:
            cure = f"a stricter threshold or a smaller {option('k', flag='top')} gives fewer"
            note(f"this will give about {rows / 1e9:,.1f} billion pairs; {cure}")
        return search, columns

    def _scores(self, search: Search, rows: Any, columns: np.ndarray, merits: np.ndarray) -> np.ndarray:
        if not search.wanted.by_edits:
            return merits
        longer = np.maximum(search.left.lengths[rows], search.right.lengths[columns])
        is_found = columns >= 0
        scores = edit_scores(Namespace(np), edits_of(np.where(is_found, merits, 1)), longer)
        return np.where(is_found, scores, merits)

    def backend_for_nearest(self) -> Backend:
        search, _ = self._ask(Request(k=1))
        return self._execution.backend_for(search)

    def top(self, request: Request) -> Iterator[Neighbours]:
        search, columns = self._ask(request)
        shape = search.size, search.wanted.k
        if not all(shape):
            yield Neighbours(np.zeros(shape, np.int64), np.zeros(shape, np.float32))
            return
        first = 0
        for (keys,) in self._results(search, columns):
            found, merits = unpack(keys)
            rows = np.s_[first : first + len(keys), None]
            yield Neighbours(columns.places[found], self._scores(search, rows, found, merits))
            first += len(keys)

    def pairs(self, request: Request) -> Iterator[Pairs]:
        """In the order of the queries, and for each its best first."""
        if request.k is not None:
            return self._top_as_pairs(request)
        search, columns = self._ask(request)
        return (
            Pairs(rows, columns.places[found], self._scores(search, rows, found, merits))
            for rows, found, merits in self._results(search, columns)
        )

    def _top_as_pairs(self, request: Request) -> Iterator[Pairs]:
        first = 0
        for indexes, scores in self.top(request):
            is_found = indexes >= 0
            rows, _ = np.nonzero(is_found)
            yield Pairs(first + rows, indexes[is_found], scores[is_found])
            first += len(indexes)

    def pairs_once(self, request: Request) -> Iterator[Pairs]:
        """For one list with no repeats, or by rows: each pair only where it first comes."""
        if request.k is None:  # it passes from both ends
            for found in self.pairs(request):
                yield Pairs(*(column[found.words <= found.neighbours] for column in found))
            return
        found = Pairs(*join(self.pairs(request)))
        ends = np.minimum(found.words, found.neighbours), np.maximum(found.words, found.neighbours)
        firsts = np.sort(first_places(number_pairs(*ends)))
        yield Pairs(*(column[firsts] for column in found))

    def order(self) -> np.ndarray:
        """The thesis's greedy chain. A word's whole row is scored only when all its near neighbours are used."""
        columns = self._listed.columns()
        count = len(columns.words)
        if count < 2:
            return columns.places[:count]
        search = replace(self._search(columns.words), left=columns.words, own=np.arange(count))
        near = replace(search, reducer=Top, wanted=Wanted(k=min(_ORDER_NEIGHBOURS, count - 1)))
        backend = self._execution.local_backend(search.seconds + near.seconds, near.trial)
        self._execution = Execution(backend)  # one for all three steps
        (totals,) = join(self._results(replace(search, reducer=Totals), columns))
        (keys,) = join(self._results(near, columns))
        neighbours, _ = unpack(keys)
        lexicon = self._listed.lexicon(columns, backend)
        whole_rows = Scan(lexicon, lexicon.engine.queries(columns.words, self._alphabet))

        chain = [int(totals.argmax())]
        is_free = np.ones(count, bool)
        for _ in track(range(1, count), "ordering", count - 1):
            word = chain[-1]
            is_free[word] = False
            following = neighbours[word, is_free[neighbours[word]].argmax()]
            if not is_free[following]:
                (scores,) = whole_rows.stripe(word, word + 1)
                following = np.where(is_free, scores[0], -1).argmax()
            chain.append(int(following))
        return columns.places[chain]
