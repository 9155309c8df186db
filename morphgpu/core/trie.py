"""A trie stored as sorted arrays, in breadth-first order. It gives substrings exact ids, with no hashing.

Node 0 stands for "absent". Nodes 1 to `roots` are empty strings. The rest are sorted by (parent, symbol), which puts
them level by level.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

from .numbering import number_keys
from .ragged import PAD, Ragged, offsets, row_splits_of, starts_run

ABSENT, ROOT = 0, 1
_SYMBOL_BITS = 31


def _keys(parents: Array, symbols: Array) -> Array:
    return (parents.astype(np.int64) << _SYMBOL_BITS) | symbols


class Tables(NamedTuple):
    keys: Array  # (nodes,) of each node's parent and symbol, rising; for the array code
    branches: Array  # (nodes,) this and the next two are as kernels/core/trie.h describes them
    children: Array  # (nodes + 1,)
    symbols: Array  # (nodes,)

    def for_kernel(self) -> tuple[Array, Array, Array]:
        return self.branches, self.children, self.symbols


@dataclass(frozen=True, eq=False)
class Trie:
    parents: np.ndarray  # (nodes,) int32; 0 for the roots
    symbols: np.ndarray  # (nodes,) int32
    roots: int = 1

    def __len__(self) -> int:
        return len(self.parents)

    @property
    def first_string(self) -> int:
        """The first node that is neither absent nor empty."""
        return self.roots + 1

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes of each length, from 1."""
        found = []
        first = self.first_string
        while first < len(self):
            last = int(np.searchsorted(self.parents, np.int32(first)))
            found.append(slice(first, last))
            first = last
        return found

    @cached_property
    def depths(self) -> np.ndarray:
        sizes = [self.first_string] + [level.stop - level.start for level in self.levels]
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    @cached_property
    def tables(self) -> Tables:
        keys = _keys(self.parents, self.symbols)
        keys[: self.first_string] = -2  # under the key of any step, even one by PAD
        parents = self.parents[self.first_string :]
        symbols = self.symbols[self.first_string :]
        has_bit = symbols < 64
        branches = np.zeros(len(self), np.uint64)
        np.add.at(branches, parents[has_bit], np.uint64(1) << symbols[has_bit].astype(np.uint64))
        children = row_splits_of(parents, len(self)) + self.first_string
        return Tables(keys, branches, children.astype(np.int32), self.symbols)

    def inherited(self, values: np.ndarray, from_depth: int) -> np.ndarray:
        """A copy of `values` (nodes,) in which each deeper node has that of its ancestor at `from_depth`."""
        values = values.copy()
        for level in self.levels[from_depth:]:
            values[level] = values[self.parents[level]]
        return values

    def spell(self, nodes: np.ndarray) -> Ragged:
        starts = offsets(self.depths[nodes])
        symbols = np.empty(starts[-1], np.int32)
        places = starts[1:] - 1
        while (going := nodes > self.roots).any():
            nodes, places = nodes[going], places[going]
            symbols[places] = self.symbols[nodes]
            nodes = self.parents[nodes]
            places = places - 1
        return Ragged(symbols, starts)

    def prune(self, wanted: np.ndarray) -> tuple["Trie", np.ndarray]:
        """The trie of the wanted nodes and the paths to them, and the old number of each of its nodes."""
        kept = wanted.copy()
        kept[: self.first_string] = True
        for level in self.levels[::-1]:
            kept[self.parents[level][kept[level]]] = True
        old = np.flatnonzero(kept)
        renumbered = np.cumsum(kept, dtype=np.int32) - 1
        return Trie(renumbered[self.parents[old]], self.symbols[old], self.roots), old

    def merged(self, other: "Trie") -> tuple["Trie", np.ndarray]:
        """The trie of the strings of both, which have as many roots; and the new number of each node of this one."""
        tries = self, other
        numbers = [np.arange(len(trie), dtype=np.int32) for trie in tries]
        keys = [np.zeros(self.first_string, np.int64)]
        for levels in zip_longest(self.levels, other.levels, fillvalue=slice(0)):
            sides = list(zip(tries, numbers, levels, strict=True))
            first_keys, second_keys = (
                _keys(new[trie.parents[level]], trie.symbols[level]) for trie, new, level in sides
            )
            both = np.sort(np.append(first_keys, second_keys), kind="stable")  # which only merges the two runs
            both = both[starts_run(both)]
            for (_, new, level), side in zip(sides, (first_keys, second_keys), strict=True):
                new[level] = sum(map(len, keys)) + np.searchsorted(both, side)
            keys.append(both)
        parents, symbols = np.divmod(np.concatenate(keys), 2**_SYMBOL_BITS)
        return Trie(parents.astype(np.int32), symbols.astype(np.int32), self.roots), numbers[0]

    def is_well_formed(self) -> bool:
        """Whether no traversal can leave the arrays. A trie from a file must be checked."""
        first = self.first_string
        if len(self) < first or self.parents[:first].any():
            return False
        parents = self.parents[first:]
        is_sorted = (np.diff(_keys(parents, self.symbols[first:])) > 0).all()
        follow_parents = (parents > 0).all() and (parents < np.arange(first, len(self))).all()
        return bool(is_sorted and follow_parents)


class TrieBuilder:
    """Builds a trie of substrings of `symbols`, one level at a time."""

    def __init__(self, symbols: np.ndarray, roots: int = 1) -> None:
        self._symbols = symbols
        self._roots = roots
        self._parents = [np.zeros(roots + 1, np.int32)]
        self._labels = [np.zeros(roots + 1, np.int32)]

    def grow(
        self, firsts: np.ndarray, lengths: np.ndarray, roots: np.ndarray | None = None, min_count: int = 1
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each length from 1, the substrings that reach it and their nodes.

        Those that occur fewer than `min_count` times are pruned. `roots` numbers each substring's root from 0.
        """
        radix = int(self._symbols.max(initial=0)) + 1
        runs = np.arange(len(firsts), dtype=np.int32)
        in_level = np.zeros(len(runs), np.int32) if roots is None else roots.astype(np.int32)
        level_start, level_size = ROOT, self._roots
        depth = 0
        while len(going := np.flatnonzero(lengths > depth)):
            if len(going) < len(runs):
                runs, in_level, firsts, lengths = (column.take(going) for column in (runs, in_level, firsts, lengths))
            keys = np.multiply(in_level, radix, dtype=np.int64)
            keys += self._symbols[depth:].take(firsts)
            keys, in_level = number_keys(keys, level_size * radix)
            if min_count > 1:
                is_common = np.bincount(in_level) >= min_count
                kept = np.flatnonzero(is_common.take(in_level))
                runs, in_level, firsts, lengths = (column.take(kept) for column in (runs, in_level, firsts, lengths))
                in_level = (np.cumsum(is_common, dtype=np.int32) - 1).take(in_level)
                keys = keys[is_common]
            parents = keys // radix
            self._parents.append((parents + level_start).astype(np.int32))
            self._labels.append((keys - parents * radix).astype(np.int32))
            level_start += level_size
            level_size = len(keys)
            depth += 1
            yield runs, in_level + level_start

    def add(self, firsts: np.ndarray, lengths: np.ndarray, roots: np.ndarray | None = None) -> tuple[Trie, np.ndarray]:
        """The trie of these runs, and each one's node."""
        whole = np.full(len(firsts), ROOT, np.int32)
        if roots is not None:
            whole += roots.astype(np.int32)
        for runs, nodes in self.grow(firsts, lengths, roots):
            whole[runs] = nodes
        return self.finish(), whole

    def finish(self) -> Trie:
        return Trie(np.concatenate(self._parents), np.concatenate(self._labels), self._roots)


class WordTrie(NamedTuple):
    trie: Trie
    wholes: np.ndarray  # (words,) each word's node
    prefixes: np.ndarray  # (symbols,) the node of the prefix that ends at each symbol


def build(words: Ragged) -> WordTrie:
    builder = TrieBuilder(words.values)
    prefixes = np.full(len(words.values) + 1, ROOT, np.int32)  # the last entry serves the empty words
    for depth, (rows, nodes) in enumerate(builder.grow(words.row_starts, words.lengths)):
        prefixes[depth:][words.row_splits.take(rows)] = nodes
    wholes = prefixes[np.where(words.lengths > 0, words.row_lasts, -1)]
    return WordTrie(builder.finish(), wholes, prefixes[:-1])


def suffixes_after(words: Ragged, backwards: np.ndarray) -> np.ndarray:
    """From the nodes of the reversed words' prefixes, the node of the suffix after each symbol of `words`."""
    rest = words.remaining() - 1
    return np.where(rest > 0, backwards[words.row_splits[words.row_ids] + rest - 1], ROOT)


class AllSubstrings:
    """A suffix trie of some words: an id for every substring, the same for equal ones."""

    def __init__(self, words: Ragged) -> None:
        remaining = words.remaining()
        self.starts = offsets(remaining)  # each symbol's run of `nodes`
        self.nodes = np.zeros(self.starts[-1], np.int64)  # by first symbol, then by length
        builder = TrieBuilder(words.values)
        for depth, (firsts, nodes) in enumerate(builder.grow(np.arange(len(remaining)), remaining)):
            self.nodes[self.starts[firsts] + depth] = nodes
        self.trie = builder.finish()

    def at(self, firsts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The nodes of these substrings. One that runs past its word gets an arbitrary id."""
        entries = self.starts.take(firsts, mode="clip") + sizes - 1
        return np.where(sizes > 0, self.nodes.take(entries, mode="clip"), ROOT)


def step(xp: Namespace, tables: Tables, nodes: Array, codes: Array) -> Array:
    """Each node's child by its code, or ABSENT."""
    keys = _keys(nodes, codes)
    found = xp.minimum(xp.searchsorted(tables.keys, keys), len(tables.keys) - 1)
    return xp.where(tables.keys[found] == keys, found, ABSENT).astype(np.int32)


@op(batched=("codes", "roots"))
def substring_nodes(xp: Namespace, tables: Tables, codes: Array, roots: Array, *, depth: int) -> Array:
    """(depth, start, word) from `codes` (width, words): the node of the substring of each length at each start.

    `depth` is at most the width.
    """
    width, words = codes.shape
    padded = xp.concatenate([codes, xp.full((depth, words), PAD, np.int32)])

    def deeper(level: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        nodes, found = state
        nodes = step(xp, tables, nodes, xp.window(padded, level, width))
        return nodes, xp.set_at(found, level, nodes)

    _, found = xp.loop(0, depth, deeper, (xp.zeros_like(codes) + roots, xp.zeros((depth, width, words), np.int32)))
    return found


@substring_nodes.fuse
def _fused(backend: Backend, tables: Tables, codes: Array, roots: Array, *, depth: int) -> Array:
    found = backend.xp.zeros((depth, *codes.shape), np.int32)
    backend.launch("substring_nodes", codes.size, *tables.for_kernel(), codes, roots, len(roots), depth, found)
    return found


@op()
def prefix_nodes(xp: Namespace, tables: Tables, symbols: Array, starts: Array) -> Array:
    """For each symbol of some words laid end to end, the node of its word up to it."""
    firsts = starts[:-1]
    lengths = starts[1:] - firsts

    def deeper(depth: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        nodes, found = state
        places = xp.where(depth < lengths, firsts + depth, len(symbols))  # words that have ended write past the end
        nodes = step(xp, tables, nodes, symbols[xp.minimum(places, len(symbols) - 1)])
        return nodes, xp.set_at(found, places, nodes)

    start = xp.full(len(firsts), ROOT, np.int32), xp.zeros(len(symbols) + 1, np.int32)
    _, found = xp.loop(0, lengths.max(), deeper, start)
    return found[:-1]


@prefix_nodes.fuse
def _fused_prefixes(backend: Backend, tables: Tables, symbols: Array, starts: Array) -> Array:
    nodes = backend.xp.empty(len(symbols), np.int32)
    backend.launch("prefix_nodes", len(starts) - 1, *tables.for_kernel(), symbols, starts, nodes)
    return nodes


def find_prefixes(backend: Backend, trie: Trie, words: Ragged) -> np.ndarray:
    if not len(words.values):
        return words.values
    return backend.call(prefix_nodes, trie.tables, words.values, words.row_splits)


def find_words(backend: Backend, trie: Trie, words: Ragged) -> np.ndarray:
    """Each whole word's node."""
    prefixes = np.append(find_prefixes(backend, trie, words), np.int32(ROOT))  # the last entry serves the empty words
    return prefixes[np.where(words.lengths > 0, words.row_lasts, -1)]
