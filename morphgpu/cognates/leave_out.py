"""What a rule would cost if one word's own rules left its bucket and a new one came in, as Segment-Score asks."""

import numpy as np

from ..words import Words, offsets, ranges
from .reduce import LEFT, FullRules, Reduced, context_sizes, next_symbols, reduce_rules, renumber


def find_keys(sorted_keys: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each key is there, and where."""
    places = np.searchsorted(sorted_keys, keys)
    return np.append(sorted_keys, -1)[places] == keys, places


class Sums:
    """The total of `values`, or the count, for each key; 0 for any other."""

    def __init__(self, keys: np.ndarray, values: np.ndarray | None = None) -> None:
        self._keys, which = np.unique(keys, return_inverse=True)
        self._totals = np.append(np.bincount(which, values), 0).astype(np.int32)

    def __getitem__(self, wanted: np.ndarray) -> np.ndarray:
        found, places = find_keys(self._keys, wanted)
        return self._totals[places] * found


def _afresh(marked: Words, rules: FullRules, queries: FullRules) -> np.ndarray:
    """Reduce a private copy of the bucket for each query."""
    order, count = np.argsort(rules.buckets, kind="stable"), len(queries.buckets)
    starts = offsets(np.bincount(rules.buckets))
    sizes = np.diff(starts)[queries.buckets]
    copies = rules.take(order[ranges(starts[queries.buckets], sizes)])._replace(
        buckets=np.repeat(np.arange(count), sizes)
    )
    copies = copies.take(copies.words != queries.words[copies.buckets]).concat(
        queries._replace(buckets=np.arange(count))
    )
    reduced = reduce_rules(marked, copies)
    leaders = reduced.leaders()
    leaders = leaders[copies.targets[leaders] == queries.targets[copies.buckets[leaders]]]
    return np.bincount(copies.buckets[leaders], (copies.costs + reduced.left + reduced.right)[leaders], count)


def _along_path(marked: Words, rules: FullRules, reduced: Reduced, queries: FullRules) -> np.ndarray:
    """Keep the bucket's order of left and right moves and the other words' contexts, which one rule seldom changes."""
    both, count = rules.concat(queries), len(rules.buckets)
    rows, groups = np.arange(len(both.buckets)), both.buckets
    left, joins = np.zeros(len(rows), np.int64), np.zeros(len(rows), bool)
    steps, step = np.zeros(len(rows), np.int64), 0
    while len(rows):
        own, is_rule = both.take(rows), rows < count
        by_target = renumber(groups, own.targets)
        keys = groups, renumber(groups, own.words), by_target, renumber(by_target, own.words)
        present, mine, agreeing, mine_agreeing = (np.bincount(key, is_rule)[key] for key in keys)
        joins[rows], steps[rows] = agreeing > mine_agreeing, step
        going = ~is_rule & (present - mine > agreeing - mine_agreeing)
        going |= is_rule & (np.bincount(groups, going)[groups] > 0)
        rows, own = rows[going], own.take(going)
        moves = reduced.paths[own.buckets, step] if step < reduced.paths.shape[1] else step % 2
        groups = renumber(groups[going], next_symbols(marked, own, moves, left[rows], step - left[rows]))
        left[rows] += moves == LEFT
        step += 1
    alone = queries.costs + sum(context_sizes(marked, queries, left[count:], (steps - left)[count:]))
    leaders, group = reduced.leaders(), np.unique(reduced.groups, return_inverse=True)[1]
    costs, rule = (rules.costs + reduced.left + reduced.right)[leaders], renumber(both.buckets, both.targets)
    private = np.bincount(group, rules.words != rules.words[leaders][group]) == 0
    by_word = rule.astype(np.int64) * len(marked) + both.words
    others = Sums(rule[leaders], costs)[rule[count:]] - Sums(by_word[leaders], costs * private)[by_word[count:]]
    return np.where(steps[count:] == 0, alone, np.maximum(others + alone * ~joins[count:], alone))


def costs_with(marked: Words, rules: FullRules, reduced: Reduced, queries: FullRules, budget: int) -> np.ndarray:
    """The cost of the rule to each query's target: exact for the smallest buckets, up to `budget` copied rules."""
    sizes = np.bincount(rules.buckets)[queries.buckets]
    exact = (np.cumsum(np.bincount(sizes, sizes)) <= budget)[sizes]
    costs = np.zeros(len(sizes))
    if exact.any():
        costs[exact] = _afresh(marked, rules, queries.take(exact))
    if not exact.all():
        costs[~exact] = _along_path(marked, rules, reduced, queries.take(~exact))
    return costs
