"""Finding where rules apply in a batch of marked words, and choosing among those that overlap."""

from collections.abc import Iterable
from functools import cached_property, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.backends.base import halving
from morphgpu.core.numbering import first_indexes, number_pairs
from morphgpu.core.ragged import Ragged, ranges, row_splits_of, run_positions
from morphgpu.core.trie import ABSENT, ROOT, Trie, TrieBuilder, substring_nodes

from .ops.rules import NO_RULE, Contexts, match_rules


class Matches(NamedTuple):
    """Rules at places in words, sorted by word and position."""

    rows: np.ndarray
    positions: np.ndarray
    rules: np.ndarray

    @staticmethod
    def joined(parts: Iterable["Matches"]) -> "Matches":
        return Matches(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, kept: np.ndarray) -> "Matches":
        return Matches(*(column[kept] for column in self))

    def best_first(self) -> np.ndarray:
        """The order by word, then by rule, then by position."""
        return np.lexsort([self.positions, self.rules, self.rows])


def _lengthened(values: np.ndarray, size: int) -> np.ndarray:
    return values if len(values) == size else np.pad(values, (0, size - len(values)), "edge")


def _contexts_of(trie: Trie, nodes: np.ndarray, backs: np.ndarray, rules: np.ndarray) -> Contexts:
    firsts = row_splits_of(nodes[rules], len(trie))
    by_context = rules[np.argsort(nodes[rules], kind="stable")]
    return Contexts.of(trie.tables, firsts.astype(np.int32), by_context.astype(np.int32), backs)


class Matcher:
    """Rules are numbered best first. Each has a node of `trie` for its context, and `leads` before its changed part."""

    def __init__(self, trie: Trie, contexts: np.ndarray, leads: np.ndarray) -> None:
        rule_sets = trie.inherited(np.arange(len(trie)) - ROOT, from_depth=0)[contexts]
        backwards = trie.spell(contexts).reversed()
        reversed_trie, nodes = TrieBuilder(backwards.values, trie.roots).add(
            backwards.row_starts, backwards.lengths, rule_sets
        )
        backs = (backwards.lengths - 1 - leads).astype(np.int32)
        self._depth = backwards.longest

        self._listing = partial(_contexts_of, reversed_trie, nodes, backs)
        # Of the rules that change the same place in the same context, only the first can be the best.
        self.leaders = self._listing(first_indexes(number_pairs(nodes, leads)))
        self._rule_count = len(nodes)

    @cached_property
    def _all(self) -> Contexts:
        return self._listing(np.arange(self._rule_count))

    def best(self, words: Ragged, roots: np.ndarray, backend: Backend) -> Matches:
        """The best rule whose changed part starts at each position."""
        if not self._depth:
            return Matches(*np.zeros((3, 0), np.int64))
        contexts = backend.put(self.leaders)
        size = backend.capacity(8 * max(words.longest, 1))

        def match(span: range) -> Matches:
            first = span.start
            part = words.part(first, span.stop)
            count = backend.count_for(len(part))
            symbols = _lengthened(part.values, backend.count_for(len(part.values)))
            starts = _lengthened(part.row_splits, count + 1)  # with empty words
            padded_roots = _lengthened(roots[first : span.stop], count)
            best = backend.call(match_rules, contexts, symbols, starts, padded_roots, min(part.longest, self._depth))
            places = np.flatnonzero(best != NO_RULE)
            rows = part.row_ids.take(places)
            return Matches(first + rows, places - part.row_splits.take(rows), best.take(places))

        spans = (range(first, min(first + size, len(words))) for first in range(0, len(words), size))
        return Matches.joined(chain.from_iterable(backend.map(partial(halving, match), spans)))

    def every(self, words: Ragged, roots: np.ndarray, backend: Backend) -> Matches:
        """Every rule that matches anywhere, in no order."""
        tables, firsts, listed, backs, _ = self._all
        found = []
        for rows, codes, _ in words.tiles(backend.width_for, lambda width: backend.capacity(4 * width * width)):
            depth = max(1, min(len(codes), self._depth))
            nodes = backend.call(substring_nodes, tables, codes[::-1], roots[rows], depth=depth)
            _, from_end, column = cells = np.nonzero(nodes)
            contexts = nodes[cells]
            counts = firsts[contexts + 1] - firsts[contexts]
            rules = listed[ranges(firsts[contexts], counts)]
            context_lasts = len(codes) - 1 - np.repeat(from_end, counts)
            found.append(Matches(np.repeat(rows[column], counts), context_lasts - backs[rules], rules))
        return Matches.joined(found)


def occurrences(trie: Trie, words: Ragged, rule_sets: np.ndarray, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
    """How often each node occurs in the words, and, sorted, the (word * nodes + node) that occur twice in one word."""
    tables = backend.put(trie.tables)
    roots = rule_sets.astype(np.int32) + ROOT
    counts = np.zeros(len(trie), np.int64)
    repeats = [np.zeros(0, np.int64)]
    for rows, codes, _ in words.tiles(backend.width_for, lambda width: backend.capacity(width * width)):
        depth = max(1, min(len(codes), len(trie.levels)))
        nodes = backend.call(substring_nodes, tables, codes, roots[rows], depth=depth)
        cells = np.flatnonzero(nodes != ABSENT)
        found = nodes.reshape(-1)[cells]
        np.add.at(counts, found, 1)
        keys = np.sort(rows[cells % len(rows)] * len(trie) + found)
        repeats.append(keys[1:][keys[1:] == keys[:-1]])
    return counts, np.unique(np.concatenate(repeats))


def _conflicts(matches: Matches, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each two matches that overlap, the better one and the worse one."""
    rows, positions, rules = matches
    ends = positions + sizes[rules]
    better = [np.zeros(0, np.int64)]
    worse = [np.zeros(0, np.int64)]
    for gap in range(1, len(rows)):
        earlier = np.flatnonzero((rows[:-gap] == rows[gap:]) & (ends[:-gap] > positions[gap:]))
        if not len(earlier):
            break
        later = earlier + gap
        later_wins = rules[later] < rules[earlier]
        better.append(np.where(later_wins, later, earlier))
        worse.append(np.where(later_wins, earlier, later))
    return np.concatenate(better), np.concatenate(worse)


def without_overlaps(matches: Matches, sizes: np.ndarray) -> Matches:
    """Greedily keep the best matches that do not overlap. All local winners are settled in the same round."""
    better, worse = _conflicts(matches, sizes)
    alive = np.ones(len(matches.rows), bool)
    while len(better):
        has_better = np.zeros_like(alive)
        has_better[worse] = True
        alive[worse[~has_better[better]]] = False
        remaining = alive[better] & alive[worse]
        better, worse = better[remaining], worse[remaining]
    return matches.take(alive)


def best_of_each(matches: Matches, count: int) -> Matches:
    """At most `count` matches for each word, the best ones, in the order that they had."""
    order = matches.best_first()
    rank = run_positions(np.bincount(matches.rows))
    return matches.take(np.sort(order[rank < count]))
