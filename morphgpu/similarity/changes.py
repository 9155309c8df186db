"""The words that are added to an index and removed from it. A change is noted at once, and indexed when searched."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from morphgpu.core.ragged import Ragged
from morphgpu.errors import InputError, shorten
from morphgpu.text.symbols import Text

from .corpus import Corpus
from .index_state import IndexState
from .segments import Segment, Words, merged


class _Word(NamedTuple):
    """All the entries that compare as equal."""

    position: int  # of the first
    entries: int
    total: float  # of their counts


class ChangingCorpus:
    """Words are known by their `Ragged.keys`, in an alphabet that only grows. Only one thread may use it at a time."""

    def __init__(self, state: IndexState, corpus: Corpus) -> None:
        """`corpus` has the state's entries that are not removed."""
        kept = state.kept
        self._state = state
        self._corpus = corpus
        self._alphabet = corpus.alphabet
        self.has_changed = state.removed is not None
        self.words = list(state.words)
        self.size = len(kept)
        self._added_counts: list[float] = []

        # The words that are as they were, by column.
        self._columns = dict(zip(corpus.words.keys(), range(len(corpus)), strict=True))
        self._positions = kept[corpus.column_entries[:-1]]
        self._entries = np.bincount(corpus.entry_columns, minlength=len(corpus))
        self._totals = np.bincount(corpus.entry_columns, corpus.counts, len(corpus)).astype(np.float64)

        self._changed: dict[str, _Word] = {}
        self._waiting: dict[str, _Word] = {}  # those of the changed that no segment has yet
        self._outdated: list[int] = []  # the positions of words that a segment should no longer have
        self._segments: list[Segment] | None = None

        # An entry is removed if its word's first position is. Those that came removed stand for themselves.
        self._firsts = np.arange(len(state.words))
        self._firsts[kept] = self._positions[corpus.entry_columns]
        self._added_firsts: list[int] = []
        self._removed_firsts: list[int] = [] if state.removed is None else state.removed.tolist()

    def copy(self) -> Self:
        copied = copy(self)
        vars(copied).update({name: copy(value) for name, value in vars(self).items() if type(value) in (list, dict)})
        return copied

    def _keys(self, text: Text) -> list[str]:
        return text.in_alphabet(self._alphabet).words.keys()

    def _has(self, key: str) -> bool:
        return key in self._columns or key in self._changed

    def count_present(self, text: Text) -> int:
        return sum(map(self._has, self._keys(text)))

    def _pop(self, key: str) -> _Word:
        if (column := self._columns.pop(key, None)) is None:
            word = self._changed.pop(key)
        else:
            word = _Word(int(self._positions[column]), int(self._entries[column]), float(self._totals[column]))
        if self._waiting.pop(key, None) is None:
            self._outdated.append(word.position)
        return word

    def add(self, words: list[str], text: Text, counts: list[float] | None) -> None:
        """A word that comes again has a new count, and so moves to the newest segment."""
        text = text.in_alphabet(self._alphabet)
        self._alphabet = text.alphabet
        counts = counts or [1] * len(words)
        for position, (key, count) in enumerate(zip(text.words.keys(), counts, strict=True), len(self.words)):
            earlier = self._pop(key) if self._has(key) else _Word(position, 0, 0)
            word = _Word(earlier.position, earlier.entries + 1, earlier.total + float(count))
            self._changed[key] = self._waiting[key] = word
            self._added_firsts.append(word.position)
        self._added_counts += counts
        self.words += words
        self.size += len(words)
        self.has_changed |= bool(words)

    def remove(self, words: list[str], text: Text) -> None:
        keys = self._keys(text)
        for position, key in enumerate(keys):
            if not self._has(key):
                cure = "nothing was removed; test `word in index` first"
                raise InputError(f"position {position}: the index has no {shorten(words[position])}; {cure}")
        for word in map(self._pop, set(keys)):
            self._removed_firsts.append(word.position)
            self.size -= word.entries
            self.has_changed = True

    def segments(self) -> list[Segment]:
        """As the corpus stands now. Later changes leave them as they are."""
        if self._segments is None:
            first = Segment(self._corpus.distinct(self._totals), self._positions, np.zeros(0, np.int64))
            self._segments = [first] if first.size else []
        if not (self._outdated or self._waiting):
            return self._segments
        segments = [segment.without(np.array(self._outdated, np.int64)) for segment in self._segments]
        if self._waiting:
            positions, _, totals = map(np.array, zip(*self._waiting.values(), strict=True))
            words = Words(Ragged.from_keys(list(self._waiting)), positions, totals)
            segments.append(Segment.of(words, self._alphabet, self._corpus))
        self._segments = merged(segments, self._alphabet)
        self._outdated, self._waiting = [], {}
        return self._segments

    def state(self) -> IndexState:
        state = self._state
        firsts = np.append(self._firsts, np.array(self._added_firsts, np.int64))
        removed = np.flatnonzero(np.isin(firsts, self._removed_firsts))
        counts = np.append(np.ones(len(state.words)) if state.counts is None else state.counts, self._added_counts)
        added_ids = map(str, range(len(state.words) + 1, len(self.words) + 1))
        ids = None if state.ids is None else [*state.ids, *added_ids]
        return replace(state, words=list(self.words), counts=counts, ids=ids, removed=removed if len(removed) else None)
