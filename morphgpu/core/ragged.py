"""Ragged integer arrays: rows of different lengths stored end to end, and handed to ops as padded tiles.

The rows are most often words, and the values their symbols. An *index* (or *place*) counts all the values of an array,
and a *position* those of one row. In "ab", "", "b" the last b has index 2, position 0 and row id 2.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .strings import earliest, flatten, split_points

PAD = -1
START, END = 0, 1  # the marks at a word's edges; `with_edge_marks` shifts the symbols' codes up by MARKS
MARKS = 2
_WHOLE_ROWS = 256  # from this many rows, copying whole rows is worth its set-up


def offsets(lengths: ArrayLike) -> np.ndarray:
    """Where each of some runs begins when they are laid end to end, and where the last one ends."""
    lengths = np.asarray(lengths)
    starts = np.zeros(len(lengths) + 1, np.int64)
    lengths.cumsum(out=starts[1:])
    return starts


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The concatenation of `arange(first, first + length)` for each run."""
    starts = offsets(lengths)
    places = np.repeat(firsts - starts[:-1], lengths)
    places += np.arange(len(places))
    return places


def run_numbers(lengths: np.ndarray) -> np.ndarray:
    """For each item of some runs laid end to end, its run: lengths [2, 0, 1] give [0, 0, 2]."""
    return np.repeat(np.arange(len(lengths)), lengths)


def run_positions(lengths: np.ndarray) -> np.ndarray:
    """For each item of some runs laid end to end, its position in its run: lengths [2, 0, 1] give [0, 1, 0]."""
    return ranges(np.zeros(len(lengths), np.int64), lengths)


def row_splits_of(row_ids: np.ndarray, count: int = 0) -> np.ndarray:
    """The row splits of at least `count` rows, from each value's row id: [0, 0, 2] gives [0, 2, 2, 3]."""
    return offsets(np.bincount(row_ids, minlength=count))


def starts_run(values: np.ndarray) -> np.ndarray:
    """Whether each value is the first of a run of equal ones."""
    opens = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=opens[1:])
    return opens


def sorted_distinct(values: Any, xp: Any = np) -> Any:
    """It sorts the array that it is given, which may be on a device. NumPy's `unique` is many times slower."""
    values.sort()
    is_new = xp.ones(len(values), bool)
    is_new[1:] = values[1:] != values[:-1]
    return values[is_new]


def round_up(number: int, step: int) -> int:
    return number + -number % step


def power_of_two_under(number: float) -> int:
    return 1 << (max(int(number), 1).bit_length() - 1)


class Tile(NamedTuple):
    """Words of like length. Words run along the last axis, so that neighbouring threads read neighbouring memory."""

    rows: np.ndarray  # (words,) their numbers in the whole list
    codes: np.ndarray  # (width, words) int32, PAD past a word's end
    lengths: np.ndarray  # (words,) int32

    @property
    def width(self) -> int:
        return len(self.codes)


@dataclass(frozen=True, eq=False)
class Ragged:
    """Row `i` is `values[row_splits[i]:row_splits[i + 1]]`: "ab", "", "b" is [0, 1, 1] with splits [0, 2, 2, 3]."""

    values: np.ndarray  # (values,) int32 for symbols
    row_splits: np.ndarray  # (rows + 1,) int64

    @staticmethod
    def empty() -> "Ragged":
        return Ragged(np.zeros(0, np.int32), np.zeros(1, np.int64))

    @staticmethod
    def from_lists(lists: Sequence[Sequence[int]]) -> "Ragged":
        symbols = np.fromiter(chain.from_iterable(lists), np.int32)
        return Ragged(symbols, offsets(list(map(len, lists))))

    @staticmethod
    def from_keys(keys: Sequence[str]) -> "Ragged":
        """The inverse of `keys`."""
        points, row_splits = flatten(keys)
        return Ragged(points.astype(np.int32) - 1, row_splits)

    def __len__(self) -> int:
        return len(self.row_splits) - 1

    @cached_property
    def lengths(self) -> np.ndarray:
        return (self.row_splits[1:] - self.row_splits[:-1]).astype(np.int32)

    @cached_property
    def longest(self) -> int:
        return int(self.lengths.max(initial=0))

    @property
    def row_starts(self) -> np.ndarray:
        """The index of each row's first value."""
        return self.row_splits[:-1]

    @property
    def row_lasts(self) -> np.ndarray:
        """The index of each row's last value."""
        return self.row_splits[1:] - 1

    @cached_property
    def row_ids(self) -> np.ndarray:
        """The row of each value."""
        return run_numbers(self.lengths)

    @cached_property
    def positions(self) -> np.ndarray:
        """Each value's position in its row."""
        return np.arange(len(self.values)) - np.repeat(self.row_starts, self.lengths)

    def even_sample(self, limit: int) -> "Ragged":
        """At most `limit` rows, evenly spaced. The array must not be empty."""
        return self.take(np.arange(0, len(self), -(-len(self) // limit)))

    def remaining(self) -> np.ndarray:
        """For each value, the length of its row from there on, itself included."""
        return self.lengths[self.row_ids] - self.positions

    def shifted(self, step: int) -> np.ndarray:
        """For each value, the one `step` positions later in its row; or 0."""
        is_inside = (self.positions + step >= 0) & (self.remaining() > step)
        return np.where(is_inside, np.roll(self.values, -step), 0)

    def with_values(self, values: np.ndarray) -> "Ragged":
        """The same row splits with other values."""
        return Ragged(values, self.row_splits)

    def filter_values(self, kept: np.ndarray) -> "Ragged":
        """The same rows, with only the values for which `kept` is true."""
        return Ragged(self.values[kept], offsets(kept)[self.row_splits])

    def slices(self, firsts: np.ndarray, lengths: np.ndarray) -> "Ragged":
        """A row for each slice `values[first:first + length]`."""
        return Ragged(self.values.take(ranges(firsts, lengths)), offsets(lengths))

    def take(self, rows: np.ndarray) -> "Ragged":
        return self.slices(self.row_splits[rows], self.lengths[rows])

    def part(self, first: int, last: int) -> "Ragged":
        if first == 0 and last >= len(self):
            return self
        starts = self.row_splits[first : last + 1]
        return Ragged(self.values[starts[0] : starts[-1]], starts - starts[0])

    def split_at(self, row: int) -> tuple["Ragged", "Ragged"]:
        return self.part(0, row), self.part(row, len(self))

    def concat(self, other: "Ragged") -> "Ragged":
        starts = np.concatenate([self.row_splits, other.row_splits[1:] + self.row_splits[-1]])
        return Ragged(np.concatenate([self.values, other.values]), starts)

    def recode(self, table: np.ndarray) -> "Ragged":
        return self.with_values(table.astype(np.int32).take(self.values))

    def reversed(self) -> "Ragged":
        opposite = np.repeat(self.row_starts + self.row_lasts, self.lengths) - np.arange(len(self.values))
        return self.with_values(self.values[opposite])

    def mirrored(self) -> "Ragged":
        """The rows reversed, and in reverse order too, which costs far less than `reversed`."""
        return Ragged(self.values[::-1].copy(), self.row_splits[-1] - self.row_splits[::-1])

    def with_edge_marks(self) -> "Ragged":
        """Each word between START and END."""
        starts = self.row_splits + MARKS * np.arange(len(self) + 1)
        is_letter = np.ones(starts[-1], bool)
        is_letter[starts[:-1]] = False
        is_letter[starts[1:] - 1] = False
        symbols = np.full(starts[-1], END, np.int32)
        symbols[is_letter] = self.values + MARKS
        symbols[starts[:-1]] = START
        return Ragged(symbols, starts)

    def keys(self) -> list[str]:
        """A hashable key for each row, which sorts as its values do."""
        return split_points(self.values + 1, self.row_splits)

    def unique(self) -> tuple[np.ndarray, np.ndarray]:
        """The first occurrence of each distinct row, in order; and the inverse, which maps each row to one of those."""
        first_equal = earliest(self.values, self.row_splits)
        is_first = first_equal == np.arange(len(self))
        return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first_equal]

    def deduplicated(self) -> "Ragged":
        firsts, _ = self.unique()
        return self if len(firsts) == len(self) else self.take(firsts)

    def find_in(self, known: "Ragged") -> np.ndarray:
        """For each row, the first row of `known` that equals it, or -1."""
        both = known.concat(self)
        rows = earliest(both.values, both.row_splits)[len(known) :]
        return np.where(rows < len(known), rows, -1)

    def padded(self, rows: np.ndarray, width: int) -> np.ndarray:
        """(width, rows) symbols, with PAD past each word's end."""
        if not len(self.values):
            return np.full((width, len(rows)), PAD, np.int32)
        if len(rows) > _WHOLE_ROWS and (self.lengths[rows] == width).all():
            return np.ascontiguousarray(sliding_window_view(self.values, width)[self.row_splits[rows]].T)
        position = np.arange(width)[:, None]
        codes = self.values.take(self.row_splits[rows] + position, mode="clip")
        np.putmask(codes, position >= self.lengths[rows], PAD)
        return codes

    def buckets(self, width_for: Callable[[int], int], capacity: Callable[[int], int]) -> list[tuple[np.ndarray, int]]:
        """(rows, width) for the rows that share each padded width, at most `capacity(width)` at a time."""
        widths = np.array([width_for(length) for length in range(self.longest + 1)])
        # A stable sort of 16-bit keys is a radix sort.
        order = np.argsort(self.lengths.astype(np.uint16 if self.longest < 2**16 else np.int32), kind="stable")
        sizes = np.bincount(widths[self.lengths])
        starts = offsets(sizes)
        found = []
        for width in np.flatnonzero(sizes).tolist():
            rows = order[starts[width] : starts[width + 1]]
            step = max(1, capacity(width))
            found += [(rows[first : first + step], width) for first in range(0, len(rows), step)]
        return found

    def tile(self, rows: np.ndarray, width: int) -> Tile:
        return Tile(rows, self.padded(rows, width), self.lengths[rows])

    def tiles(self, width_for: Callable[[int], int], capacity: Callable[[int], int]) -> Iterator[Tile]:
        return (self.tile(rows, width) for rows, width in self.buckets(width_for, capacity))

    def value_indexes(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """A mask of the cells of a tile that are not padding, and the indexes of their values."""
        position = np.arange(tile.width)[:, None]
        inside = position < tile.lengths
        return inside, (self.row_splits[tile.rows] + position)[inside]
