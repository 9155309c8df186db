"""TF-IDF vectors, as scikit-learn's `TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3))` makes them.

Each symbol that is not a space is the middle of one gram, with a space for a neighbour at the edge of its word. The
weights of a unit vector are rounded to whole numbers of 2^-30, so a dot product is exact in any order.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from morphgpu.backends import kernels
from morphgpu.core.ragged import Ragged, offsets, ranges, row_splits_of, starts_run

UNIT = 2 ** kernels.constant("WEIGHT_BITS")
_SPACE, _UNKNOWN, _FIRST_SYMBOL = range(3)
_MAX_TABLE_KEYS = 2**23  # up to here a table with a cell for every possible gram is quicker than a search
_ROWS_PER_BATCH = 2**12  # so that the arrays stay in the cache


@dataclass(frozen=True, eq=False)
class Vectors:
    """Sparse unit vectors, each with its rarest gram first."""

    terms: np.ndarray  # (terms, 2) int32: the gram and its weight
    row_splits: np.ndarray

    def __len__(self) -> int:
        return len(self.row_splits) - 1

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.row_splits)

    def part(self, first: int, last: int) -> "Vectors":
        splits = self.row_splits[first : last + 1]
        return Vectors(self.terms[splits[0] : splits[-1]], splits - splits[0])

    def take(self, rows: np.ndarray) -> "Vectors":
        sizes = self.sizes[rows]
        return Vectors(self.terms[ranges(self.row_splits[rows], sizes)], offsets(sizes))


def cosines(products: np.ndarray) -> np.ndarray:
    """From the dot products of whole weights."""
    return np.minimum((products / float(UNIT**2)).astype(np.float32), np.float32(1))


def key_count(symbols: int) -> int:
    return (_FIRST_SYMBOL + symbols) ** 3


def _codes(symbols: list[str], alphabet: list[str]) -> np.ndarray:
    known = dict(zip(symbols, count(_FIRST_SYMBOL)))
    return np.array([_SPACE if symbol.isspace() else known.get(symbol, _UNKNOWN) for symbol in alphabet], np.int64)


def _gram_keys(words: Ragged, codes: np.ndarray, symbols: int) -> tuple[np.ndarray, np.ndarray]:
    """The row and the key of each gram. A key has the gram's three codes as digits."""
    base = _FIRST_SYMBOL + symbols
    middle = codes.take(words.values)
    before = np.append([_SPACE], middle)
    before[words.row_splits] = _SPACE
    after = np.append(middle, [_SPACE])
    after[words.row_splits] = _SPACE
    keys = (before[:-1] * base + middle) * base + after[1:]
    is_gram = middle != _SPACE
    return words.row_ids[is_gram], keys[is_gram]


def _count_terms(rows: np.ndarray, grams: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct pairs of a row and a gram's number, in order, and how often each comes."""
    pairs = np.sort(rows << 32 | grams)
    firsts = np.flatnonzero(starts_run(pairs))
    distinct = pairs[firsts]
    return distinct >> 32, distinct & (2**32 - 1), np.diff(firsts, append=len(pairs))


def _batches(words: Ragged) -> list[Ragged]:
    return [words.part(first, first + _ROWS_PER_BATCH) for first in range(0, max(len(words), 1), _ROWS_PER_BATCH)]


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The grams of a list, which are numbered from the rarest. Any other gram has no weight."""

    symbols: list[str]
    keys: np.ndarray  # (grams,) rising
    frequencies: np.ndarray  # (grams,) how many entries of the list have each of those
    entries: int

    @classmethod
    def of(cls, words: Ragged, alphabet: list[str]) -> Self:
        is_used = np.zeros(len(alphabet), bool)
        is_used[words.values] = True
        symbols = sorted(symbol for symbol, used in zip(alphabet, is_used.tolist(), strict=True) if used)
        codes = _codes(symbols, alphabet)
        once_a_row = []
        for batch in _batches(words):
            rows, keys = _gram_keys(batch, codes, len(symbols))
            if key_count(len(symbols)) <= 2**32:
                _, keys, _ = _count_terms(rows, keys)
            else:
                distinct, numbers = np.unique(keys, return_inverse=True)
                _, numbers, _ = _count_terms(rows, numbers)
                keys = distinct[numbers]
            once_a_row.append(keys)
        keys, frequencies = np.unique(np.concatenate(once_a_row), return_counts=True)
        return cls(symbols, keys, frequencies, len(words))

    def __len__(self) -> int:
        return len(self.keys)

    def __reduce__(self) -> tuple[type, tuple]:
        """Without the tables that it has cached."""
        return Vocabulary, (self.symbols, self.keys, self.frequencies, self.entries)

    @cached_property
    def _numbers(self) -> np.ndarray:
        """Of each key, and then -1 for any other."""
        numbers = np.full(len(self) + 1, -1, np.int32)
        numbers[np.argsort(self.frequencies, kind="stable")] = np.arange(len(self))
        return numbers

    @cached_property
    def _number_table(self) -> np.ndarray:
        table = np.full(key_count(len(self.symbols)), -1, np.int32)
        table[self.keys] = self._numbers[:-1]
        return table

    @cached_property
    def idfs(self) -> np.ndarray:
        """By number. They are rounded, since logarithms differ between platforms in their last bit."""
        smoothed = np.log((1 + self.entries) / (1 + np.sort(self.frequencies))) + 1
        return np.rint(smoothed * UNIT) / UNIT

    def _look_up(self, keys: np.ndarray) -> np.ndarray:
        if key_count(len(self.symbols)) <= _MAX_TABLE_KEYS:
            return self._number_table.take(keys)
        places = np.searchsorted(self.keys, keys)
        return np.where(self.keys.take(places, mode="clip") == keys, self._numbers[places], -1)

    def vectors(self, words: Ragged, alphabet: list[str]) -> Vectors:
        codes = _codes(self.symbols, alphabet)
        terms, sizes = zip(*(self._terms(batch, codes) for batch in _batches(words)), strict=True)
        return Vectors(np.concatenate(terms), offsets(np.concatenate(sizes)))

    def _terms(self, words: Ragged, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """All the terms, and how many each word has."""
        rows, keys = _gram_keys(words, codes, len(self.symbols))
        grams = self._look_up(keys)
        is_known = grams >= 0
        rows, grams, counts = _count_terms(rows[is_known], grams[is_known])
        weights = counts * self.idfs.take(grams)
        norms = np.sqrt(np.bincount(rows, weights * weights, len(words)))
        terms = np.empty((len(grams), 2), np.int32)
        terms[:, 0] = grams
        terms[:, 1] = np.rint(weights / norms.take(rows) * UNIT)
        return terms, np.diff(row_splits_of(rows, len(words)))
