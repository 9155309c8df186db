"""What a rule would cost if one word's own rules left its bucket and a new one came in, as Segment-Score asks.

Such a new rule is a *query*. Its cost is that of all the reduced rules from its bucket to its target.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import Sums, dense_numbers, number_pairs
from morphgpu.core.ragged import Ragged, row_splits_of

from .reduce import LEFT, FullRules, Reduced, context_sizes, next_symbols, reduce_rules

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]  # as `map`, or a backend's
_QUERIES_PER_SHARD = 2**16


def afresh(marked: Ragged, rules: FullRules, queries: FullRules, backend: Backend | None = None) -> np.ndarray:
    """Exactly: reduce a private copy of the bucket for each query."""
    count = len(queries.buckets)
    by_bucket = Ragged(np.argsort(rules.buckets, kind="stable"), row_splits_of(rules.buckets))
    members = by_bucket.take(queries.buckets)
    copies = rules.take(members.values)._replace(buckets=members.row_ids)
    of_other_words = copies.take(copies.words != queries.words[copies.buckets])
    private = of_other_words.concat(queries._replace(buckets=np.arange(count)))

    leaders, costs = reduce_rules(marked, private, backend).leaders_and_costs(private)
    asker = private.buckets[leaders]
    is_asked = private.targets[leaders] == queries.targets[asker]
    return np.bincount(asker[is_asked], costs[is_asked], count)


class _Settled(NamedTuple):
    """Where each query stops on its bucket's path: once no other word's rule to another target shares its context."""

    left: np.ndarray
    right: np.ndarray
    merges: np.ndarray  # whether another word's rule to its own target still shares it


def _follow_paths(marked: Ragged, rules: FullRules, paths: np.ndarray, queries: FullRules) -> _Settled:
    both = rules.concat(queries)
    first_query = len(rules.buckets)
    left, steps = np.zeros((2, len(both.buckets)), np.int64)
    merges = np.zeros(len(both.buckets), bool)
    rows = np.arange(len(both.buckets))
    groups = both.buckets  # of those that share a context so far
    step = 0
    while len(rows):
        active = both.take(rows)
        is_rule = rows < first_query
        sharing = _rules_of_other_words(groups, active.words, is_rule)
        agreeing = _rules_of_other_words(number_pairs(groups, active.targets), active.words, is_rule)
        merges[rows] = agreeing > 0
        steps[rows] = step

        is_contradicted = ~is_rule & (sharing > agreeing)
        is_still_needed = is_rule & (np.bincount(groups, is_contradicted)[groups] > 0)
        continues = is_contradicted | is_still_needed
        rows = rows[continues]
        active = active.take(continues)
        moves = paths[active.buckets, step] if step < paths.shape[1] else step % 2
        groups = number_pairs(groups[continues], next_symbols(marked, active, moves, left[rows], step - left[rows]))
        left[rows] += moves == LEFT
        step += 1
    return _Settled(left[first_query:], (steps - left)[first_query:], merges[first_query:])


def _rules_of_other_words(groups: np.ndarray, words: np.ndarray, is_rule: np.ndarray) -> np.ndarray:
    """For each entry, how many rules of its group belong to other words than its own."""
    by_word = number_pairs(groups, words)
    return np.bincount(groups, is_rule)[groups] - np.bincount(by_word, is_rule)[by_word]


def _costs_of_other_words(rules: FullRules, reduced: Reduced, queries: FullRules, word_count: int) -> np.ndarray:
    """What the reduced rules to each query's target cost, without those that only its own word needs."""
    leaders, costs = reduced.leaders_and_costs(rules)
    group = dense_numbers(reduced.groups)
    has_one_word = np.bincount(group, rules.words != rules.words[leaders][group]) == 0
    listed = rules.take(leaders).concat(queries)
    by_target = number_pairs(listed.buckets, listed.targets)
    by_word = by_target.astype(np.int64) * word_count + listed.words
    known = slice(None, len(leaders))
    asked = slice(len(leaders), None)
    of_all = Sums(by_target[known], costs)[by_target[asked]]
    of_same_word = Sums(by_word[known], costs * has_one_word)[by_word[asked]]
    return of_all - of_same_word


def _along_path(marked: Ragged, rules: FullRules, reduced: Reduced, queries: FullRules) -> np.ndarray:
    """Nearly: keep the bucket's order of moves and the other words' contexts, which one rule seldom changes."""
    left, right, merges = _follow_paths(marked, rules, reduced.paths, queries)
    alone = queries.costs + sum(context_sizes(marked, queries, left, right))
    with_others = _costs_of_other_words(rules, reduced, queries, len(marked)) + alone * ~merges
    needs_no_context = left + right == 0
    return np.where(needs_no_context, alone, np.maximum(with_others, alone))


def is_within_budget(bucket_sizes: np.ndarray, budget: int) -> np.ndarray:
    """For each query: whether those of its bucket's size, and of all smaller ones, copy no more rules than that."""
    copied_up_to = np.cumsum(np.bincount(bucket_sizes, bucket_sizes))
    return copied_up_to[bucket_sizes] <= budget


def costs_with(
    marked: Ragged, rules: FullRules, reduced: Reduced, queries: FullRules, budget: int, mapper: Map = map
) -> np.ndarray:
    """Each query's cost: exact for the smallest buckets, up to `budget` copied rules. `mapper` runs the shards."""
    bucket_sizes = np.bincount(rules.buckets)[queries.buckets]
    is_exact = is_within_budget(bucket_sizes, budget)
    # Buckets have no bearing on one another, and a shard of them fits the cache better than all.
    shard_count = -(-np.count_nonzero(~is_exact) // _QUERIES_PER_SHARD)
    shards = np.where(is_exact, shard_count, queries.buckets % max(shard_count, 1))
    costs = np.zeros(len(bucket_sizes))

    def settle(shard: int) -> None:
        asked = np.flatnonzero(shards == shard)
        if not len(asked):
            return
        if shard == shard_count:
            costs[asked] = afresh(marked, rules, queries.take(asked))
            return
        shard_rules = np.flatnonzero(rules.buckets % shard_count == shard)
        costs[asked] = _along_path(marked, rules.take(shard_rules), reduced.take(shard_rules), queries.take(asked))

    for _ in mapper(settle, range(shard_count, -1, -1)):
        pass
    return costs
