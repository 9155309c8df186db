"""Words with their pronunciation variants, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morphgpu.core.ragged import Ragged, offsets, ranges
from morphgpu.similarity.ops.statistics import ListStatistics


@dataclass(frozen=True, eq=False)
class WordVariants:
    """Word `i` is spelt `spellings[starts[i]]`, and its other variants follow that."""

    spellings: Ragged
    row_splits: np.ndarray  # (words + 1,)

    @staticmethod
    def without_rules(words: Ragged) -> "WordVariants":
        """Words that have no other variants."""
        return WordVariants(words, np.arange(len(words) + 1))

    def __len__(self) -> int:
        return len(self.row_splits) - 1

    @cached_property
    def counts(self) -> np.ndarray:
        """How many variants each word has, with its own spelling."""
        return np.diff(self.row_splits)

    @cached_property
    def symbol_counts(self) -> np.ndarray:
        """How many symbols each word has, in all its variants."""
        return np.diff(self.spellings.row_splits[self.row_splits])

    @property
    def statistics(self) -> ListStatistics:
        spellings = ListStatistics.of(self.spellings)
        return ListStatistics(len(self), spellings.length, max(spellings.size / max(len(self), 1), 1))

    def take(self, rows: np.ndarray) -> "WordVariants":
        counts = self.counts[rows]
        return WordVariants(self.spellings.take(ranges(self.row_splits[rows], counts)), offsets(counts))

    def part(self, first: int, last: int) -> "WordVariants":
        starts = self.row_splits[first : last + 1]
        return WordVariants(self.spellings.part(starts[0], starts[-1]), starts - starts[0])

    def without_variants(self) -> "WordVariants":
        return WordVariants.without_rules(self.spellings.take(self.row_splits[:-1]))

    def capped(self, limit: int) -> "WordVariants":
        """The same, but a word with more variants than this keeps only its spelling."""
        if self.counts.max(initial=0) <= limit:
            return self
        counts = np.where(self.counts > limit, 1, self.counts)
        return WordVariants(self.spellings.take(ranges(self.row_splits[:-1], counts)), offsets(counts))

    def shortest(self) -> np.ndarray:
        """The length of each word's shortest variant."""
        return np.minimum.reduceat(self.spellings.lengths, self.row_splits[:-1])

    def longest(self) -> np.ndarray:
        return np.maximum.reduceat(self.spellings.lengths, self.row_splits[:-1])
