"""For each kind of measure, the ops that scan a list, index it, and score chosen pairs with it."""

from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..backends import Backend
from ..ops.edit_index import EditIndex
from ..ops.edit_kernel import FusedEditIndex
from ..ops.edit_planes import plane_bytes
from ..ops.finds import Finds
from ..ops.levenshtein import EditScanner, edit_pair_scores
from ..ops.numbering import first_places
from ..ops.one_edit import OneEditIndex, deletion_bytes
from ..ops.perez import PerezScanner, perez_scanner
from ..ops.perez_pairs import PairList, PerezPairs
from ..ops.perez_tables import Letters
from ..ops.wanted import Wanted
from ..ops.window_index import WORD_BITS, WindowIndex, window_bytes
from ..ops.window_kernel import FusedWindowIndex
from ..text.spoken import Spoken
from ..text.variants import MAX_VARIANTS, variants
from ..text.words import Words
from .measure import Measure

_LEAST_COVERAGE = 0.38  # shorter windows would fill the index, and are shared by too many words to be of use
_SHORT_LIST = 4000  # up to here it holds them all even so
_QUERY_BYTES = 2048  # its symbols, and room for its results
PART_VARIANTS = 16 * MAX_VARIANTS  # whole words were held to the limit as they were read; a part may have more


class Searchable(Protocol):
    def search(self, queries: Any, wanted: Wanted, finds: Finds) -> np.ndarray:
        """Offer `finds` all that can matter to each query. Gives the queries for which that was out of reach."""


class IndexPlan(NamedTuple):
    """One way to index a list."""

    size: Callable[[], int]  # in bytes, for the whole list
    build: Callable[[int, int], Searchable]  # for the columns from one to the other


class EditEngine:
    # For choosing between the index and the scan. Times are rough, and for one CPU thread.
    fewest_indexed = 1000
    build_seconds = 5e-7  # for each word
    index_shapes = 1500  # that its op may meet
    stripe_rows = 8192
    most_in_part = 2**24

    def __init__(self, measure: Measure, words: Words, alphabet: list[str], backend: Backend) -> None:
        self.alphabet = alphabet
        self._backend = backend
        self._words = words
        self._swaps = measure.name == "osa"
        self._symbols = len(alphabet) + 1  # the last stands for any that the list lacks

    def queries(self, words: Words, alphabet: list[str]) -> Words:
        """Words as the ops take them. Their alphabet starts as the list's does."""
        if len(alphabet) < self._symbols:
            return words
        return words.holding(np.minimum(words.symbols, self._symbols - 1))

    def query_bytes(self, part_size: int) -> int:
        """What a kernel needs for each query of an index with so many words."""
        return _QUERY_BYTES

    def scanner(self, block: int) -> EditScanner:
        return EditScanner(self._backend, self._words, self._symbols, self._swaps, block)

    def plan(self, wanted: Wanted) -> IndexPlan:
        if wanted.most_edits <= 1 and self._backend.has_kernels:
            return IndexPlan(self._deletion_bytes, self._deletions)
        return IndexPlan(self._plane_bytes, self._planes)

    def _deletion_bytes(self) -> int:
        return deletion_bytes(self._words)

    def _deletions(self, first: int, last: int) -> Searchable:
        return OneEditIndex(self._backend, self._words.part(first, last), self._swaps, first)

    def _plane_bytes(self) -> int:
        return 3 * plane_bytes(self._words, self._symbols)  # they are kept in up to three forms

    def _planes(self, first: int, last: int) -> Searchable:
        kind = FusedEditIndex if self._backend.has_kernels else EditIndex
        return kind(self._backend, self._words.part(first, last), self._symbols, self._swaps, first)

    def row_scores(self, queries: Words) -> np.ndarray:
        """Each query against the word in its own row."""
        return edit_pair_scores(self._backend, queries, self._words, self._symbols, self._swaps)


class PerezEngine:
    fewest_indexed = 200
    index_shapes = 10
    stripe_rows = 2048
    most_in_part = 2**WORD_BITS

    def __init__(self, measure: Measure, words: Words, alphabet: list[str], backend: Backend) -> None:
        self._measure = measure
        self._backend = backend
        self._words, self.alphabet = self._variants(words, alphabet)
        self._coverage = _LEAST_COVERAGE if len(words) > _SHORT_LIST else 0
        self.build_seconds = 3e-6 * len(self._words.spellings) / len(words)

        # A symbol that the list lacks is known only by its folded form, or as having none that the list has.
        language = measure.language
        folds = language.fold_table(self.alphabet)
        sounds = language.sound_table(self.alphabet)
        self._fold_numbers = dict(zip(map(language.fold, self.alphabet), folds.tolist(), strict=True))
        strangers = np.arange(len(self._fold_numbers) + 1, dtype=np.int32)
        stranger_sounds = np.append(sounds[first_places(folds)], sounds.max() + 1)
        self._letters = Letters.of(np.append(folds, strangers), np.append(sounds, stranger_sounds))
        self._pairs = PerezPairs(backend, self._words, self._letters, measure.is_product)

    def _variants(self, words: Words, alphabet: list[str]) -> tuple[Spoken, list[str]]:
        return variants(words, alphabet, self._measure.language, self._measure.keep_case, PART_VARIANTS)

    def queries(self, words: Words, alphabet: list[str]) -> Spoken:
        numbers = dict(zip(self.alphabet, count()))
        codes = np.array([numbers.setdefault(symbol, len(numbers)) for symbol in alphabet])
        spoken, alphabet = self._variants(words.recode(codes), list(numbers))
        known = len(self.alphabet)
        if len(alphabet) == known:
            return spoken
        folded = map(self._measure.language.fold, alphabet[known:])
        strangers = [known + self._fold_numbers.get(symbol, len(self._fold_numbers)) for symbol in folded]
        return Spoken(spoken.spellings.recode(np.append(np.arange(known), strangers)), spoken.starts)

    def query_bytes(self, part_size: int) -> int:
        return _QUERY_BYTES + part_size // 8  # a bit for each word, to mark those that it has met

    def scanner(self, block: int) -> PerezScanner:
        return perez_scanner(self._backend, self._words, self._letters, self._measure.is_product, block)

    def plan(self, wanted: Wanted) -> IndexPlan:
        return IndexPlan(self._window_bytes, self._windows)

    def _window_bytes(self) -> int:
        return int(window_bytes(self._words, self._coverage).sum())

    def _windows(self, first: int, last: int) -> Searchable:
        words = self._words.part(first, last)
        kind = FusedWindowIndex if self._backend.has_kernels else WindowIndex
        return kind(self._pairs, words, self._letters, self._measure.is_product, self._coverage, first)

    def row_scores(self, queries: Spoken) -> np.ndarray:
        rows = np.arange(len(queries))
        pairs = PairList(rows, rows, np.zeros(len(rows), np.float32), np.ones(len(rows)))
        parts = np.array_split(rows, -(-len(rows) // (16 * self.stripe_rows)))
        return np.concatenate(
            list(self._backend.map(lambda part: self._pairs.scores(queries, pairs.take(part)), parts))
        )


Engine = EditEngine | PerezEngine


def make_engine(measure: Measure, words: Words, alphabet: list[str], backend: Backend) -> Engine:
    """For a list that is not empty."""
    kind = EditEngine if measure.counts_edits else PerezEngine
    return kind(measure, words, alphabet, backend)
