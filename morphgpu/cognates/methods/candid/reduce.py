"""Broza's Reduce-Transformation (Appendix A.6), for all the buckets of rules at once.

The thesis searches a binary tree of moves, each of which adds one symbol of left or of right context. Which rules
are still mixed depends only on how many moves of each kind were made, so the tree folds into a grid, and its best
leaf is a shortest path.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.core.numbering import first_indexes, number_pairs
from morphgpu.core.ragged import Ragged, row_splits_of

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

    def take(self, rows: np.ndarray) -> "Reduced":
        """For the rules of some whole buckets."""
        return Reduced(self.left[rows], self.right[rows], self.groups[rows], self.paths)

    def leaders_and_costs(self, rules: FullRules) -> tuple[np.ndarray, np.ndarray]:
        """One rule of each group, and its cost with its context."""
        leaders = first_indexes(self.groups)
        return leaders, rules.costs[leaders] + self.left[leaders] + self.right[leaders]


def next_symbols(
    marked: Ragged, rules: FullRules, moves: np.ndarray | int, left: np.ndarray | int, right: np.ndarray | int
) -> np.ndarray:
    """The symbol that a move adds to contexts of these sizes, plus one; 0 past the word's mark."""
    position = np.where(moves == LEFT, rules.starts - left - 1, rules.ends + right)
    inside = (position >= 0) & (position < marked.lengths[rules.words])
    return (marked.values.take(marked.row_splits[rules.words] + position, mode="clip") + 1) * inside


def context_sizes(
    marked: Ragged, rules: FullRules, left: np.ndarray | int, right: np.ndarray | int
) -> tuple[np.ndarray, np.ndarray]:
    return np.minimum(left, rules.starts), np.minimum(right, marked.lengths[rules.words] - rules.ends)


def _mixed(groups: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each rule's group has several targets, and whether the rule stands for its group."""
    leader = np.zeros(groups.max(initial=0) + 1, np.int64)
    leader[groups] = np.arange(len(groups))
    is_mixed = np.zeros(len(leader), bool)
    is_mixed[groups[targets != targets[leader[groups]]]] = True
    return is_mixed[groups], leader[groups] == np.arange(len(groups))


class _Point(NamedTuple):
    """A point of the grid: how many moves of each kind were made."""

    left: int
    right: int

    @property
    def depth(self) -> int:
        return self.left + self.right

    def after(self, move: int) -> "_Point":
        return _Point(self.left + (move == LEFT), self.right + (move == RIGHT))


class _Paths(NamedTuple):
    """One path for each bucket."""

    costs: np.ndarray  # of the rules that it has settled; _NEVER if there is no such path
    ranks: np.ndarray  # its moves as a binary fraction: the thesis tries left first, and keeps the first best
    last_moves: np.ndarray

    def beat(self, other: "_Paths") -> np.ndarray:
        return (self.costs < other.costs) | ((self.costs == other.costs) & (self.ranks < other.ranks))

    def where(self, chosen: np.ndarray, otherwise: "_Paths") -> "_Paths":
        return _Paths(*(np.where(chosen, this, other) for this, other in zip(self, otherwise, strict=True)))


class _Cell(NamedTuple):
    """The buckets as some paths leave them at a point."""

    paths: _Paths
    rows: np.ndarray  # the rules that are still mixed
    groups: np.ndarray  # equal for those that share their context


class _GridSearch:
    """A breadth-first search for each bucket's cheapest leaf: a point at which none of its rules is mixed."""

    def __init__(self, marked: Ragged, rules: FullRules) -> None:
        self._marked = marked
        self._rules = rules
        self._count = count = int(rules.buckets.max(initial=0)) + 1
        self._best = _Paths(np.full(count, _NEVER), np.zeros(count), np.full(count, RIGHT, np.int8))
        self._before_leaf = np.zeros((count, len(_Point._fields)), np.int64)
        self._arrivals: dict[_Point, np.ndarray] = {}  # (buckets,) the move by which the best path came

    def _per_bucket(self, rules: FullRules, values: np.ndarray) -> np.ndarray:
        return np.bincount(rules.buckets, values, self._count)

    def _extend(self, point: _Point, cell: _Cell, rules: FullRules, move: int) -> _Cell:
        """Make a move from a point. `rules` are the cell's. A bucket that this finishes may have a new best leaf."""
        symbols = next_symbols(self._marked, rules, move, *point)
        groups = number_pairs(cell.groups, symbols)
        is_mixed, is_leader = _mixed(groups, rules.targets)
        with_context = rules.costs + sum(context_sizes(self._marked, rules, *point.after(move)))
        costs = cell.paths.costs + self._per_bucket(rules, with_context * (is_leader & ~is_mixed)).astype(np.int64)
        costs[self._per_bucket(rules, symbols) == 0] = _NEVER  # the move adds nothing
        ranks = cell.paths.ranks + move * 0.5 ** (point.depth + 1)
        paths = _Paths(costs, ranks, np.full(self._count, move, np.int8))

        is_finished = self._per_bucket(rules, is_mixed) == 0
        improves = is_finished & paths.beat(self._best)
        self._best = paths.where(improves, self._best)
        self._before_leaf[improves] = point
        costs[is_finished] = _NEVER
        return _Cell(paths, cell.rows[is_mixed], groups[is_mixed])

    def _merge(self, one: _Cell, other: _Cell) -> _Cell:
        """Each bucket takes the better way into a point, unless it already costs as much as its best leaf."""
        takes_other = other.paths.beat(one.paths)
        paths = other.paths.where(takes_other, one.paths)
        has_hope = paths.costs < self._best.costs
        from_one = (has_hope & ~takes_other)[self._rules.buckets[one.rows]]
        from_other = (has_hope & takes_other)[self._rules.buckets[other.rows]]
        rows = np.append(one.rows[from_one], other.rows[from_other])
        groups = np.append(2 * one.groups[from_one], 2 * other.groups[from_other] + 1)  # kept apart
        return _Cell(paths, rows, groups)

    def _advance(self, frontier: dict[_Point, _Cell]) -> dict[_Point, _Cell]:
        ways: dict[_Point, list[_Cell]] = defaultdict(list)
        for point, cell in frontier.items():
            rules = self._rules.take(cell.rows)
            for move in (LEFT, RIGHT):
                ways[point.after(move)].append(self._extend(point, cell, rules, move))
        merged = {point: self._merge(cells[0], cells[-1]) for point, cells in ways.items()}  # an edge has one way in
        frontier = {point: cell for point, cell in merged.items() if len(cell.rows)}
        self._arrivals |= {point: cell.paths.last_moves for point, cell in frontier.items()}
        return frontier

    def _trace_back(self, depth: int) -> np.ndarray:
        moves = np.tile(np.array([RIGHT, LEFT], np.int8), (self._count, depth // 2 + 1))
        left, right = self._before_leaf.T.copy()
        moves[np.arange(self._count), left + right] = self._best.last_moves
        for point, arrivals in reversed(self._arrivals.items()):  # the deepest first
            here = np.flatnonzero((left == point.left) & (right == point.right))
            moves[here, point.depth - 1] = arrivals[here]
            left[here] -= arrivals[here] == LEFT
            right[here] -= arrivals[here] == RIGHT
        return moves

    def best_paths(self) -> np.ndarray:
        """(buckets, steps): the moves to each bucket's best leaf."""
        buckets = self._rules.buckets
        is_mixed, _ = _mixed(buckets, self._rules.targets)
        no_moves = self._best._replace(costs=np.zeros(self._count, np.int64))
        frontier = {_Point(0, 0): _Cell(no_moves, np.flatnonzero(is_mixed), buckets[is_mixed])}
        depth = 0
        while frontier:
            frontier = self._advance(frontier)
            depth += 1
        return self._trace_back(depth)


def packed(rules: FullRules) -> np.ndarray:
    """As the kernels read them."""
    _, target, cost, word, start, end = rules
    return kernels.pack("FullRule", target=target, cost=cost, word=word, start=start, end=end)


def _fits_kernel(marked: Ragged, rules: FullRules) -> bool:
    is_short = marked.longest <= kernels.constant("MAX_REDUCED_LENGTH")
    return is_short and 0 < len(rules.buckets) < 2**24 and marked.values.max() < 2**16 - 1


def _fused_paths(marked: Ragged, rules: FullRules, backend: Backend) -> np.ndarray:
    """`_GridSearch.best_paths`, with a team for each bucket."""
    bucket_starts = row_splits_of(rules.buckets)
    count = len(bucket_starts) - 1
    points = marked.longest + 1
    by_bucket = packed(rules).take(np.argsort(rules.buckets, kind="stable"), axis=0)
    alternating = np.tile(np.array([RIGHT, LEFT], np.uint8), (count, points + 1))
    *tables, paths = backend.put((by_bucket, bucket_starts, marked.values, marked.row_splits, alternating))
    with backend.scope():
        xp = backend.xp
        size = len(by_bucket)
        scratch = xp.empty(4 * points * size, np.int32), xp.empty(2 * size, np.uint64), xp.empty(3 * size, np.int32)
        rounds = xp.empty(count, np.int32)
    cell_bytes = 2 * points * kernels.constant("GRID_CELL_BYTES")
    backend.launch(
        "reduce_buckets", count, *tables, points, *scratch, paths, paths.shape[1], rounds, scratch_bytes=cell_bytes
    )
    paths, rounds = backend.get((paths, rounds))
    return np.ascontiguousarray(paths[:, : 2 * (rounds.max() // 2 + 1)]).view(np.int8)


def reduce_rules(marked: Ragged, rules: FullRules, backend: Backend | None = None) -> Reduced:
    """Shorten the contexts of consistent rules as far as keeps each bucket consistent, at the least cost."""
    if backend and backend.has_kernels and _fits_kernel(marked, rules):
        paths = _fused_paths(marked, rules, backend)
    else:
        paths = _GridSearch(marked, rules).best_paths()
    _, steps = paths.shape
    left, right, final_groups = np.zeros((3, len(rules.buckets)), np.int64)
    rows = np.arange(len(rules.buckets))
    groups = rules.buckets
    for step in range(steps):  # each rule follows its bucket's path until it is no longer mixed
        final_groups[rows] = groups.astype(np.int64) * steps + step
        is_mixed, _ = _mixed(groups, rules.targets[rows])
        rows = rows[is_mixed]
        active = rules.take(rows)
        moves = paths[active.buckets, step]
        groups = number_pairs(groups[is_mixed], next_symbols(marked, active, moves, left[rows], right[rows]))
        left[rows] += moves == LEFT
        right[rows] += moves == RIGHT
    return Reduced(*context_sizes(marked, rules, left, right), final_groups, paths)
