"""Finding where rules apply in a batch of marked words, and choosing among those that overlap."""

from typing import NamedTuple

import numpy as np

from ..backends import Backend
from ..ops.rules import NO_RULE, Contexts, match_rules
from ..ops.trie import ROOT, Trie, TrieBuilder, substring_nodes
from ..words import Words, offsets, ranges


class Matches(NamedTuple):
    """Rules at places in words, sorted by word and position."""

    rows: np.ndarray
    positions: np.ndarray
    rules: np.ndarray

    def take(self, kept: np.ndarray) -> "Matches":
        return Matches(*(column[kept] for column in self))

    def concat(self, other: "Matches") -> "Matches":
        return Matches(*map(np.concatenate, zip(self, other, strict=True)))


def _lengthened(values: np.ndarray, size: int) -> np.ndarray:
    return values if len(values) == size else np.pad(values, (0, size - len(values)), "edge")


class Matcher:
    def __init__(self, trie: Trie, contexts: np.ndarray, leads: np.ndarray) -> None:
        roots = np.arange(len(trie)) - ROOT
        for level in trie.levels:
            roots[level] = roots[trie.parents[level]]
        spelt = trie.spell(contexts).reversed()
        turned, nodes = TrieBuilder(spelt.symbols, trie.roots).add(spelt.starts[:-1], spelt.lengths, roots[contexts])
        backs, self._depth = (spelt.lengths - 1 - leads).astype(np.int32), spelt.longest

        def listing(rules: np.ndarray) -> Contexts:
            firsts = offsets(np.bincount(nodes[rules], minlength=len(turned))).astype(np.int32)
            return Contexts(
                turned.tables, firsts, rules[np.argsort(nodes[rules], kind="stable")].astype(np.int32), backs
            )

        # Of the rules that change the same place in the same context, only the first can be the best.
        self._leaders = listing(np.unique(nodes.astype(np.int64) * (self._depth + 1) + leads, return_index=True)[1])
        self._all = listing(np.arange(len(nodes)))

    def best(self, words: Words, roots: np.ndarray, backend: Backend) -> Matches:
        """The best rule whose changed part starts at each position."""
        contexts, size = backend.put(self._leaders), backend.capacity(8 * max(words.longest, 1))

        def match(first: int) -> Matches:
            part = words.part(first, first + size)
            count, depth = backend.count_for(len(part)), min(part.longest, self._depth)
            padded = (
                _lengthened(part.symbols, backend.count_for(len(part.symbols))),
                _lengthened(part.starts, count + 1),  # with empty words
                _lengthened(roots[first : first + size], count),
            )
            best = backend.call(match_rules, contexts, *padded, depth)
            places = np.flatnonzero(best != NO_RULE)
            rows = part.owners.take(places)
            return Matches(first + rows, places - part.starts.take(rows), best.take(places))

        if not self._depth:
            return Matches(*np.zeros((3, 0), np.int64))
        return Matches(*map(np.concatenate, zip(*backend.map(match, range(0, len(words), size)), strict=True)))

    def every(self, words: Words, roots: np.ndarray, backend: Backend) -> Matches:
        """Every rule that matches anywhere, in no order."""
        (tables, firsts, listed, backs), found = self._all, []
        for rows, codes, _ in words.tiles(backend.width_for, lambda width: backend.capacity(4 * width * width)):
            depth = max(1, min(len(codes), self._depth))
            nodes = backend.call(substring_nodes, tables, codes[::-1], roots[rows], depth=depth)
            _, back, column = cells = np.nonzero(nodes)
            counts = np.diff(firsts)[nodes[cells]]
            rules = listed[ranges(firsts[nodes[cells]], counts)]
            positions = len(codes) - 1 - np.repeat(back, counts) - backs[rules]
            found.append((np.repeat(rows[column], counts), positions, rules))
        return Matches(*map(np.concatenate, zip(*found, strict=True)))


def without_overlaps(matches: Matches, sizes: np.ndarray) -> Matches:
    """Best first, the rules that do not overlap a better one. All that beat their rivals win in the same round."""
    rows, positions, rules = matches
    ends, winners, losers = positions + sizes[rules], [], []
    for gap in range(1, len(rows)):
        first = np.flatnonzero((rows[:-gap] == rows[gap:]) & (ends[:-gap] > positions[gap:]))
        if not len(first):
            break
        later_wins = rules[first + gap] < rules[first]
        winners.append(first + gap * later_wins)
        losers.append(first + gap * ~later_wins)
    alive = np.ones(len(rows), bool)
    winner, loser = (np.concatenate([np.zeros(0, np.int64), *side]) for side in (winners, losers))
    while len(winner):
        threatened = np.zeros(len(rows), bool)
        threatened[loser] = True
        alive[loser[~threatened[winner]]] = False
        winner, loser = (side[alive[winner] & alive[loser]] for side in (winner, loser))
    return matches.take(alive)


def best_of_each(matches: Matches, count: int) -> Matches:
    """At most `count` matches for each word, the best ones, in the order that they had."""
    order = np.lexsort([matches.positions, matches.rules, matches.rows])
    rows = matches.rows[order]
    return matches.take(np.sort(order[np.arange(len(rows)) - np.searchsorted(rows, rows) < count]))
