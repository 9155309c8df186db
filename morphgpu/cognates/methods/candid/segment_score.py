"""Broza's Segment-Score (Appendix A.3) for every segment of every pair, with each word's last alignment left out.

A segment is scored by the part that it plays in the last hypothesis, the CELL. It may be:

    a candidate          another word used it
    a source-candidate   another word used its source string, of two symbols or more
    a target-candidate   the same for its target string
    a shadow             it is one symbol off from a segment that was used

Any other keeps its naive score, a little lowered.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.cognates.ops.naive_score import UNIT, Affinities
from morphgpu.core.numbering import Sums, find_keys, first_indexes, number_pairs
from morphgpu.core.ragged import Tile, offsets
from morphgpu.core.trie import ABSENT, AllSubstrings

from .hypothesis import Hypothesis, core_cost
from .leave_out import Map, costs_with
from .reduce import FullRules


class SegmentBatch(NamedTuple):
    """A tile of pairs. A segment is indexed as in `align`, by its sizes and where it ends."""

    source: Tile
    target: Tile
    words: np.ndarray  # (pairs,) the source words
    source_nodes: np.ndarray  # (size, end, pair), ABSENT where there is no such substring
    target_nodes: np.ndarray
    naive: np.ndarray  # (source size, target size, source end, target end, pair)


def crossed(by_source: np.ndarray, by_target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays (size, end, pair), shaped to broadcast as `SegmentBatch.naive`."""
    return by_source[:, None, :, None], by_target[:, None]


class _Queries(NamedTuple):
    """Rules whose costs are wanted. One entry a rule."""

    words: np.ndarray
    positions: np.ndarray  # of the source string in its word
    source_sizes: np.ndarray
    target_sizes: np.ndarray
    source_nodes: np.ndarray
    target_nodes: np.ndarray

    @property
    def core_costs(self) -> np.ndarray:
        return core_cost(self.source_sizes, self.target_sizes)

    def take(self, rows: np.ndarray) -> "_Queries":
        return _Queries(*(column[rows].astype(np.int32) for column in self))


class _Roles(NamedTuple):
    """The parts that a batch's segments play. Cells are flat places in `SegmentBatch.naive`."""

    candidates: np.ndarray  # cells
    candidate_counts: np.ndarray
    candidate_rules: _Queries
    source_counts: np.ndarray  # (size, end, pair), 0 unless it is a source-candidate
    source_rules: _Queries  # one for each that is, to a new target
    target_counts: np.ndarray
    shadows: np.ndarray  # cells
    shadow_scores: np.ndarray


class _Counts:
    """How many of a hypothesis's segments have each value, outside a given word."""

    def __init__(self, values: np.ndarray, cell: Hypothesis) -> None:
        self._word_count = len(cell.chosen)
        self._in_all = Sums(values)
        self._by_word = Sums(values * self._word_count + cell.words)

    def outside(self, words: np.ndarray, queried: np.ndarray) -> np.ndarray:
        return self._in_all[queried] - self._by_word[queried * self._word_count + words]


def _strength(counts: np.ndarray) -> np.ndarray:
    return np.log2(counts + 1)


def _marking(nodes: np.ndarray, strings: AllSubstrings) -> np.ndarray:
    is_marked = np.zeros(len(strings.trie), bool)
    is_marked[nodes] = True
    return is_marked


class _RoleFinder:
    """The CELL's tables."""

    def __init__(self, cell: Hypothesis, affinities: Affinities) -> None:
        self._cell = cell
        self._segment_counts = _Counts(cell.keys, cell)
        self._source_counts = _Counts(cell.source.nodes, cell)
        self._target_counts = _Counts(cell.target.nodes, cell)
        self._rule_costs = Sums(cell.keys[cell.leaders], cell.rule_costs)
        self._shadow_keys, self._casters = cell.shadows(affinities)

        self._known_keys = np.union1d(cell.keys, self._shadow_keys)
        source_nodes, target_nodes = cell.dictionary.segment_nodes(self._known_keys)
        self._is_known_source = _marking(source_nodes, cell.dictionary.source_strings)
        self._is_known_target = _marking(target_nodes, cell.dictionary.target_strings)

    def _known_segments(self, batch: SegmentBatch) -> tuple[np.ndarray, np.ndarray]:
        """The cells and the keys of those that were used, or are shadows."""
        sources, targets = crossed(batch.source_nodes, batch.target_nodes)
        plausible = self._is_known_source[sources] & self._is_known_target[targets]  # only these are looked up
        keys = self._cell.dictionary.segment_keys(sources, targets)[plausible]
        is_known, _ = find_keys(self._known_keys, keys)
        return np.flatnonzero(plausible)[is_known], keys[is_known]

    def _shadow_scores(self, casters: np.ndarray, sizes: np.ndarray, words: np.ndarray) -> np.ndarray:
        """The score of the segment that casts each, less a little for the difference in size."""
        cell = self._cell
        keys = cell.keys[casters]
        caster_sizes = cell.source.sizes[casters] + cell.target.sizes[casters]
        strength = _strength(self._segment_counts.outside(words, keys))
        caster_scores = caster_sizes * strength * cell.rules.costs[casters] / self._rule_costs[keys]
        proximity = 1 - np.abs(caster_sizes - sizes) / (20 * np.maximum(caster_sizes, sizes))
        return caster_scores * proximity

    def roles(self, batch: SegmentBatch) -> _Roles:
        cells, keys = self._known_segments(batch)
        source_sizes, target_sizes, source_ends, _, pairs = np.unravel_index(cells, batch.naive.shape)
        words = batch.words[pairs]
        nodes = self._cell.dictionary.segment_nodes(keys)
        rules = _Queries(words, source_ends - source_sizes, source_sizes, target_sizes, *nodes)
        counts = self._segment_counts.outside(words, keys)
        is_candidate = counts > 0

        is_shadow, places = find_keys(self._shadow_keys, keys)
        shadow_sizes = (source_sizes + target_sizes)[is_shadow]
        shadow_scores = self._shadow_scores(self._casters[places[is_shadow]], shadow_sizes, words[is_shadow])

        is_long_enough = (np.arange(len(batch.source_nodes)) >= 2)[:, None, None]
        source_counts = self._source_counts.outside(batch.words, batch.source_nodes) * is_long_enough
        return _Roles(
            candidates=cells[is_candidate],
            candidate_counts=counts[is_candidate],
            candidate_rules=rules.take(is_candidate),
            source_counts=source_counts,
            source_rules=_rules_to_new_targets(batch, source_counts > 0),
            target_counts=self._target_counts.outside(batch.words, batch.target_nodes) * is_long_enough,
            shadows=cells[is_shadow],
            shadow_scores=shadow_scores,
        )


def _rules_to_new_targets(batch: SegmentBatch, is_wanted: np.ndarray) -> _Queries:
    """A rule to a new target needs the same context whatever that is, so an empty one stands for them all."""
    sizes, ends, pairs = np.nonzero(is_wanted)
    nodes = batch.source_nodes[is_wanted]
    return _Queries(batch.words[pairs], ends - sizes, sizes, np.zeros_like(sizes), nodes, np.full_like(nodes, ABSENT))


def _rule_costs(cell: Hypothesis, queried: list[_Queries], exact_rules: int, mapper: Map) -> list[np.ndarray]:
    """The costs of each list of rules. They are reduced together, and each distinct one once."""
    marked = cell.dictionary.marked
    asked = _Queries(*map(np.concatenate, zip(*queried, strict=True)))
    spans = number_pairs(marked.row_splits[asked.words] + asked.positions, asked.source_sizes)
    numbers = number_pairs(spans, asked.target_nodes)
    distinct = asked.take(first_indexes(numbers))
    past_mark = distinct.positions + 1
    queries = FullRules(
        buckets=np.searchsorted(cell.bucket_nodes, distinct.source_nodes),
        targets=distinct.target_nodes,
        costs=distinct.core_costs,
        words=distinct.words,
        starts=past_mark,
        ends=past_mark + distinct.source_sizes,
    )
    costs = costs_with(marked, cell.rules, cell.reduced, queries, exact_rules, mapper)
    return np.split(costs[numbers], offsets([len(rules.words) for rules in queried])[1:-1])


class SegmentScores:
    def __init__(
        self, cell: Hypothesis, batches: list[SegmentBatch], affinities: Affinities, exact_rules: int, mapper: Map = map
    ) -> None:
        self._batches = batches
        self._naive_share = cell.alignment_cost / (cell.alignment_cost + cell.segment_cost)
        self._roles = list(mapper(_RoleFinder(cell, affinities).roles, batches))
        queried = [roles.candidate_rules for roles in self._roles] + [roles.source_rules for roles in self._roles]
        costs = _rule_costs(cell, queried, exact_rules, mapper)
        self._candidate_costs = costs[: len(batches)]
        self._source_costs = costs[len(batches) :]

    def _as_factor(self, priority: np.ndarray) -> np.ndarray:
        return (np.maximum(priority, 1) * self._naive_share).astype(np.float32)

    def _naive_factors(self, roles: _Roles, source_costs: np.ndarray) -> np.ndarray:
        """What each segment's naive score is scaled by: as a source-candidate, or else as a target-candidate."""
        is_source_candidate = roles.source_counts > 0
        context_costs = np.zeros(is_source_candidate.shape)
        context_costs[is_source_candidate] = source_costs - roles.source_rules.core_costs
        sizes = np.arange(len(context_costs))
        cores = core_cost(sizes[:, None], sizes)[:, :, None, None]
        # (source size, target size, source end, pair)
        by_source = _strength((roles.source_counts[:, None] + 1) / 2) * cores / (cores + context_costs[:, None])
        by_target = _strength((roles.target_counts + 1) / 2)
        is_source_candidate, by_target = crossed(is_source_candidate, self._as_factor(by_target))
        return np.where(is_source_candidate, self._as_factor(by_source)[:, :, :, None], by_target)

    def of(self, number: int) -> np.ndarray:
        """The scores of one batch, shaped like its naive ones."""
        naive = self._batches[number].naive
        roles = self._roles[number]
        scores = self._naive_factors(roles, self._source_costs[number])
        np.multiply(scores, naive, out=scores, casting="unsafe")

        rules = roles.candidate_rules
        economy = (rules.source_sizes + rules.target_sizes) * rules.core_costs / self._candidate_costs[number]
        as_candidate = economy * _strength(roles.candidate_counts + 1) * UNIT
        flat = scores.reshape(-1)
        flat[roles.candidates] = np.maximum(as_candidate, naive.reshape(-1)[roles.candidates] * self._naive_share)
        flat[roles.shadows] = np.maximum(flat[roles.shadows], roles.shadow_scores * UNIT)
        return np.rint(scores, out=scores).astype(np.int32)
