"""What a reader returns: columns of values, with the line that each row came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

from ..errors import WordError
from .source import Source


@dataclass
class Records:
    source: Source
    lines: Sequence[int]
    columns: dict[str, list[Any]]

    @classmethod
    def from_rows(cls, source: Source, names: Sequence[str], rows: Sequence[tuple]) -> "Records":
        """From (line, value, ...) tuples."""
        lines, *columns = map(list, zip(*rows, strict=True)) if rows else ([] for _ in range(len(names) + 1))
        return cls(source, lines, dict(zip(names, columns, strict=True)))

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.lines)

    def checked(self, check: Callable[[list[str]], object], *names: str) -> "Records":
        """Apply a task's limits to these columns, so that a word past one is reported by its line."""
        for name in names:
            while True:
                try:
                    check(self[name])
                    break
                except WordError as error:
                    keep = [True] * len(self)
                    for position in error.positions:
                        first = position == error.positions[0]
                        self.source.reject(self.lines[position], error.problem if first else "past the same limit")
                        keep[position] = False
                    self.lines = list(compress(self.lines, keep))
                    self.columns = {key: list(compress(column, keep)) for key, column in self.columns.items()}
        self.source.report()
        return self
