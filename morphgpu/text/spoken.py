"""Words with their pronunciation variants, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .words import Words, offsets, ranges


@dataclass(frozen=True, eq=False)
class Spoken:
    """Word `i` is spelt `spellings[starts[i]]`, and its other variants follow that."""

    spellings: Words
    starts: np.ndarray  # (words + 1,)

    @staticmethod
    def as_spelt(words: Words) -> "Spoken":
        """Words that have no other variants."""
        return Spoken(words, np.arange(len(words) + 1))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def counts(self) -> np.ndarray:
        """How many variants each word has, with its own spelling."""
        return np.diff(self.starts)

    @cached_property
    def symbol_counts(self) -> np.ndarray:
        """How many symbols each word has, in all its variants."""
        return np.diff(self.spellings.starts[self.starts])

    def take(self, rows: np.ndarray) -> "Spoken":
        counts = self.counts[rows]
        return Spoken(self.spellings.take(ranges(self.starts[rows], counts)), offsets(counts))

    def part(self, first: int, last: int) -> "Spoken":
        starts = self.starts[first : last + 1]
        return Spoken(self.spellings.part(starts[0], starts[-1]), starts - starts[0])

    def without_variants(self) -> "Spoken":
        return Spoken.as_spelt(self.spellings.take(self.starts[:-1]))

    def capped(self, most: int) -> "Spoken":
        """The same, but a word with more variants than this keeps only its spelling."""
        if self.counts.max(initial=0) <= most:
            return self
        counts = np.where(self.counts > most, 1, self.counts)
        return Spoken(self.spellings.take(ranges(self.starts[:-1], counts)), offsets(counts))

    def shortest(self) -> np.ndarray:
        """The length of each word's shortest variant."""
        return np.minimum.reduceat(self.spellings.lengths, self.starts[:-1])

    def longest(self) -> np.ndarray:
        return np.maximum.reduceat(self.spellings.lengths, self.starts[:-1])
