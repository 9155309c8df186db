"""What a similarity measure implements. Top-k and radius search, groups, ordering, checkpoints and clusters follow."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from morphgpu.backends import Array, Backend, Namespace
from morphgpu.core.ragged import Ragged
from morphgpu.errors import InputError, WordError, check_choice, check_range, option
from morphgpu.io.archive import Arrays
from morphgpu.text.folding import FoldLike, as_folds, fold_strings
from morphgpu.text.languages import Language, LanguageLike, load_language
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from ..ops.collectors import Collector
from ..ops.query import Query
from ..ops.scanner import Rows, Scanner
from ..ops.statistics import ListStatistics
from . import MEASURES, measure_class
from .perez import FORMULAS

LONGEST_WORD = 10_000  # symbols, for any measure that has a limit
QUERY_BYTES = 2048  # on a device: a query's symbols, and its results
_CELL_SECONDS = 1e-9  # an estimate of array code's time for one symbol against another

ChosenPairs = tuple[np.ndarray, np.ndarray]  # rows of the queries, and columns


class CandidateIndex(Protocol):
    def search(self, queries: Any, query: Query, collector: Collector) -> np.ndarray:
        """Add every pair that can reach its row's cutoff. Returns a mask of the rows that need the scan instead."""


class IndexPlan(NamedTuple):
    """How to index a corpus, and the cost model's inputs for deciding whether to. Equal plans share an index."""

    size_bytes: Callable[[], int]  # for the whole corpus
    build: Callable[[int, int], CandidateIndex]  # for the columns from `first` to `last`
    build_seconds: float  # for each word, on one CPU thread
    min_words: int  # a smaller corpus is always scanned
    max_shard_words: int
    chunk_rows: int  # the queries of one search on a CPU
    shapes: int  # how many its op may meet, on a backend that compiles each


class Scorer(ABC):
    """A measure bound to a corpus, which is not empty, on one backend."""

    def __init__(self, measure: "Measure", words: Ragged, alphabet: list[str], backend: Backend) -> None:
        self.measure = measure
        self.words = words
        self.alphabet = alphabet
        self.backend = backend

    def encode_queries(self, queries: Ragged, alphabet: list[str]) -> Rows:
        """Queries as the other methods take them. Their alphabet is the corpus's, and then any further symbols."""
        return queries

    def own_queries(self, first: int, last: int) -> Rows:
        """Some of the corpus's own words, as `encode_queries` gives them."""
        return self.words.part(first, last)

    @abstractmethod
    def scanner(self, block_width: int) -> Scanner: ...

    @abstractmethod
    def score_pairs(self, queries: Any) -> np.ndarray:
        """The float32 score of each query against the word in its own row."""

    def score_chosen(self, queries: Ragged, alphabet: list[str], pairs: ChosenPairs, limits: Query) -> np.ndarray:
        """The float32 scores of some pairs. One that fails `limits` may have any score that does."""
        rows, columns = pairs
        scorer = self.measure.scorer(self.words.take(columns), alphabet, self.backend)
        return scorer.score_pairs(scorer.encode_queries(queries.take(rows), alphabet))

    def index_plan(self, query: Query) -> IndexPlan | None:
        """None scans the corpus."""
        return None


@dataclass(frozen=True)
class Measure(ABC):
    """A measure with its options. Its scores run from 0 to 1. It is pickled for a cluster, so it holds no backend."""

    is_symmetric: ClassVar[bool] = True
    has_distance: ClassVar[bool] = False  # whether it has `max_distances` and `scores_from_distances`
    has_formula: ClassVar[bool] = False

    name: str
    language: Language
    formula: str = "average"
    keep_case: bool = False
    folds: tuple[str, ...] = ()
    max_length: int = MAX_SYMBOLS

    def __post_init__(self) -> None:
        check_choice("formula", self.formula, FORMULAS)
        if self.formula != "average" and not self.has_formula:
            raise InputError("formula belongs to the perez measure; leave it out, or choose that measure")
        if self.keep_case and "case" in self.folds:
            raise InputError("case cannot be both kept and folded; choose one")
        check_range("max_length", self.max_length, 1, LONGEST_WORD, whole=True)

    @abstractmethod
    def scorer(self, words: Ragged, alphabet: list[str], backend: Backend) -> Scorer: ...

    def fitted(self, text: Text) -> Self:
        """With whatever it learns from the list that is searched, unless it has learnt that already."""
        return self

    def check_can_add(self) -> None:
        """An InputError if what it has learnt could serve no word that is added to the list."""
        return

    def store_fitted(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """What it has learnt, as keys of a model file's header and as arrays."""
        return {}, {}

    def restore_fitted(self, header: dict[str, Any], arrays: Arrays) -> Self:
        return self

    @property
    def length_limit(self) -> int | None:
        return self.max_length

    def encode(self, strings: Sequence[str]) -> Text:
        """The words as symbols, or a WordError for those that break a limit."""
        if self.folds:
            strings = fold_strings(strings, self.folds, self.language, self.keep_case)
        try:
            return self.language.encode(strings, self.keep_case, self.length_limit)
        except WordError as error:
            raise WordError(error.positions, f"{error.problem}, or {self._cure_for_long_words()}") from None

    def _cure_for_long_words(self) -> str:
        return f"raise {option('max_length')}"

    def adapt(self, query: Query) -> Query:
        """The query as this measure answers it, or an InputError if it cannot."""
        if query.max_distance is not None:
            self.check_has_distance("a greatest distance")
        return query._replace(by_distance=query.rank == "count" and self.has_distance)

    def check_has_distance(self, wanted: str) -> None:
        if not self.has_distance:
            cure = f"for {wanted}, choose measure osa, levenshtein or indel"
            raise InputError(f"the {self.name} measure counts no edits; {cure}")

    def max_distances(self, xp: Namespace, lengths: Array, others: Array) -> Array:
        """The distance at which a pair of words of these lengths would score 0."""
        raise NotImplementedError

    def distances_from_scores(self, scores: np.ndarray, lengths: np.ndarray, others: np.ndarray) -> np.ndarray:
        max_distances = self.max_distances(Namespace(np), lengths, others)
        distances = (1 - scores.astype(np.float64)) * max_distances
        return np.rint(distances).astype(np.int64)

    def scores_from_distances(self, xp: Namespace, distances: Array, lengths: Array, others: Array) -> Array:
        """For pairs of words with these `lengths`, and those of the `others`."""
        raise NotImplementedError

    # The cost model, in seconds of one CPU core.

    def statistics(self, words: Ragged, alphabet: list[str]) -> ListStatistics:
        return ListStatistics.of(words)

    def pair_seconds(self, symbols: float, other_symbols: float) -> float:
        return _CELL_SECONDS * symbols * other_symbols

    def scan_seconds(self, length: float, corpus: ListStatistics) -> float:
        """For one query against the whole corpus."""
        return _CELL_SECONDS * length * corpus.length * corpus.size

    def search_seconds(self, length: float, corpus: ListStatistics, query: Query) -> float:
        """For one query of a top-k or radius search, by any index."""
        return self.scan_seconds(length, corpus)


def make_measure(
    name: str, language: LanguageLike, formula: str, keep_case: bool, fold: FoldLike, max_length: int
) -> Measure:
    """From a public function's options."""
    check_choice("measure", name, MEASURES)
    return measure_class(name)(name, load_language(language), formula, bool(keep_case), as_folds(fold), max_length)
