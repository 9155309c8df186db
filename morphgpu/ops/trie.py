"""A trie as sorted arrays. It numbers substrings exactly, with no hashing, and looks up all those of a batch at once.

Node 0 stands for "absent". Nodes 1 to `roots` are empty strings. The rest are sorted by (parent, symbol), which
puts them level by level.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..backends import Array, Backend, Namespace, op
from ..errors import InputError
from ..words import Words, offsets

ABSENT, ROOT = 0, 1
_SYMBOL_BITS = 31


class Tables(NamedTuple):
    keys: Array  # (nodes,) parent << 31 | symbol, rising
    branches: Array  # the three arrays of trie.h
    children: Array
    symbols: Array


@dataclass(frozen=True, eq=False)
class Trie:
    parents: np.ndarray  # (nodes,) int32; 0 for the roots
    symbols: np.ndarray  # (nodes,) int32
    roots: int = 1

    def __len__(self) -> int:
        return len(self.parents)

    @cached_property
    def levels(self) -> list[slice]:
        """The nodes of each length, from 1."""
        found, first, last = [], 1, self.roots + 1
        while last < len(self):
            first, last = last, int(np.searchsorted(self.parents, np.int32(last)))
            found.append(slice(first, last))
        return found

    @cached_property
    def depths(self) -> np.ndarray:
        sizes = [self.roots + 1] + [level.stop - level.start for level in self.levels]
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)

    @cached_property
    def tables(self) -> Tables:
        real = slice(self.roots + 1, None)
        keys = (self.parents.astype(np.int64) << _SYMBOL_BITS) | self.symbols
        keys[: self.roots + 1] = -2
        branches, small = np.zeros(len(self), np.uint64), self.symbols[real] < 64
        np.add.at(branches, self.parents[real][small], np.uint64(1) << self.symbols[real][small].astype(np.uint64))
        children = offsets(np.bincount(self.parents[real], minlength=len(self))) + self.roots + 1
        return Tables(keys, branches, children.astype(np.int32), self.symbols)

    def spell(self, nodes: np.ndarray) -> Words:
        starts = offsets(self.depths[nodes])
        symbols, place = np.empty(starts[-1], np.int32), starts[1:] - 1
        while (going := nodes > self.roots).any():
            nodes, place = nodes[going], place[going]
            symbols[place] = self.symbols[nodes]
            nodes, place = self.parents[nodes], place - 1
        return Words(symbols, starts)

    def prune(self, wanted: np.ndarray) -> tuple["Trie", np.ndarray]:
        """The trie of the wanted nodes and the paths to them, and the old number of each of its nodes."""
        kept = wanted.copy()
        kept[: self.roots + 1] = True
        for level in self.levels[::-1]:
            kept[self.parents[level][kept[level]]] = True
        old = np.flatnonzero(kept)
        return Trie((np.cumsum(kept, dtype=np.int32) - 1)[self.parents[old]], self.symbols[old], self.roots), old

    def store(self, name: str) -> dict[str, np.ndarray]:
        return {f"{name}.parents": self.parents, f"{name}.symbols": self.symbols}

    @classmethod
    def restore(cls, arrays: Any, name: str, alphabet_size: int, roots: int = 1) -> "Trie":
        parents = arrays.checked(f"{name}.parents", np.int32, (None,), 0)
        symbols = arrays.checked(f"{name}.symbols", np.int32, parents.shape, 0, alphabet_size - 1)
        real = parents[roots + 1 :]
        keys = (real.astype(np.int64) << _SYMBOL_BITS) | symbols[roots + 1 :]
        in_order = (np.diff(keys) > 0).all() and (real > 0).all() and (real < np.arange(roots + 1, len(parents))).all()
        if len(parents) <= roots or parents[: roots + 1].any() or not in_order:
            raise InputError(f"{name} is not a trie")
        return cls(parents, symbols, roots)


def number_keys(keys: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """`np.unique` with its inverse, for keys under `limit`: by a table if that is small, else by a plain sort."""
    if limit <= 8 * len(keys):
        seen = np.zeros(limit, bool)
        seen[keys] = True
        distinct = np.flatnonzero(seen)
        table = np.empty(limit, np.int32)
        table[distinct] = np.arange(len(distinct), dtype=np.int32)
        return distinct, table.take(keys)
    shift = len(keys).bit_length()
    if limit << shift >= 2**63:
        return np.unique(keys, return_inverse=True)
    packed = np.left_shift(keys, shift, dtype=np.int64)  # with its place under each key: much quicker than an argsort
    packed |= np.arange(len(keys))
    packed.sort()
    ordered = packed >> shift
    opens = np.ones(len(keys), bool)
    opens[1:] = ordered[1:] != ordered[:-1]
    inverse = np.empty(len(keys), np.int32)
    packed &= (1 << shift) - 1
    inverse[packed] = np.cumsum(opens, dtype=np.int32) - 1
    return ordered.take(np.flatnonzero(opens)), inverse


class TrieBuilder:
    """Adds runs of `symbols`, a level at a time."""

    def __init__(self, symbols: np.ndarray, roots: int = 1) -> None:
        self._symbols, self._roots = symbols, roots
        self._parents, self._labels = [np.zeros(roots + 1, np.int32)], [np.zeros(roots + 1, np.int32)]

    def grow(
        self, firsts: np.ndarray, lengths: np.ndarray, roots: np.ndarray | None = None, least: int = 1
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each length from 1, the runs that reach it and their nodes. Strings met under `least` times drop out."""
        radix = int(self._symbols.max(initial=0)) + 1
        runs, base, size, depth = np.arange(len(firsts), dtype=np.int32), 1, self._roots, 0
        local = np.zeros(len(runs), np.int32) if roots is None else roots.astype(np.int32)
        while len(going := np.flatnonzero(lengths > depth)):
            if len(going) < len(runs):
                runs, local, firsts, lengths = (own.take(going) for own in (runs, local, firsts, lengths))
            keys = np.multiply(local, radix, dtype=np.int64)
            keys += self._symbols[depth:].take(firsts)
            keys, local = number_keys(keys, size * radix)
            if least > 1:
                common = np.bincount(local) >= least
                kept = np.flatnonzero(common.take(local))
                runs, local, firsts, lengths = (own.take(kept) for own in (runs, local, firsts, lengths))
                local, keys = (np.cumsum(common, dtype=np.int32) - 1).take(local), keys[common]
            parents = keys // radix
            self._parents.append((parents + base).astype(np.int32))
            self._labels.append((keys - parents * radix).astype(np.int32))
            base, size, depth = base + size, len(keys), depth + 1
            yield runs, local + base

    def add(self, firsts: np.ndarray, lengths: np.ndarray, roots: np.ndarray | None = None) -> tuple[Trie, np.ndarray]:
        """The trie of these runs, and each one's node."""
        whole = np.full(len(firsts), ROOT, np.int32) + (0 if roots is None else roots.astype(np.int32))
        for runs, nodes in self.grow(firsts, lengths, roots):
            whole[runs] = nodes
        return self.finish(), whole

    def finish(self) -> Trie:
        return Trie(np.concatenate(self._parents), np.concatenate(self._labels), self._roots)


def build(words: Words) -> tuple[Trie, np.ndarray, np.ndarray]:
    """The trie of some words, each word's node, and the node of the prefix that ends at each symbol."""
    builder, prefixes = TrieBuilder(words.symbols), np.full(len(words.symbols) + 1, ROOT, np.int32)
    for depth, (runs, nodes) in enumerate(builder.grow(words.starts[:-1], words.lengths)):
        prefixes[depth:][words.starts.take(runs)] = nodes
    return builder.finish(), prefixes[np.where(words.lengths > 0, words.starts[1:] - 1, -1)], prefixes[:-1]


class AllSubstrings:
    """A number for every substring of some words, the same for equal ones."""

    def __init__(self, words: Words) -> None:
        room = words.lengths[words.owners] - words.positions
        builder, self.starts = TrieBuilder(words.symbols), offsets(room)
        self.nodes = np.zeros(self.starts[-1], np.int64)  # by first symbol, then by length
        for depth, (firsts, nodes) in enumerate(builder.grow(np.arange(len(room)), room)):
            self.nodes[self.starts[firsts] + depth] = nodes
        self.trie = builder.finish()

    def at(self, firsts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The nodes of these runs. One that leaves its word gets a number that means nothing."""
        return np.where(
            sizes > 0, self.nodes.take(self.starts.take(firsts, mode="clip") + sizes - 1, mode="clip"), ROOT
        )


def step(xp: Namespace, tables: Tables, nodes: Array, codes: Array) -> Array:
    """Each node's child by its code, or ABSENT."""
    keys = (nodes.astype(np.int64) << _SYMBOL_BITS) | codes
    found = xp.minimum(xp.searchsorted(tables.keys, keys), len(tables.keys) - 1)
    return xp.where(tables.keys[found] == keys, found, ABSENT).astype(np.int32)


@op(1, 2)
def substring_nodes(xp: Namespace, tables: Tables, codes: Array, roots: Array, *, depth: int) -> Array:
    """(depth, start, word): the node of the substring of each length, from 1, at each start. `depth` <= the width."""
    width = len(codes)
    ahead = xp.concatenate([codes, xp.full((depth, codes.shape[1]), -1, np.int32)])

    def deeper(level: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        nodes = step(xp, tables, state[0], xp.window(ahead, level, width))
        return nodes, xp.set_at(state[1], level, nodes)

    return xp.loop(0, depth, deeper, (xp.zeros_like(codes) + roots, xp.zeros((depth, *codes.shape), np.int32)))[1]


@substring_nodes.fuse
def _fused(backend: Backend, tables: Tables, codes: Array, roots: Array, *, depth: int) -> Array:
    found = backend.xp.zeros((depth, *codes.shape), np.int32)
    backend.launch("substring_nodes", codes.size, *tables[1:], codes, roots, len(roots), depth, found)
    return found


@op()
def prefix_nodes(xp: Namespace, tables: Tables, symbols: Array, starts: Array) -> Array:
    """For each symbol of some words laid end to end, the node of its word up to it."""
    firsts, lengths = starts[:-1], starts[1:] - starts[:-1]

    def deeper(depth: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        places = xp.where(depth < lengths, firsts + depth, len(symbols))  # words that have ended write past the end
        nodes = step(xp, tables, state[0], symbols[xp.minimum(places, len(symbols) - 1)])
        return nodes, xp.set_at(state[1], places, nodes)

    start = xp.full(len(firsts), ROOT, np.int32), xp.zeros(len(symbols) + 1, np.int32)
    return xp.loop(0, lengths.max(), deeper, start)[1][:-1]


@prefix_nodes.fuse
def _fused_prefixes(backend: Backend, tables: Tables, symbols: Array, starts: Array) -> Array:
    nodes = backend.xp.empty(len(symbols), np.int32)
    backend.launch("prefix_nodes", len(starts) - 1, *tables[1:], symbols, starts, nodes)
    return nodes


def find_prefixes(backend: Backend, trie: Trie, words: Words) -> np.ndarray:
    return backend.call(prefix_nodes, trie.tables, words.symbols, words.starts) if len(words.symbols) else words.symbols
