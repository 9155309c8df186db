"""Broza's Reduce-Transformation (Appendix A.6), for all the buckets of rules at once.

The thesis searches a binary tree of moves, each of which adds one symbol of left or of right context. Which rules
are still mixed depends only on how many moves of each kind were made, so the tree folds into a grid, and its best
leaf is a shortest path.
"""

from typing import NamedTuple

import numpy as np

from ..ops.trie import number_keys
from ..words import Words

LEFT, RIGHT = 0, 1
_NEVER = 2**62


class FullRules(NamedTuple):
    """Rules with a whole word for context. One entry a rule; those of a bucket share a source string."""

    buckets: np.ndarray
    targets: np.ndarray
    costs: np.ndarray  # with no context
    words: np.ndarray
    starts: np.ndarray  # of the source string, in its marked word
    ends: np.ndarray

    def take(self, rows: np.ndarray) -> "FullRules":
        return FullRules(*(column[rows] for column in self))

    def concat(self, other: "FullRules") -> "FullRules":
        return FullRules(*map(np.concatenate, zip(self, other, strict=True)))


class Reduced(NamedTuple):
    """For each rule, the context that it keeps."""

    left: np.ndarray
    right: np.ndarray
    groups: np.ndarray  # equal for the rules that have become one
    paths: np.ndarray  # (buckets, steps) the moves; past the best leaf they alternate

    def leaders(self) -> np.ndarray:
        """One rule of each group."""
        return np.unique(self.groups, return_index=True)[1]


def renumber(major: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """Numbers from 0 for the distinct pairs."""
    radix = int(minor.max(initial=0)) + 1
    return number_keys(major.astype(np.int64) * radix + minor, (int(major.max(initial=0)) + 1) * radix)[1]


def next_symbols(
    marked: Words, rules: FullRules, moves: np.ndarray | int, left: np.ndarray | int, right: np.ndarray | int
) -> np.ndarray:
    """The symbol that a move adds to contexts of these sizes, plus one; 0 past the word's mark."""
    position = np.where(moves == LEFT, rules.starts - left - 1, rules.ends + right)
    inside = (position >= 0) & (position < marked.lengths[rules.words])
    return (marked.symbols.take(marked.starts[rules.words] + position, mode="clip") + 1) * inside


def context_sizes(
    marked: Words, rules: FullRules, left: np.ndarray | int, right: np.ndarray | int
) -> tuple[np.ndarray, np.ndarray]:
    return np.minimum(left, rules.starts), np.minimum(right, marked.lengths[rules.words] - rules.ends)


def _mixed(groups: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each rule's group has several targets, and whether the rule stands for its group."""
    leader = np.zeros(groups.max(initial=0) + 1, np.int64)
    leader[groups] = np.arange(len(groups))
    mixed = np.zeros(len(leader), bool)
    mixed[groups[targets != targets[leader[groups]]]] = True
    return mixed[groups], leader[groups] == np.arange(len(groups))


class _Cell(NamedTuple):
    """A point of the grid, as reached by each bucket's best path so far."""

    rows: np.ndarray  # the rules that are still mixed
    groups: np.ndarray
    costs: np.ndarray  # (buckets,)
    ranks: np.ndarray  # (buckets,) the path as a binary fraction: the thesis tries left first, and keeps the first best


def _best_paths(marked: Words, rules: FullRules, count: int) -> np.ndarray:
    rows = np.flatnonzero(_mixed(rules.buckets, rules.targets)[0])
    best, best_rank, leaf = np.full(count, _NEVER), np.zeros(count), np.zeros((3, count), np.int64)
    frontier, arrivals, depth = {0: _Cell(rows, rules.buckets[rows], np.zeros(count, np.int64), np.zeros(count))}, {}, 0
    while frontier:
        reached: dict[int, list[tuple[int, _Cell]]] = {}
        for left, cell in frontier.items():
            own = rules.take(cell.rows)
            for move in (LEFT, RIGHT):
                symbols = next_symbols(marked, own, move, left, depth - left)
                groups, after = renumber(cell.groups, symbols), left + (move == LEFT)
                mixed, leads = _mixed(groups, own.targets)
                spent = (own.costs + sum(context_sizes(marked, own, after, depth + 1 - after))) * (leads & ~mixed)
                costs = cell.costs + np.bincount(own.buckets, spent, count).astype(np.int64)
                costs[np.bincount(own.buckets, symbols, count) == 0] = _NEVER  # the move adds nothing
                ranks, unfinished = cell.ranks + move * 0.5 ** (depth + 1), np.bincount(own.buckets, mixed, count) > 0
                wins = ~unfinished & ((costs < best) | ((costs == best) & (ranks < best_rank) & (costs < _NEVER)))
                best[wins], best_rank[wins], leaf[:, wins] = costs[wins], ranks[wins], [[left], [depth], [move]]
                costs[~unfinished] = _NEVER
                reached.setdefault(after, []).append((move, _Cell(cell.rows[mixed], groups[mixed], costs, ranks)))
        frontier, depth = {}, depth + 1
        for left, ways in reached.items():
            (move, one), (other_move, other) = ways[0], ways[-1]
            second = (other.costs < one.costs) | ((other.costs == one.costs) & (other.ranks < one.ranks))
            costs, ranks = np.where(second, other.costs, one.costs), np.where(second, other.ranks, one.ranks)
            kept = [
                ((costs < best) & chosen)[rules.buckets[cell.rows]]
                for cell, chosen in ((one, ~second), (other, second))
            ]
            if kept[0].any() or kept[1].any():
                groups = np.append(2 * one.groups[kept[0]], 2 * other.groups[kept[1]] + 1)
                frontier[left] = _Cell(np.append(one.rows[kept[0]], other.rows[kept[1]]), groups, costs, ranks)
                arrivals[left, depth] = np.where(second, other_move, move).astype(np.int8)
    paths = np.tile(np.array([RIGHT, LEFT], np.int8), (count, depth // 2 + 1))
    lefts, depths = leaf[0], leaf[1]
    paths[np.arange(count), depths] = np.where(best < _NEVER, leaf[2], RIGHT)
    for (left, step), moves in sorted(arrivals.items(), key=lambda item: -item[0][1]):
        here = np.flatnonzero((lefts == left) & (depths == step))
        paths[here, step - 1] = moves[here]
        lefts[here] -= moves[here] == LEFT
        depths[here] -= 1
    return paths


def reduce_rules(marked: Words, rules: FullRules) -> Reduced:
    """Shorten the contexts of consistent rules as far as keeps each bucket consistent, at the least cost."""
    count = len(rules.buckets)
    paths = _best_paths(marked, rules, int(rules.buckets.max(initial=0)) + 1)
    (left, right, final), rows, groups = np.zeros((3, count), np.int64), np.arange(count), rules.buckets
    for step in range(paths.shape[1]):
        final[rows] = groups.astype(np.int64) * paths.shape[1] + step
        mixed = _mixed(groups, rules.targets[rows])[0]
        rows, own = rows[mixed], rules.take(rows[mixed])
        moves = paths[own.buckets, step]
        groups = renumber(groups[mixed], next_symbols(marked, own, moves, left[rows], right[rows]))
        left[rows] += moves == LEFT
        right[rows] += moves == RIGHT
    return Reduced(*context_sizes(marked, rules, left, right), final, paths)
