"""The Index: a list of words that is made ready once, and searched often."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..docstrings import documented
from ..errors import InputTypeError
from ..files.archive import Arrays
from ..files.atomic import PathLike
from ..files.html import card
from ..files.model_file import write_model
from ..jobs.execution import Execution
from ..learning.learner import Learner
from ..learning.stored import Header, Stored, restore_words, store_words
from ..options.segment import Formula
from ..text.folding import FoldLike, as_folds
from ..text.inputs import as_list, as_strings, counts_of
from ..text.languages import LanguageLike, from_profile
from ..text.missing import Present
from ..text.strings import flatten, split_points
from ..text.symbols import MAX_SYMBOLS
from ..text.words import Words
from .lists import Listed, Lists, Neighbours, Pairs
from .measure import Measure, MeasureName
from .request import Rank, Request
from .tiles import join

_CODE_POINTS = 0x110000


@dataclass(frozen=True)
class Indexed:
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
        arrays = store_words("words", Words(*flatten(self.words)))
        if self.counts is not None:
            arrays["counts"] = self.counts.astype(np.float64)
        if self.ids is not None:
            arrays |= store_words("ids", Words(*flatten(self.ids)))
        return header, arrays

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        def strings(name: str, **shape: Any) -> list[str]:
            spelt = restore_words(arrays, name, _CODE_POINTS, **shape)
            return split_points(spelt.symbols, spelt.starts)

        language = from_profile(header["language"])
        options = header["formula"], bool(header["keep_case"]), as_folds(header["fold"]), header["max_length"]
        words = strings("words")
        return cls(
            Measure(header["measure"], language, *options),
            words,
            counts=arrays.checked("counts", np.float64, (len(words),), 0, 2.0**63) if "counts" in arrays else None,
            ids=strings("ids", count=len(words), shortest=0) if "ids.lengths" in arrays else None,
        )


def save_indexed(indexed: Indexed, path: PathLike) -> None:
    header, arrays = indexed.store()
    write_model(path, {"kind": Index._kind, **header}, arrays)


@documented()
class Index(Learner[Indexed]):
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
        chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
        strings = as_strings(words)
        counts = counts_of(words)
        super().__init__(backend, threads)
        self._take(Indexed(chosen, strings, None if counts is None else np.array(counts, np.float64)), memory)
        self._ready()
        self._listed.warn_of_repeats()

    def _take(self, indexed: Indexed, memory: float | None) -> Self:
        measure = indexed.measure
        self._listed = Listed(measure, measure.encode(indexed.words), indexed.counts, memory)
        self._execution: Execution | None = None
        return self._commit(indexed)

    def _ready(self) -> Execution:
        """Build it, on one backend for all its searches. An index from a file waits for its first one."""
        if self._execution is None:
            listed = self._listed
            backend = Lists(listed, None, Execution(self.backend, self.threads)).backend_for_nearest()
            if len(self):
                listed.lexicon(listed.columns(), backend).prepare()
            self._execution = Execution(backend)
        return self._execution

    def _against(self, queries: Iterable[str] | None) -> Lists:
        text = None if queries is None else self._listed.measure.encode(as_strings(queries, "queries"))
        return Lists(self._listed, text, self._ready())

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
        request = Request(k, min_score, max_distance, rank, include_self=True)
        present = Present(as_list(queries, "queries"), allow_missing)
        return Neighbours(*map(present.spread_array, join(self._against(present.values).top(request))))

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
        request = Request(None, min_score, max_distance, rank, include_self)
        lists = self._against(queries)
        lists.warn_of_hidden_matches(request)
        return lists.pairs(request)

    @property
    def words(self) -> list[str]:
        """The words as they were given, to look indexes up in."""
        return self._learnt.words

    def __len__(self) -> int:
        return len(self.words)

    def _store(self) -> tuple[Header, Stored]:
        return self._learnt.store()

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        return cls([], backend=backend, threads=threads)._take(Indexed.restore(header, arrays), None)

    def __reduce__(self) -> tuple[Any, ...]:
        header, arrays = self._store()
        return self._restore, (header, Arrays(arrays), self.backend, self.threads)

    def __repr__(self) -> str:
        return f"Index({self._learnt.measure.name!r}), {len(self):,} words"

    def _repr_html_(self) -> str:
        return card(self, ["First words"], [[word] for word in self.words[:10]])


def indexed_of(index: Index) -> Indexed:
    return index._learnt
