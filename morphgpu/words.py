"""Words as integers: stored end to end, and handed to ops as padded arrays of words of like length."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .strings import earliest, split_points

PAD = -1
START, END = 0, 1  # the marks round a word; `Words.marked` moves the letters up to make room
MARKS = 2


def offsets(lengths: np.ndarray) -> np.ndarray:
    """Where each of some runs begins when they are laid end to end, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The concatenation of `arange(first, first + length)` for each run."""
    starts = offsets(lengths)
    places = np.repeat(firsts - starts[:-1], lengths)
    places += np.arange(len(places))
    return places


class Tile(NamedTuple):
    """Words of like length. Words run along the last axis, so that neighbouring threads read neighbouring memory."""

    rows: np.ndarray  # (words,) places in the whole list
    codes: np.ndarray  # (width, words) int32, PAD past a word's end
    lengths: np.ndarray  # (words,) int32


@dataclass(frozen=True, eq=False)
class Words:
    """Word `i` is `symbols[starts[i]:starts[i + 1]]`: "ab", "", "b" is symbols [0, 1, 1] with starts [0, 2, 2, 3]."""

    symbols: np.ndarray  # (all symbols,) int32
    starts: np.ndarray  # (words + 1,) int64

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts).astype(np.int32)

    @cached_property
    def longest(self) -> int:
        return int(self.lengths.max(initial=0))

    @cached_property
    def owners(self) -> np.ndarray:
        """The word that each symbol belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def positions(self) -> np.ndarray:
        """Each symbol's place in its word."""
        return np.arange(len(self.symbols)) - np.repeat(self.starts[:-1], self.lengths)

    def pieces(self, firsts: np.ndarray, lengths: np.ndarray) -> "Words":
        """Runs of the symbols, each as a word."""
        return Words(self.symbols.take(ranges(firsts, lengths)), offsets(lengths))

    def take(self, rows: np.ndarray) -> "Words":
        return self.pieces(self.starts[rows], self.lengths[rows])

    def part(self, first: int, last: int) -> "Words":
        starts = self.starts[first : last + 1]
        return Words(self.symbols[starts[0] : starts[-1]], starts - starts[0])

    def concat(self, other: "Words") -> "Words":
        starts = np.concatenate([self.starts, other.starts[1:] + self.starts[-1]])
        return Words(np.concatenate([self.symbols, other.symbols]), starts)

    def recode(self, table: np.ndarray) -> "Words":
        return Words(table.astype(np.int32).take(self.symbols), self.starts)

    def reversed(self) -> "Words":
        return Words(
            self.symbols[
                np.repeat(self.starts[1:] + self.starts[:-1] - 1, self.lengths) - np.arange(len(self.symbols))
            ],
            self.starts,
        )

    def mirrored(self) -> "Words":
        """The words reversed, and in reverse order too, which costs far less."""
        return Words(self.symbols[::-1].copy(), self.starts[-1] - self.starts[::-1])

    def marked(self) -> "Words":
        """Each word between START and END."""
        starts = self.starts + MARKS * np.arange(len(self) + 1)
        letter = np.ones(starts[-1], bool)
        letter[starts[:-1]] = letter[starts[1:] - 1] = False
        symbols = np.full(starts[-1], END, np.int32)
        symbols[letter] = self.symbols + MARKS
        symbols[starts[:-1]] = START
        return Words(symbols, starts)

    def keys(self) -> list[str]:
        """A hashable stand-in for each word, which sorts as its symbols do."""
        return split_points(self.symbols + 1, self.starts)

    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """The first place of each distinct word, in order, and each word's number among the distinct ones."""
        firsts = earliest(self.symbols, self.starts)
        is_first = firsts == np.arange(len(self))
        return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[firsts]

    def without_repeats(self) -> "Words":
        firsts = self.distinct()[0]
        return self if len(firsts) == len(self) else self.take(firsts)

    def padded(self, rows: np.ndarray, width: int) -> np.ndarray:
        place = np.arange(width)[:, None]
        if not len(self.symbols):
            return np.full((width, len(rows)), PAD, np.int32)
        if len(rows) > 256 and (self.lengths[rows] == width).all():  # whole rows copy far quicker than single cells
            return np.ascontiguousarray(sliding_window_view(self.symbols, width)[self.starts[rows]].T)
        codes = self.symbols.take(self.starts[rows] + place, mode="clip")
        np.putmask(codes, place >= self.lengths[rows], PAD)
        return codes

    def buckets(self, width_for: Callable[[int], int], capacity: Callable[[int], int]) -> list[tuple[np.ndarray, int]]:
        """The rows that share each padded width, at most `capacity(width)` at a time."""
        widths = np.array([width_for(length) for length in range(self.longest + 1)])
        # A stable sort of 16-bit keys is a radix sort.
        order = np.argsort(self.lengths.astype(np.uint16 if self.longest < 2**16 else np.int32), kind="stable")
        sizes = np.bincount(widths[self.lengths])
        starts = offsets(sizes)
        found = []
        for width in np.flatnonzero(sizes).tolist():
            rows, step = order[starts[width] : starts[width + 1]], max(1, capacity(width))
            found += [(rows[first : first + step], width) for first in range(0, len(rows), step)]
        return found

    def tile(self, rows: np.ndarray, width: int) -> Tile:
        return Tile(rows, self.padded(rows, width), self.lengths[rows])

    def tiles(self, width_for: Callable[[int], int], capacity: Callable[[int], int]) -> Iterator[Tile]:
        return (self.tile(*bucket) for bucket in self.buckets(width_for, capacity))

    def places(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """Which cells of a tile hold a symbol, and those symbols' places in `symbols`."""
        place = np.arange(len(tile.codes))[:, None]
        inside = place < tile.lengths
        return inside, (self.starts[tile.rows] + place)[inside]
