"""Dense ids for integer keys, and lookups of them, on the host."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import count

import numpy as np

from .ragged import run_positions, starts_run

_MIN_KEYS_TO_HASH = 10_000
_SHARED = -1  # a cell of a hash table that several keys have
_HASH_MULTIPLIER = 0x2545F4914F6CDD1D


def number_keys(keys: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """`np.unique` with its inverse, for keys under `limit`, but much quicker."""
    if limit <= 8 * len(keys):
        return _by_table(keys, limit)
    place_bits = len(keys).bit_length()
    if limit << place_bits < 2**63:
        return _by_plain_sort(keys, place_bits)
    return np.unique(keys, return_inverse=True)


def _by_table(keys: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    seen = np.zeros(limit, bool)
    seen[keys] = True
    distinct = np.flatnonzero(seen)
    numbers = np.empty(limit, np.int32)
    numbers[distinct] = np.arange(len(distinct), dtype=np.int32)
    return distinct, numbers.take(keys)


def _by_plain_sort(keys: np.ndarray, place_bits: int) -> tuple[np.ndarray, np.ndarray]:
    """Each key carries its place in its low bits, since a sort is much quicker than an argsort."""
    packed = np.left_shift(keys, place_bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    ordered = packed >> place_bits
    is_new = np.ones(len(keys), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    packed &= (1 << place_bits) - 1
    inverse = np.empty(len(keys), np.int32)
    inverse[packed] = np.cumsum(is_new, dtype=np.int32) - 1
    return ordered.take(np.flatnonzero(is_new)), inverse


def number_pairs(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """Numbers from 0 for the distinct pairs, in their sorted order."""
    radix = int(minor.max(initial=0)) + 1
    limit = (int(major.max(initial=0)) + 1) * radix
    _, numbers = number_keys(major.astype(np.int64) * radix + minor, limit)
    return numbers


def dense_numbers(keys: np.ndarray) -> np.ndarray:
    """Numbers from 0 for the distinct keys, in their sorted order."""
    return np.unique(keys, return_inverse=True)[1]


def first_indexes(keys: np.ndarray) -> np.ndarray:
    """The index of each distinct key's first occurrence, in the keys' sorted order."""
    return np.unique(keys, return_index=True)[1]


def best_in_groups(groups: np.ndarray, priority: np.ndarray) -> np.ndarray:
    """A grouped argmax: the index of each group's first highest priority, in the order of the groups."""
    if len(groups) and (groups[1:] >= groups[:-1]).all() and not np.isnan(priority).any():  # no sort is needed
        starts = np.flatnonzero(starts_run(groups))
        highest = np.repeat(np.maximum.reduceat(priority, starts), np.diff(starts, append=len(groups)))
        best = np.flatnonzero(priority == highest)
        return best[starts_run(groups[best])]
    order = np.lexsort([-priority, groups])
    return order[starts_run(groups[order])]


def best_few_in_groups(groups: np.ndarray, priority: np.ndarray, k: int) -> np.ndarray:
    """A grouped top-k: the indexes of each group's `k` highest priorities, by group and then descending."""
    order = np.lexsort([-priority, groups])
    return order[run_positions(np.bincount(groups)) < k]


def numbered_as_met(values: Sequence[Hashable]) -> np.ndarray:
    """Numbers from 0 for the distinct values, in the order of their first occurrences."""
    numbers = dict(zip(dict.fromkeys(values), count()))
    return np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


class KeyTable:
    """Finds keys among some sorted ones. A binary search is slow, so a direct-mapped hash table resolves most first."""

    def __init__(self, sorted_keys: np.ndarray) -> None:
        self._keys = sorted_keys
        self._bits = len(sorted_keys).bit_length() + 3

    @cached_property
    def _table(self) -> np.ndarray:
        places = np.arange(len(self._keys))
        cells = _hashed(self._keys, self._bits)
        table = np.full(2**self._bits, len(places), np.int32)
        table[cells] = places
        table[cells[table[cells] != places]] = _SHARED
        return table

    def find(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether each key is there, and where it is if so."""
        if not len(self._keys):
            return np.zeros(keys.shape, bool), np.zeros(keys.shape, np.int64)
        if keys.size < _MIN_KEYS_TO_HASH:
            places = np.searchsorted(self._keys, keys)
        else:
            places = self._table.take(_hashed(keys, self._bits))
            is_shared = places == _SHARED
            places[is_shared] = np.searchsorted(self._keys, keys[is_shared])
        return self._keys.take(places, mode="clip") == keys, places


def find_keys(sorted_keys: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return KeyTable(sorted_keys).find(keys)


def _hashed(keys: np.ndarray, bits: int) -> np.ndarray:
    hashes = np.multiply(keys, _HASH_MULTIPLIER, dtype=np.int64, casting="unsafe").view(np.uint64)
    hashes >>= np.uint64(64 - bits)
    return hashes.view(np.int64)


class Sums:
    """The total of `values`, or the count, for each key; 0 for any other."""

    def __init__(self, keys: np.ndarray, values: np.ndarray | None = None) -> None:
        self._keys, numbers = np.unique(keys, return_inverse=True)
        self._totals = np.append(np.bincount(numbers, values), [0]).astype(np.int32)

    def __getitem__(self, wanted: np.ndarray) -> np.ndarray:
        found, places = find_keys(self._keys, wanted)
        return self._totals.take(places) * found
