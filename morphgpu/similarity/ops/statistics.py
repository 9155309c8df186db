"""The statistics of a word list from which each measure's cost model estimates a search's time.

A cost model decides whether an index or a GPU is worth its start-up, and how much work a task or a launch gets. No
answer depends on it. Its constants are fitted to `native` on lists of words and of names, and a benchmark checks them.
"""

from typing import NamedTuple, Self

from morphgpu.core.ragged import Ragged

LONGEST_WITH_NEIGHBOURS = 24  # a longer string seldom has neighbours near enough for an index to find them


class ListStatistics(NamedTuple):
    size: int
    length: float  # the mean, of a spelling
    variants: float = 1  # the mean number of pronunciation variants, with the word's own spelling

    @classmethod
    def of(cls, words: Ragged) -> Self:
        return cls(len(words), max(len(words.values) / max(len(words), 1), 1))

    @property
    def symbols(self) -> float:
        """In all the variants of a mean word."""
        return self.length * self.variants
