"""The lists that `similar` reads, and the columns in which it prints their entries."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from morphgpu.core.numbering import first_indexes
from morphgpu.errors import plural
from morphgpu.io.carried import with_inferred_type
from morphgpu.io.output import Batch, CellTable, ChosenCells
from morphgpu.io.schemas.rows import read_rows
from morphgpu.io.schemas.words import word_records
from morphgpu.io.sniff.headings import unique_headings
from morphgpu.io.source import Source
from morphgpu.io.streams import display_name
from morphgpu.progress import note
from morphgpu.similarity.index_state import IndexState
from morphgpu.similarity.measures.base import Measure
from morphgpu.similarity.results import Pairs
from morphgpu.text.symbols import Text

_FOR_MISSING = "-"  # a word cannot be empty; this one is never searched


def _objects(values: Sequence[Any]) -> np.ndarray:
    return np.array(values, object)


@dataclass(frozen=True)
class Entries:
    path: str
    typed: np.ndarray  # the words as they stand in the file
    text: Text  # and as they are compared
    counts: np.ndarray
    ids: np.ndarray
    cells: dict[str, np.ndarray] = field(default_factory=dict)  # the user's own columns, by heading
    has_id_column: bool = False

    @classmethod
    def of_words(cls, source: Source, measure: Measure) -> Self:
        listed = word_records(source)
        text = listed.encoded(measure.encode, "word")
        counts = np.array(listed["count"], float)
        return cls(source.path, _objects(listed["word"]), text, counts, _objects(listed.lines))

    @classmethod
    def of_rows(
        cls, source: Source, measure: Measure, id_column: str | None, keep_columns: bool, allow_missing: bool
    ) -> Self:
        listed, headings, has_id_column = read_rows(source, id_column, keep_columns, allow_missing)
        text = listed.encoded(lambda words: measure.encode([word or _FOR_MISSING for word in words]), "word")
        columns = _objects(listed["cells"]).reshape(len(listed), len(headings)).T
        cells = dict(zip(unique_headings(headings), columns, strict=True))
        counts = np.array(listed["count"], float)
        return cls(source.path, _objects(listed["word"]), text, counts, _objects(listed["id"]), cells, has_id_column)

    @classmethod
    def of_index(cls, path: str, indexed: IndexState) -> Self:
        positions = indexed.kept
        indexed = indexed.without_removed()
        words = indexed.words
        counts = np.ones(len(words)) if indexed.counts is None else indexed.counts
        ids = (positions + 1).tolist() if indexed.ids is None else with_inferred_type(indexed.ids, are_ids=True)
        return cls(path, _objects(words), indexed.measure.encode(words), counts, _objects(ids))

    def as_index(self, measure: Measure) -> IndexState:
        return IndexState(measure, self.typed.tolist(), self.counts, list(map(str, self.ids)))

    @property
    def size(self) -> int:
        return len(self.typed)

    def _take(self, rows: np.ndarray, counts: np.ndarray) -> Self:
        cells = {name: column[rows] for name, column in self.cells.items()}
        typed, ids = self.typed[rows], self.ids[rows]
        return replace(self, typed=typed, text=self.text.take(rows), counts=counts, ids=ids, cells=cells)

    @property
    def filled(self) -> np.ndarray:
        """The rows that have a word."""
        return np.flatnonzero(self.typed != "")

    def without_missing(self) -> Self:
        rows = self.filled
        return self if len(rows) == self.size else self._take(rows, self.counts[rows])

    def typed_first(self, queries: "Entries", found: Iterable[Pairs], has_repeats: bool) -> Iterator[Pairs]:
        """Of the entries that equal a query, one that is typed just like it comes first.

        Unless the search `has_repeats`, the neighbours that it found are numbered as in `without_repeats`.
        """
        firsts, numbers = self.text.words.unique()
        places = dict(zip(self.typed[::-1], range(self.size - 1, -1, -1), strict=True))
        twins = np.array([places.get(word, -1) for word in queries.typed], np.int64)
        for rows, columns, scores in found:
            columns = columns if has_repeats else firsts[columns]
            best = columns[np.searchsorted(rows, rows)]
            twin = np.where((twins[rows] >= 0) & (numbers[twins[rows]] == numbers[best]), twins[rows], best)
            yield Pairs(rows, np.where(columns == best, twin, np.where(columns == twin, best, columns)), scores)

    def without_repeats(self, cure: str = "") -> Self:
        """Words that are compared as equal count once, with their counts together."""
        firsts, numbers = self.text.words.unique()
        repeats = self.size - len(firsts)
        if not repeats:
            return self
        left_out = f"{repeats:,} repeated {plural('word', repeats)} left out"
        note(f"{display_name(self.path)}: {left_out}, as each counts once, at its first place{cure}")
        return self._take(firsts, np.bincount(numbers, self.counts))

    def each_spelling_once(self) -> Self:
        """Only those that were typed alike count once, with the greatest of their counts."""
        numbers_of = dict.fromkeys(self.typed.tolist(), 0)
        numbers_of.update(zip(numbers_of, range(len(numbers_of)), strict=True))
        numbers = np.array(list(map(numbers_of.__getitem__, self.typed)), np.int64)
        counts = np.zeros(len(numbers_of))
        np.maximum.at(counts, numbers, self.counts)
        return self._take(first_indexes(numbers), counts)


class Layout(NamedTuple):
    """The columns that are printed for an entry, and for the other entry that was found for it."""

    query: dict[str, np.ndarray]
    other: dict[str, np.ndarray]

    @classmethod
    def plain(cls, left: Entries, right: Entries, role: str) -> Self:
        return cls({"word": left.typed}, {role: right.typed})

    @classmethod
    def with_ids(cls, left: Entries, right: Entries, role: str) -> Self:
        return cls({"id": left.ids, "word": left.typed}, {f"{role}_id": right.ids, role: right.typed})

    @classmethod
    def with_cells(cls, left: Entries, right: Entries, role: str) -> Self:
        """The user's columns come first. Their lines are numbered beside them, unless one of them is the id."""
        query = dict(left.cells)
        if not (left.has_id_column or any(np.array_equal(left.ids, column) for column in query.values())):
            query[unique_headings([*query, "line"])[-1]] = left.ids
        return cls(query, cls.with_ids(left, right, role).other)

    def names(self, *more: str) -> list[str]:
        return unique_headings([*self.query, *self.other, *more])

    def batches(self, found: Iterable[Sequence[np.ndarray]]) -> Iterator[Batch]:
        """From batches of rows, the others' rows, and any further columns. Row -1 of the others is empty."""
        query_tables = list(map(CellTable, self.query.values()))
        other_tables = list(map(CellTable, self.other.values()))
        for rows, others, *more in found:
            query = [ChosenCells(table, rows) for table in query_tables]
            other = [ChosenCells(table, others) for table in other_tables]
            yield [*query, *other, *more]
