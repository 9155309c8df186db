"""The public `Index`: a corpus that is prepared once, and searched often."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from morphgpu.base.model import StoredModel
from morphgpu.base.model_file import write_model
from morphgpu.base.serialisation import Header, Stored, restore_words, store_words
from morphgpu.core.ragged import Ragged
from morphgpu.core.strings import flatten, split_points
from morphgpu.docstrings import documented
from morphgpu.errors import InputTypeError, check_choice
from morphgpu.hints import MeasureName
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.io.html import card
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import join
from morphgpu.text.arrow import is_arrow_column
from morphgpu.text.folding import FoldLike, as_folds
from morphgpu.text.inputs import as_list, as_strings, as_words, counts_of
from morphgpu.text.languages import LanguageLike, from_profile
from morphgpu.text.missing import MissingMask
from morphgpu.text.symbols import MAX_SYMBOLS

from . import results
from .corpus import Corpus
from .functions import MEASURE_PARAMETER
from .measures import MEASURES, measure_class
from .measures.base import Measure, make_measure
from .measures.perez import Formula
from .ops.query import Query, Rank
from .results import Neighbours, Pairs
from .search import Search

_CODE_POINTS = 0x110000


@dataclass(frozen=True)
class IndexState:
    """What an index file holds. The tables that are searched take less time to build than to read."""

    measure: Measure
    words: list[str]
    counts: np.ndarray | None = None
    ids: list[str] | None = None  # the command line's names for the rows

    def store(self) -> tuple[Header, Stored]:
        measure = self.measure
        header = {
            "measure": measure.name,
            "language": measure.language.profile,
            "formula": measure.formula,
            "keep_case": measure.keep_case,
            "fold": measure.folds,
            "max_length": int(measure.max_length),
        }
        arrays = store_words("words", Ragged(*flatten(self.words)))
        if self.counts is not None:
            arrays["counts"] = self.counts.astype(np.float64)
        if self.ids is not None:
            arrays |= store_words("ids", Ragged(*flatten(self.ids)))
        return header, arrays

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        def strings(name: str, **shape: Any) -> list[str]:
            spelt = restore_words(arrays, name, _CODE_POINTS, **shape)
            return split_points(spelt.values, spelt.row_splits)

        check_choice("measure", header["measure"], MEASURES)
        language = from_profile(header["language"])
        options = header["formula"], bool(header["keep_case"]), as_folds(header["fold"]), header["max_length"]
        words = strings("words")
        return cls(
            measure_class(header["measure"])(header["measure"], language, *options),
            words,
            counts=arrays.checked("counts", np.float64, (len(words),), 0, 2.0**63) if "counts" in arrays else None,
            ids=strings("ids", count=len(words), shortest=0) if "ids.lengths" in arrays else None,
        )


def save_index_state(state: IndexState, path: PathLike) -> None:
    header, arrays = state.store()
    write_model(path, {"kind": Index._kind, **header}, arrays)


@documented(shared=MEASURE_PARAMETER)
class Index(StoredModel[IndexState]):
    """An index for exact similarity search, built once and queried often.

    Any number of threads may search it at once. A repeated word is a match only at its first index.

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

    _kind = "index"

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
        measure = state.measure
        self._corpus = Corpus.of(measure, measure.encode(state.words), state.counts, memory)
        self._execution: Execution | None = None
        return self._commit(state)

    def _ready(self) -> Execution:
        """Build the index, on one backend for all its searches. One from a file is built at its first search."""
        if self._execution is None:
            backend = Execution(self.backend, self.threads).backend_for(self._search(None, Query(k=1)))
            if len(self):
                self._corpus.searcher(backend).build_index()
            self._execution = Execution(backend)
        return self._execution

    def _search(self, queries: Iterable[str] | None, query: Query) -> Search:
        text = None if queries is None else self._corpus.measure.encode(as_words(queries, "queries"))
        return Search.sparse(self._corpus, text, query)

    @documented()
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
        mask = MissingMask(queries if is_arrow_column(queries) else as_list(queries, "queries"), allow_missing)
        found = join(results.neighbours(self._search(mask.values, query), self._ready()))
        return Neighbours(*map(mask.scatter_array, found))

    @documented()
    def pairs(
        self,
        queries: Iterable[str] | None = None,
        *,
        min_score: float | None = None,
        max_distance: int | None = None,
        rank: Rank = "score",
        include_self: bool | None = None,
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
        search = self._search(queries, query)
        if queries is not None:
            results.warn_of_hidden_matches(search)
        return results.pairs(search, self._ready())

    @property
    def words(self) -> list[str]:
        """The words as they were given, to look indexes up in."""
        return self._fitted.words

    def __len__(self) -> int:
        return len(self.words)

    def _store(self) -> tuple[Header, Stored]:
        return self._fitted.store()

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        return cls([], backend=backend, threads=threads)._adopt(IndexState.restore(header, arrays), None)

    def __repr__(self) -> str:
        return f"Index({self._fitted.measure.name!r}), {len(self):,} words"

    def _repr_html_(self) -> str:
        return card(self, ["First words"], [[word] for word in self.words[:10]])


def index_state(index: Index) -> IndexState:
    return index._fitted
