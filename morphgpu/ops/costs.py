"""The cost model of similarity: about how many seconds one CPU core takes for a pair, or for a query of an index.

It decides whether a GPU repays its start, and how much work a task or a launch gets. No answer depends on it. The
constants are fitted to `native` on lists of words and of names, and the benchmark of estimates checks them.
"""

from math import log10, sqrt
from typing import NamedTuple, Self

from ..text.spoken import Spoken
from ..text.words import Words
from .edit_planes import MOST_EDITS
from .masks import LIMB
from .perez_tables import LONGEST
from .wanted import Wanted

_TYPICAL_LENGTH = 9
_LONGEST_WITH_NEIGHBOURS = 24  # a longer string seldom shares enough with another for the index to settle it


class ListStatistics(NamedTuple):
    size: int
    length: float  # the mean, of a spelling
    variants: float = 1  # the mean, with the word's own spelling

    @classmethod
    def of(cls, words: Words | Spoken) -> Self:
        spellings = words.spellings if isinstance(words, Spoken) else words
        if not len(spellings):
            return cls(0, 1)
        return cls(len(words), max(len(spellings.symbols) / len(spellings), 1), len(spellings) / len(words))

    @property
    def symbols(self) -> float:
        """In all the variants of a mean word."""
        return self.length * self.variants


def edit_scan_seconds(length: float, words: ListStatistics) -> float:
    """For one query against the whole list."""
    return 2e-11 * length * words.length * words.size


def edit_pair_seconds(length: float, other_length: float) -> float:
    """With no vector lanes, as on a GPU, a short word costs a whole limb."""
    return 1e-11 * max(length, 1) * max(other_length, LIMB)


def edit_index_seconds(length: float, words: ListStatistics, wanted: Wanted) -> float:
    """For one query. The cost grows with the root of the list's size, and nearly triples with each edit."""
    edits = min(wanted.most_edits, length * (1 - wanted.least_score))
    if wanted.k and length <= _LONGEST_WITH_NEIGHBOURS:
        to_kth_neighbour = 2.8 + 1.2 * log10(wanted.k)
        edits = min(edits, to_kth_neighbour)
    collecting = 1e-6 + 1.5e-6 * wanted.k
    if wanted.most_edits <= 1:  # by hashing
        return collecting
    scanning = edit_scan_seconds(length, words)
    if edits > MOST_EDITS:
        return collecting + scanning
    searching = 2.5e-9 * sqrt(words.size) * 2.8**edits
    return collecting + min(searching, scanning)


def perez_scan_seconds(symbols: float, words: ListStatistics) -> float:
    """For one query against the whole list. `symbols` counts those of all its variants."""
    return 3.5e-10 * symbols * words.symbols * words.size


def perez_pair_seconds(symbols: float, other_symbols: float) -> float:
    """For a pair that is scored apart from any tile."""
    return 5e-9 * symbols * other_symbols


def perez_index_seconds(length: float, words: ListStatistics, wanted: Wanted) -> float:
    """For one query. The cost hardly depends on the list's size."""
    if length > (LONGEST if wanted.least_score else _LONGEST_WITH_NEIGHBOURS):
        return perez_scan_seconds(length * words.variants, words)
    seconds = 8e-6 * 2 ** (20 * (0.95 - wanted.least_score))  # it doubles as the cutoff falls by 0.05
    if wanted.k:
        seconds = min(seconds, 1.2e-5 * wanted.k**0.7)
    return seconds * words.variants * length / _TYPICAL_LENGTH
