"""Broza's Segment-Score (Appendix A.3) for every segment of every pair, with each word's last alignment left out."""

from typing import Any, NamedTuple

import numpy as np

from ..ops.naive import IDENTICAL, UNIT, Affinities
from ..ops.trie import ABSENT
from ..words import Tile, offsets
from .hypothesis import Hypothesis, core_cost
from .leave_out import Sums, costs_with, find_keys
from .reduce import FullRules


class Batch(NamedTuple):
    """A tile of pairs. A segment is indexed as in `align`, by its sizes and where it ends."""

    source: Tile
    target: Tile
    words: np.ndarray  # (pairs,) the source words
    source_nodes: np.ndarray  # (size, end, pair), ABSENT where there is no such substring
    target_nodes: np.ndarray
    naive: np.ndarray


class _Roles(NamedTuple):
    """The parts that a batch's segments play in the last hypothesis. Cells are flat places in `Batch.naive`."""

    source_counts: np.ndarray  # (size, end, pair) uses as a source-candidate
    target_counts: np.ndarray
    candidates: np.ndarray  # cells
    counts: np.ndarray
    shadows: np.ndarray  # cells
    shadow_scores: np.ndarray
    # (6, rules) to be costed, first the candidates' and then one for each source-candidate:
    # word, start, source size, target size, source node, target node.
    queries: np.ndarray


class _Uses:
    """How many of a hypothesis's segments have each value, outside a given word."""

    def __init__(self, values: np.ndarray, cell: Hypothesis) -> None:
        self._words = len(cell.chosen)
        self._all, self._own = Sums(values), Sums(values * self._words + cell.words)

    def __call__(self, wanted: np.ndarray, words: np.ndarray) -> np.ndarray:
        return self._all[wanted] - self._own[wanted * self._words + words]


def _strength(count: np.ndarray) -> np.ndarray:
    return np.log2(count + 1)


def _identical(cell: Hypothesis, affinities: Affinities) -> np.ndarray:
    """Whether each segment pairs off identical symbols."""
    sizes = cell.sizes[0] * (cell.sizes[0] == cell.sizes[1])
    sources, targets = cell.dictionary.sources, cell.dictionary.targets
    source = sources.pieces(sources.starts[cell.words] + cell.positions[0], sizes)
    target = targets.pieces(targets.starts[cell.chosen[cell.words]] + cell.positions[1], sizes)
    differs = affinities.across[source.symbols, target.symbols] != IDENTICAL
    return (sizes > 0) & (np.bincount(source.owners, differs, len(sizes)) == 0)


class SegmentScores:
    def __init__(self, cell: Hypothesis, batches: list[Batch], affinities: Affinities, exact_rules: int) -> None:
        self._cell, self._batches = cell, batches
        self._ratio = cell.alignment_cost / (cell.alignment_cost + cell.segment_cost)
        self._shadows, self._casters = cell.shadows(_identical(cell, affinities))
        self._uses, self._side_uses = _Uses(cell.keys, cell), [_Uses(nodes, cell) for nodes in cell.nodes]
        self._rule_costs = Sums(cell.keys[cell.leaders], cell.rule_costs)
        self._known = np.union1d(cell.keys, self._shadows)
        # Only a segment whose two strings both occur in known segments need be looked up.
        self._occurs = [np.zeros(len(strings.trie), bool) for strings in cell.dictionary.strings]
        self._radix = len(self._occurs[1])
        self._occurs[0][self._known // self._radix] = self._occurs[1][self._known % self._radix] = True
        self._roles = list(map(self._find_roles, batches))
        self._costs = self._cost_queries(exact_rules)

    def _cost_queries(self, exact_rules: int) -> list[np.ndarray]:
        """All the reductions of a round are asked for together, each distinct one once."""
        cell, asked = self._cell, np.concatenate([roles.queries for roles in self._roles], axis=1)
        place = (cell.dictionary.marked.starts[asked[0]] + asked[1]) * (asked[2].max(initial=0) + 1) + asked[2]
        _, firsts, which = np.unique(place * self._radix + asked[5], return_index=True, return_inverse=True)
        words, starts, sizes, target_sizes, source_nodes, target_nodes = asked[:, firsts]
        buckets: Any = np.searchsorted(cell.bucket_nodes, source_nodes)
        cores = core_cost(sizes, target_sizes)
        queries = FullRules(buckets, target_nodes, cores, words, starts + 1, starts + 1 + sizes)
        costs = costs_with(cell.dictionary.marked, cell.rules, cell.reduced, queries, exact_rules)
        return np.split(costs[which], offsets(np.array([roles.queries.shape[1] for roles in self._roles]))[1:-1])

    def _shadow_scores(self, casters: np.ndarray, sizes: np.ndarray, words: np.ndarray) -> np.ndarray:
        """The score of the segment that casts each, less a little for the difference in size."""
        cell = self._cell
        own, keys = (cell.sizes[0] + cell.sizes[1])[casters], cell.keys[casters]
        proximity = 1 - np.abs(own - sizes) / (20 * np.maximum(own, sizes))
        return own * _strength(self._uses(keys, words)) * cell.rules.costs[casters] / self._rule_costs[keys] * proximity

    def _find_roles(self, batch: Batch) -> _Roles:
        sources, targets = batch.source_nodes, batch.target_nodes
        long_enough = (np.arange(len(sources)) >= 2)[:, None, None]
        source_counts = self._side_uses[0](sources, batch.words) * long_enough
        target_counts = self._side_uses[1](targets, batch.words) * long_enough
        plausible = self._occurs[0][sources][:, None, :, None] & self._occurs[1][targets][:, None]
        keys = self._cell.dictionary.segment_keys(sources[:, None, :, None], targets[:, None])[plausible]
        known = find_keys(self._known, keys)[0]
        cells, keys = np.flatnonzero(plausible)[known], keys[known]
        a, b, i, _, pair = np.unravel_index(cells, plausible.shape)
        words = batch.words[pair]
        counts = self._uses(keys, words)
        is_shadow, places = find_keys(self._shadows, keys)
        shadows = self._shadow_scores(self._casters[places[is_shadow]], (a + b)[is_shadow], words[is_shadow])
        own = np.stack([words, i - a, a, b, *np.divmod(keys, self._radix)])[:, counts > 0]
        size, end, column = np.nonzero(source_counts)
        unseen = np.full_like(size, ABSENT)
        new = np.stack([batch.words[column], end - size, size, 0 * size, sources[size, end, column], unseen])
        queries = np.concatenate([own, new], axis=1, dtype=np.int32)
        candidates = cells[counts > 0], counts[counts > 0]
        return _Roles(source_counts, target_counts, *candidates, cells[is_shadow], shadows, queries)

    def of(self, number: int) -> np.ndarray:
        """The scores of one batch, shaped like its naive ones."""
        naive, roles, costs = self._batches[number].naive, self._roles[number], self._costs[number]
        count, sizes, (a, b) = len(roles.candidates), np.arange(len(naive)), roles.queries[2:4]
        # A source-candidate's rule is to a new target, so it has one context, whatever that target is.
        context = np.zeros(roles.source_counts.shape)
        context[roles.source_counts > 0] = (costs - core_cost(a, b))[count:]
        cores = core_cost(sizes[:, None], sizes)[:, :, None, None]
        by_source = _strength((roles.source_counts[:, None] + 1) / 2) * cores / (cores + context[:, None])
        by_target = _strength((roles.target_counts + 1) / 2)
        by_source, by_target = ((np.maximum(own, 1) * self._ratio).astype(np.float32) for own in (by_source, by_target))
        scores = np.where((roles.source_counts > 0)[:, None, :, None], by_source[:, :, :, None], by_target[:, None])
        np.multiply(scores, naive, out=scores, casting="unsafe")
        flat = scores.reshape(-1)
        candidate = ((a + b) * core_cost(a, b) / costs)[:count] * _strength(roles.counts + 1)
        flat[roles.candidates] = np.maximum(candidate * UNIT, naive.reshape(-1)[roles.candidates] * self._ratio)
        flat[roles.shadows] = np.maximum(flat[roles.shadows], roles.shadow_scores * UNIT)
        return np.rint(scores, out=scores).astype(np.int32)
