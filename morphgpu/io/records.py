"""What a reader returns: columns of values, with the line that each row came from."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, TypeVar

from morphgpu.errors import WordError
from morphgpu.text.inputs import MAX_COUNT

from .source import Source

T = TypeVar("T")


@dataclass
class Records:
    source: Source
    lines: Sequence[int]
    columns: dict[str, list[Any]]

    @classmethod
    def from_rows(cls, source: Source, names: Sequence[str], rows: Sequence[tuple]) -> "Records":
        """From (line, value, ...) tuples."""
        if not rows:
            return cls(source, [], {name: [] for name in names})
        lines, *columns = map(list, zip(*rows, strict=True))
        return cls(source, lines, dict(zip(names, columns, strict=True)))

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, *names: str) -> list[Any]:
        return list(zip(*map(self.__getitem__, names), strict=True))

    def _reject(self, error: WordError) -> None:
        keep = [True] * len(self)
        problem = error.problem
        for position in error.positions:
            self.source.reject(self.lines[position], problem)
            keep[position] = False
            problem = "past the same limit"
        self.keep(keep)

    def keep(self, keep: Sequence[bool]) -> None:
        self.lines = list(compress(self.lines, keep))
        self.columns = {name: list(compress(column, keep)) for name, column in self.columns.items()}

    def _apply(self, encode: Callable[[list[str]], T], name: str) -> T:
        while True:  # with --skip-invalid, once more for each limit that some word breaks
            try:
                return encode(self[name])
            except WordError as error:
                self._reject(error)

    def encoded(self, encode: Callable[[list[str]], T], name: str) -> T:
        """What a task makes of a column. A word past one of its limits is reported by its line."""
        result = self._apply(encode, name)
        self.source.report()
        return result

    def checked(self, check: Callable[[list[str]], object], *names: str) -> "Records":
        """The same for several columns, where only the limits matter."""
        for name in names:
            self._apply(check, name)
        self.source.report()
        return self


def count_tokens(tokens: Iterable[tuple[int, str]]) -> list[tuple[int, str, int]]:
    """From a text's (line, word) to each distinct word with its first line and its count."""
    tokens = list(tokens)
    counts = Counter(word for _, word in tokens)
    first_lines = {word: line for line, word in reversed(tokens)}
    return [(first_lines[word], word, count) for word, count in counts.items()]


def totals_of(words: Sequence[str], counts: Sequence[int]) -> dict[str, int]:
    totals = dict.fromkeys(words, 0)
    for word, count in zip(words, counts, strict=True):
        totals[word] = min(totals[word] + count, MAX_COUNT)
    return totals
