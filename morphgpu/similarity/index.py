"""The public `Index`: a corpus that is prepared once, and searched often."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np

from morphgpu.base.model import StoredModel
from morphgpu.base.serialisation import Header, Stored
from morphgpu.docstrings import documented
from morphgpu.errors import InputTypeError, WordError, option, plural
from morphgpu.hints import MeasureName
from morphgpu.io.archive import Arrays
from morphgpu.io.html import card
from morphgpu.progress import warn
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import join
from morphgpu.text.arrow import is_arrow_column
from morphgpu.text.folding import FoldLike
from morphgpu.text.inputs import as_list, as_strings, as_words, counts_of
from morphgpu.text.languages import LanguageLike
from morphgpu.text.missing import MissingMask
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from . import results, segments
from .changes import ChangingCorpus
from .corpus import Corpus
from .functions import MEASURE_PARAMETER
from .index_state import INDEX_KIND, IndexState
from .measures.base import make_measure
from .measures.perez import Formula
from .ops.query import Query, Rank
from .results import Neighbours, Pairs
from .search import Search
from .single_query import SingleQueries

_SKIPPING = {
    "allow_missing": "Whether None, NaN, NA and the empty string are allowed, and with a warning, a query that is over "
    "the limit of length. Such a query finds nothing."
}


@documented(shared=MEASURE_PARAMETER)
class Index(StoredModel[IndexState]):
    """An index for exact similarity search, built once and queried often.

    Any number of threads may search it and change it at once. A repeated word is a match only at its first index.
    `word in index` says whether it has a word that compares as equal, and `len` leaves out the removed entries.

    Parameters
    ----------
    words
        The words, or a mapping of word to count. Results give their indexes.

    Examples
    --------
    >>> index = morphgpu.Index({"the": 900, "ten": 40, "tehran": 2}, measure="osa")
    >>> places, scores = index.nearest(["teh"], k=2, rank="count")
    >>> [index.words[place] for place in places[0]]
    ['the', 'ten']
    """

    _kind = INDEX_KIND

    def __init__(
        self,
        words: Iterable[str],
        *,
        measure: MeasureName = "perez",
        language: LanguageLike = None,
        formula: Formula = "average",
        keep_case: bool = False,
        fold: FoldLike = (),
        max_length: int = MAX_SYMBOLS,
        memory: float | None = None,
        backend: str = "auto",
        threads: int | None = None,
    ) -> None:
        resolved = make_measure(measure, language, formula, keep_case, fold, max_length)
        strings = as_strings(words)
        counts = counts_of(words)
        super().__init__(backend, threads)
        self._adopt(IndexState(resolved, strings, None if counts is None else np.array(counts, np.float64)), memory)
        self._ready()
        self._corpus.warn_of_repeats()

    def _adopt(self, state: IndexState, memory: float | None) -> Self:
        kept = state.without_removed()
        self._corpus = Corpus.of(kept.measure, kept.measure.encode(kept.words), kept.counts, memory)
        state = replace(state, measure=self._corpus.measure)
        self._execution: Execution | None = None
        self._lock = threading.Lock()
        self._changing = None if state.removed is None else ChangingCorpus(state, self._corpus)
        return self._commit(state)

    def _ready(self) -> Execution:
        """Build the index, on one backend for all its searches. One from a file is built at its first search."""
        if self._execution is None:
            search = Search.sparse(self._corpus, None, Query(k=1))
            backend = Execution(self.backend, self.threads).backend_for(search)
            self._single_queries = SingleQueries(self._corpus, backend)
            self._execution = Execution(backend)
        return self._execution

    def _changes(self) -> ChangingCorpus:
        """For a caller that holds the lock."""
        if self._changing is None:
            self._changing = ChangingCorpus(self._fitted, self._corpus)
        return self._changing

    def _segments(self) -> list[segments.Segment] | None:
        """None if it is as it was built."""
        with self._lock:
            return self._changing.segments() if self._changing and self._changing.has_changed else None

    def _current_state(self) -> IndexState:
        with self._lock:
            return self._changing.state() if self._changing and self._changing.has_changed else self._fitted

    def _nearest_to_one(self, queries: Iterable[str], query: Query) -> Neighbours | None:
        if not (type(queries) is list and len(queries) == 1 and type(queries[0]) is str and queries[0]):
            return None
        try:
            return self._single_queries.nearest(queries[0], query)
        except WordError:  # the general search reports it, or skips it
            return None

    def _is_other_list(self, queries: Any) -> bool:
        """Whether they differ from its own first words. An Arrow column is read whole only if it starts alike."""
        first = next(iter(queries), None)
        if first is not None and [str(first)] != self.words[:1]:
            return True
        return as_list(queries, "queries") != self.words[: len(queries)]

    def _encode_queries(self, queries: Iterable[str], allow_missing: bool) -> tuple[Text, MissingMask]:
        listed = queries if is_arrow_column(queries) else as_list(queries, "queries")
        mask = MissingMask(listed, allow_missing)
        while True:  # again for each kind of limit that some break
            try:
                return self._corpus.measure.encode(as_words(mask.values, "queries")), mask
            except WordError as error:
                if not allow_missing:
                    cure = f"with {option('allow_missing', True)} the other queries are answered"
                    raise WordError(error.positions, f"{error.problem}; {cure}") from None
                skipped = mask.indexes(np.array(error.positions))
                count = f"{len(skipped):,} {plural('query', len(skipped), 'queries')}"
                warn(f"{count} skipped, from position {skipped[0]}: {error.problem}", UserWarning)
                mask.drop(skipped)

    @documented(shared=_SKIPPING)
    def nearest(
        self,
        queries: Iterable[str],
        *,
        k: int = 10,
        min_score: float | None = None,
        max_distance: int | None = None,
        rank: Rank = "score",
        allow_missing: bool = False,
    ) -> Neighbours:
        """Find each query's k nearest words. A word that equals the query is a match.

        Parameters
        ----------
        queries
            The words to look up.
        k
            The most neighbours of each.

        Returns
        -------
        Neighbours
            As from `morphgpu.nearest`.
        """
        if k is None:
            raise InputTypeError("k is None; give a number, or use pairs for all that pass")
        query = Query.of(k, min_score, max_distance, rank, include_self=True)
        execution = self._ready()
        current = self._segments()
        if current is None and (found := self._nearest_to_one(queries, query)):
            return results.marked(found, self._is_other_list(queries))
        text, mask = self._encode_queries(queries, allow_missing)
        if current is None:
            columns = join(results.neighbours(Search.sparse(self._corpus, text, query), execution))
        else:
            columns = segments.neighbours(current, text, query, execution)
        return results.marked(Neighbours(*map(mask.scatter_array, columns)), self._is_other_list(mask.values))

    @documented(shared=_SKIPPING)
    def pairs(
        self,
        queries: Iterable[str] | None = None,
        *,
        min_score: float | None = None,
        max_distance: int | None = None,
        rank: Rank = "score",
        include_self: bool | None = None,
        allow_missing: bool = False,
    ) -> Iterator[Pairs]:
        """Find every pair that passes `min_score` or `max_distance`.

        Parameters
        ----------
        queries
            The words to look up. None takes the index's own.

        Returns
        -------
        Iterator[Pairs]
            As from `morphgpu.similar_pairs`.
        """
        query = Query.of(None, min_score, max_distance, rank, include_self)
        execution = self._ready()
        if queries is None:
            return self._own_pairs(query, execution)
        text, mask = self._encode_queries(queries, allow_missing)
        if (current := self._segments()) is None:
            search = Search.sparse(self._corpus, text, query)
            results.warn_of_hidden_matches(search)
            batches = results.pairs(search, execution)
        else:
            if include_self is None:
                with self._lock:
                    results.warn_of_hidden(self._changes().count_present(text))
            batches = segments.pairs(current, text, query, execution)
        is_other = self._is_other_list(mask.values)
        return (results.marked(Pairs(mask.indexes(rows), *rest), is_other) for rows, *rest in batches)

    def _own_pairs(self, query: Query, execution: Execution) -> Iterator[Pairs]:
        with self._lock:
            if not (self._changing and self._changing.has_changed):
                return results.pairs(Search.sparse(self._corpus, None, query), execution)
            state, current = self._changing.state(), self._changing.segments()
        positions = state.kept
        batches = segments.pairs(current, state.measure.encode(state.without_removed().words), query, execution)
        return (Pairs(positions[rows], columns, scores) for rows, columns, scores in batches)

    @documented()
    def add(self, words: Iterable[str] | str) -> None:
        """Put words at the end of the list. They are indexed at the next search.

        The "ngram" measure keeps the weights that it has, so a gram that is new counts for nothing. To fit them again,
        build a new index. One that was built with no words has no weights, and refuses any.

        Parameters
        ----------
        words
            One word, a list, or a mapping of word to count.

        Examples
        --------
        >>> index = morphgpu.Index(["cart", "dog"], measure="osa")
        >>> index.add(["card"])
        >>> index.nearest(["cord"], k=1).indexes.tolist()
        [[2]]
        """
        strings = as_strings([words] if isinstance(words, str) else words)
        self._corpus.measure.check_can_add()
        text = self._corpus.measure.encode(strings)
        with self._lock:
            self._changes().add(strings, text, counts_of(words))

    @documented()
    def remove(self, words: Iterable[str] | str) -> None:
        """Stop finding some words, and any that compare as equal to them. The positions of the others do not change.

        Parameters
        ----------
        words
            One word, or a list. If the index lacks any of them, nothing is removed, and an `InputError` says which.

        Examples
        --------
        >>> index = morphgpu.Index(["cart", "dog", "card"], measure="osa")
        >>> index.remove(["cart"])
        >>> "cart" in index, index.nearest(["cart"], k=1).indexes.tolist()
        (False, [[2]])
        """
        strings = as_strings([words] if isinstance(words, str) else words)
        text = self._corpus.measure.encode(strings)
        with self._lock:
            self._changes().remove(strings, text)

    def __contains__(self, word: object) -> bool:
        if not (isinstance(word, str) and word):
            return False
        try:
            text = self._corpus.measure.encode([str(word)])
        except WordError:
            return False
        with self._lock:
            return self._changes().count_present(text) > 0

    @property
    def words(self) -> list[str]:
        """The words as they were given, to look indexes up in. A removed word keeps its place here."""
        return self._changing.words if self._changing else self._fitted.words

    def __len__(self) -> int:
        return self._changing.size if self._changing else len(self._fitted.words)

    def __copy__(self) -> Self:
        """It shares what has been built, and none of the changes that follow."""
        copied = super().__copy__()
        with self._lock:
            copied._lock = threading.Lock()
            copied._changing = self._changing and self._changing.copy()
        return copied

    def _store(self) -> tuple[Header, Stored]:
        return self._current_state().store()

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        return cls([], backend=backend, threads=threads)._adopt(IndexState.restore(header, arrays), None)

    def __repr__(self) -> str:
        return f"Index({self._fitted.measure.name!r}), {len(self):,} words"

    def _repr_html_(self) -> str:
        return card(self, ["First words"], [[word] for word in self.words[:10]])


def index_state(index: Index) -> IndexState:
    return index._current_state()
