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


class Matcher:
    """Reads words and contexts backwards: most contexts end with the word, so a walk from elsewhere stops at once."""

    def __init__(self, trie: Trie, contexts: np.ndarray, leads: np.ndarray) -> None:
        roots = np.arange(len(trie)) - ROOT
        for level in trie.levels:
            roots[level] = roots[trie.parents[level]]
        spelt = trie.spell(contexts).reversed()
        turned, nodes = TrieBuilder(spelt.symbols, trie.roots).add(spelt.starts[:-1], spelt.lengths, roots[contexts])
        firsts = offsets(np.bincount(nodes, minlength=len(turned)))
        lists = firsts, np.argsort(nodes, kind="stable"), spelt.lengths - 1 - leads
        self._contexts, self._depth = Contexts(turned.tables, *(own.astype(np.int32) for own in lists)), spelt.longest

    def best(self, words: Words, roots: np.ndarray, backend: Backend) -> Matches:
        """The best rule whose changed part starts at each position."""
        best, contexts = np.full(len(words.symbols), NO_RULE, np.int32), backend.put(self._contexts)

        def match(bucket: tuple[np.ndarray, int]) -> None:
            rows, width = bucket
            codes = words.padded(rows, width)[::-1]
            found = backend.call(match_rules, contexts, codes, roots[rows], depth=min(width, self._depth))
            cells = np.flatnonzero(found != NO_RULE)
            back, column = np.divmod(cells, len(rows))
            best[words.starts[rows[column]] + width - 1 - back] = found.reshape(-1)[cells]

        buckets = words.buckets(backend.width_for, lambda width: backend.capacity(32 * width)) if self._depth else []
        list(backend.map(match, buckets) if len(words) > 50_000 else map(match, buckets))
        places = np.flatnonzero(best != NO_RULE)
        rows = np.searchsorted(words.starts, places, side="right") - 1
        return Matches(rows, places - words.starts[rows], best[places])

    def every(self, words: Words, roots: np.ndarray, backend: Backend) -> Matches:
        """Every rule that matches anywhere, in no order."""
        (tables, firsts, listed, leads), found = self._contexts, []
        for rows, codes, _ in words.tiles(backend.width_for, lambda width: backend.capacity(4 * width * width)):
            depth = max(1, min(len(codes), self._depth))
            nodes = backend.call(substring_nodes, tables, codes[::-1], roots[rows], depth=depth)
            _, back, column = cells = np.nonzero(nodes)
            counts = np.diff(firsts)[nodes[cells]]
            rules = listed[ranges(firsts[nodes[cells]], counts)]
            positions = len(codes) - 1 - np.repeat(back, counts) - leads[rules]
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
