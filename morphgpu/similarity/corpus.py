"""The word list that is searched."""

import threading
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged
from morphgpu.errors import HiddenMatchWarning, check_range, plural
from morphgpu.progress import warn
from morphgpu.text.symbols import Text, merged_alphabet

from .measures.base import Measure
from .searcher import Searcher


@dataclass(frozen=True, eq=False)
class Corpus:
    """The user's list has *entries*. The corpus has a *column* for each distinct one, in the order that breaks ties."""

    measure: Measure
    words: Ragged  # (columns,)
    alphabet: list[str]
    entry_columns: np.ndarray  # (entries,) the column of each
    column_entries: np.ndarray  # (columns + 1,) the first entry of each; the last is -1, for no column
    counts: np.ndarray | None = None  # (entries,); None counts each once
    memory: float | None = None
    keeps_repeats: bool = False  # every entry is a column
    _searchers: dict[Backend, Searcher] = field(default_factory=dict, init=False)
    _lock: threading.Lock = field(default_factory=threading.Lock, init=False)

    @classmethod
    def of(
        cls,
        measure: Measure,
        text: Text,
        counts: ArrayLike | None = None,
        memory: float | None = None,
        keep_repeats: bool = False,
    ) -> Self:
        if memory is not None:
            check_range("memory", memory, 1)
        words = text.words
        firsts = columns = np.arange(len(words))
        if not keep_repeats:
            firsts, columns = words.unique()
        if len(firsts) < len(words):
            words = words.take(firsts)
        counts = None if counts is None else np.asarray(counts, np.float64)
        measure = measure.fitted(text)
        return cls(measure, words, text.alphabet, columns, np.append(firsts, [-1]), counts, memory, keep_repeats)

    @classmethod
    def of_columns(
        cls,
        measure: Measure,
        words: Ragged,
        alphabet: list[str],
        counts: np.ndarray | None = None,
        memory: float | None = None,
    ) -> Self:
        """Each word is an entry and a column. The measure is fitted already."""
        columns = np.arange(len(words))
        return cls(measure, words, alphabet, columns, np.append(columns, [-1]), counts, memory)

    def __len__(self) -> int:
        return len(self.words)

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's workers build their own searchers."""
        columns = self.entry_columns, self.column_entries
        return Corpus, (self.measure, self.words, self.alphabet, *columns, None, self.memory, self.keeps_repeats)

    @cached_property
    def entries(self) -> Ragged:
        is_unchanged = np.array_equal(self.entry_columns, np.arange(len(self)))
        return self.words if is_unchanged else self.words.take(self.entry_columns)

    @cached_property
    def by_count(self) -> Self:
        """The same corpus with its most frequent words first."""
        order = np.argsort(-np.bincount(self.entry_columns, self.counts), kind="stable")
        return replace(
            self,
            words=self.words.take(order),
            entry_columns=np.argsort(order)[self.entry_columns],
            column_entries=self.column_entries[np.append(order, [-1])],
        )

    def with_words(self, words: Ragged, alphabet: list[str], counts: np.ndarray | None = None) -> "Corpus":
        """A corpus with the same measure and budget, whose entries are these distinct words."""
        return Corpus.of_columns(self.measure, words, alphabet, counts, self.memory)

    def distinct(self, counts: np.ndarray) -> "Corpus":
        """With one entry for each column. It shares the indexes that this one has built."""
        corpus = self.with_words(self.words, self.alphabet, counts)
        with self._lock:
            corpus._searchers.update(self._searchers)
        return corpus

    def sample(self, words: Ragged) -> "Corpus":
        """Some of its words, as a corpus of their own."""
        return self.with_words(words, self.alphabet)

    def searcher(self, backend: Backend) -> Searcher:
        with self._lock:
            if backend not in self._searchers:
                self._searchers[backend] = Searcher(self.measure, self.words, self.alphabet, backend, self.memory)
            return self._searchers[backend]

    def warn_of_repeats(self) -> None:
        if repeats := len(self.entry_columns) - len(self):
            words = f"{repeats:,} {plural('word', repeats)} of the list {plural('repeats', repeats, 'repeat')}"
            cure = "group_words finds repeats, and keep_case=True tells capitals apart"
            warn(f"{words} an earlier one, and only that one can be a match; {cure}", HiddenMatchWarning)


def corpus_and_queries(
    measure: Measure,
    words: Text,
    against: Text | None,
    counts: ArrayLike | None,
    memory: float | None,
    keep_repeats: bool = False,
) -> tuple[Corpus, Text | None]:
    """For a single search of `words` against a second list, or against themselves. `counts` are the searched list's."""
    if against is None:
        return Corpus.of(measure, words, counts, memory, keep_repeats), None
    alphabet = merged_alphabet([*words.alphabet, *against.alphabet])  # a checkpoint's identity has this order
    against = against.in_alphabet(alphabet)
    return Corpus.of(measure, against, counts, memory, keep_repeats), words
