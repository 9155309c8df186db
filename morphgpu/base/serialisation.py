"""How the pieces that models share are laid out in a model file. Each is checked as it is read."""

from typing import Any

import numpy as np

from morphgpu.core.ragged import Ragged, offsets
from morphgpu.core.trie import Trie
from morphgpu.errors import InputError
from morphgpu.io.archive import Arrays

Header = dict[str, Any]
Stored = dict[str, np.ndarray]


def checked_strings(values: Any, *, distinct: bool = True) -> list[str]:
    if not (isinstance(values, list) and all(isinstance(value, str) and value for value in values)):
        raise InputError("a list of strings holds something else")
    if distinct and len(set(values)) < len(values):
        raise InputError("a list of strings has repeats")
    return values


def store_words(name: str, words: Ragged) -> Stored:
    return {f"{name}.symbols": words.values.astype(np.int32), f"{name}.lengths": words.lengths}


def restore_words(
    arrays: Arrays, name: str, alphabet_size: int, *, count: int | None = None, shortest: int = 1
) -> Ragged:
    starts = offsets(arrays.checked(f"{name}.lengths", np.int32, (count,), shortest, 2**20))
    symbols = arrays.checked(f"{name}.symbols", np.int32, (int(starts[-1]),), 0, alphabet_size - 1)
    return Ragged(symbols, starts)


def store_trie(name: str, trie: Trie) -> Stored:
    return {f"{name}.parents": trie.parents, f"{name}.symbols": trie.symbols}


def restore_trie(arrays: Arrays, name: str, alphabet_size: int, roots: int = 1) -> Trie:
    parents = arrays.checked(f"{name}.parents", np.int32, (None,), 0)
    symbols = arrays.checked(f"{name}.symbols", np.int32, parents.shape, 0, max(alphabet_size - 1, 0))
    trie = Trie(parents, symbols, roots)
    if not trie.is_well_formed():
        raise InputError(f"{name} is not a trie")
    return trie
