"""Successor counts and entropies, from segmented sums over the nodes of a trie; and where they peak."""

from collections.abc import Callable

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op

_GRID = 2.0**24  # logarithms differ between backends in their last bits; on this grid, sums are exact and agree
ENTROPY_UNIT = 1 / _GRID


def _on_grid(xp: Namespace, values: Array) -> Array:
    return xp.rint(values * _GRID) / _GRID


@op()
def branching(xp: Namespace, parents: Array, counts: Array) -> tuple[Array, Array]:
    """For each node, how many children it has and the entropy in bits of their counts. All four are (nodes,).

    What a node's count has over its children's is taken for children that were each seen once and left out.
    """
    size = len(counts)
    counts = counts.astype(np.float64)
    information = _on_grid(xp, counts * xp.log2(xp.maximum(counts, 1)))
    in_children = xp.add_at(xp.zeros(size), parents, information)
    entropy = _on_grid(xp, (information - in_children) / xp.maximum(counts, 1))
    repeats = xp.add_at(xp.zeros(size), parents, counts - xp.minimum(counts, 1))
    return (counts - repeats).astype(np.int64), entropy


def _symbols_at(xp: Namespace, symbols: Array, row_splits: Array, words: Array, depth: Array, backwards: bool) -> Array:
    """Each word's code at a depth from one of its ends, plus 1; or 0 past the other."""
    first = row_splits[words]
    end = row_splits[words + 1]
    places = xp.clip(end - 1 - depth if backwards else first + depth, 0, len(symbols) - 1)
    return (symbols[places] + 1) * (depth < end - first)


def _sorted(xp: Namespace, count: int, longest: int, symbol_bits: int, keys_of: Callable[..., Array]) -> Array:
    """The order of the words, by a radix sort whose digits are `keys_of(order, first depth, symbols)`."""
    per_key = 63 // symbol_bits
    order = xp.arange(count)
    for first_depth in reversed(range(0, longest, per_key)):
        order = order[xp.order(keys_of(order, first_depth, min(per_key, longest - first_depth)))]
    return order


@op()
def branching_by_position(
    xp: Namespace, symbols: Array, row_splits: Array, *, longest: int, symbol_bits: int, backwards: bool
) -> tuple[Array, Array]:
    """`branching` among the distinct words, for the prefix before each position of each word, or the suffix after it.

    Both results are int32 (symbols + words,), the entropy in ENTROPY_UNIT. No word is empty.
    """
    count = len(row_splits) - 1

    def keys_of(order: Array, first_depth: int, size: int) -> Array:
        def append(depth: Array, keys: Array) -> Array:
            return keys << symbol_bits | _symbols_at(xp, symbols, row_splits, order, depth, backwards)

        return xp.loop(first_depth, first_depth + size, append, xp.zeros(count, np.int64))

    # A cell is a prefix of a sorted word. It opens a node of the trie unless the word before has it too.
    order = _sorted(xp, count, longest, symbol_bits, keys_of)
    sizes = (row_splits[1:] - row_splits[:-1])[order] + 1
    cell_ends = xp.cumsum(sizes)
    cells = xp.arange(len(symbols) + count)
    rank = xp.searchsorted(cell_ends, cells, side="right")
    depth = cells - (cell_ends - sizes)[rank]
    word = order[rank]
    own, previous = (
        _symbols_at(xp, symbols, row_splits, words, depth - 1, backwards) for words in (word, xp.roll(order, 1)[rank])
    )
    differences = xp.cumsum((own != previous) & (depth > 0))
    opens_node = (differences > differences[cells - depth]) | (rank == 0)

    by_depth = xp.order(depth.astype(np.int16))
    nodes = xp.set_at(xp.zeros(len(cells), np.int64), by_depth, xp.cumsum(opens_node[by_depth]))
    is_distinct = opens_node[cell_ends - 1]
    counts = xp.add_at(xp.zeros(len(cells) + 1, np.int64), nodes, is_distinct[rank].astype(np.int64))
    parents = xp.set_at(xp.zeros(len(cells) + 1, np.int64), nodes, xp.roll(nodes, 1) * (depth > 0))
    variety, entropy = xp.run(branching, parents, counts)

    places = word + (row_splits[word + 1] - depth if backwards else row_splits[word] + depth)
    nodes = xp.set_at(xp.zeros(len(cells), np.int64), places, nodes)
    return variety[nodes].astype(np.int32), (entropy[nodes] * _GRID).astype(np.int32)


@branching_by_position.fuse
def _fused_positions(
    backend: Backend, symbols: Array, row_splits: Array, *, longest: int, symbol_bits: int, backwards: bool
) -> tuple[Array, Array]:
    xp = backend.xp
    count = len(row_splits) - 1

    def keys_of(order: Array, first_depth: int, size: int) -> Array:
        keys = xp.empty(count, np.int64)
        backend.launch(
            "prefix_keys", count, symbols, row_splits, order, backwards, first_depth, size, symbol_bits, keys
        )
        return keys

    words = symbols, row_splits, _sorted(xp, count, longest, symbol_bits, keys_of), backwards
    shared = xp.empty(count, np.int32)
    is_distinct = xp.empty(count, np.uint8)
    owners = xp.empty(count, np.int64)
    tables = xp.empty(len(symbols) + count, np.int32), xp.empty(len(symbols) + count, np.int32)
    backend.launch("common_prefixes", count, *words, shared, is_distinct)
    backend.launch("own_entropies", count, *words, shared, xp.cumsum(is_distinct, dtype=np.int64), *tables, owners)
    backend.launch("shared_entropies", count, *words, shared, owners, *tables)
    return tables


@op()
def peaks(xp: Namespace, values: Array, starts: Array, *, plateaus: bool) -> Array:
    """For each symbol of some words laid end to end: whether its value is a peak in its word, or with `plateaus` an
    end of a high plateau. A word's first and last symbols are never marked."""
    is_edge = xp.set_at(xp.zeros(len(values) + 1, bool), starts, True)
    is_first, is_last = is_edge[:-1], is_edge[1:]
    rise = values - xp.roll(values, 1)
    fall = values - xp.roll(values, -1)
    # A stretch is a run of equal values. It is high if no neighbour in its word overlooks it.
    opens = is_first | (rise != 0)
    closes = is_last | (fall != 0)
    stretch = xp.cumsum(opens) - 1
    overlooked = ((rise < 0) & ~is_first) | ((fall < 0) & ~is_last)
    is_high = xp.add_at(xp.zeros(len(values), np.int32), stretch, overlooked.astype(np.int32))[stretch] == 0
    marked = opens | closes if plateaus else opens & closes
    return is_high & marked & ~is_first & ~is_last


@peaks.fuse
def _fused(backend: Backend, values: Array, starts: Array, *, plateaus: bool) -> Array:
    found = backend.xp.zeros(len(values), np.uint8)
    backend.launch("peaks", len(starts) - 1, values, starts, plateaus, found)
    return found.view(bool)
