"""One of Candid's hypotheses: an alignment for each source word, its reduced rules, and the CELL's tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.cognates.ops.naive_score import IDENTICAL, Affinities
from morphgpu.core.align_lists import Aligned
from morphgpu.core.ragged import Ragged, offsets
from morphgpu.core.trie import AllSubstrings

from .reduce import FullRules, reduce_rules


@dataclass(frozen=True)
class Dictionary:
    sources: Ragged  # distinct
    targets: Ragged  # one for each pair
    row_ids: np.ndarray  # (pairs,) each one's source word; rising

    @cached_property
    def marked(self) -> Ragged:
        return self.sources.with_edge_marks()

    @cached_property
    def source_strings(self) -> AllSubstrings:
        return AllSubstrings(self.sources)

    @cached_property
    def target_strings(self) -> AllSubstrings:
        return AllSubstrings(self.targets)

    def segment_keys(self, source_nodes: np.ndarray, target_nodes: np.ndarray) -> np.ndarray:
        """One number for each segment, the same for equal ones."""
        return source_nodes * len(self.target_strings.trie) + target_nodes

    def segment_nodes(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(keys, len(self.target_strings.trie))


def core_cost(source_sizes: np.ndarray, target_sizes: np.ndarray) -> np.ndarray:
    """The cost of a rule with no context. An empty side counts 1."""
    return np.maximum(source_sizes, 1) + np.maximum(target_sizes, 1) + 1


class Side:
    """The source strings of a hypothesis's segments, or their target strings. One entry a segment."""

    def __init__(
        self, words: Ragged, strings: AllSubstrings, rows: np.ndarray, sizes: np.ndarray, aligned: Aligned
    ) -> None:
        """`rows` has the word that each segment lies in."""
        self._words = words
        self._strings = strings
        self.sizes = sizes
        running = offsets(sizes)
        self.positions = running[:-1] - running[aligned.starts[aligned.row_ids]]
        self._firsts = words.row_splits[rows] + self.positions
        self.has_left = self.positions > 0
        self.has_right = self.positions + sizes < words.lengths[rows]
        self.nodes = self.widened(0, 0)

    def widened(self, left: int, right: int) -> np.ndarray:
        """The nodes of the strings with so many more symbols at each end, or so many fewer."""
        return self._strings.at(self._firsts - left, self.sizes + left + right)

    def beginnings(self, sizes: np.ndarray) -> Ragged:
        return self._words.slices(self._firsts, sizes)


class _Shadow(NamedTuple):
    """One way to make a segment a symbol longer or shorter."""

    source: tuple[int, int]  # the change at the left end and at the right
    target: tuple[int, int]
    casters: np.ndarray  # (segments,) whether each casts it


class Hypothesis:
    """`aligned` holds, for each source word in turn, its segments against the target of pair `chosen[word]`."""

    def __init__(
        self,
        dictionary: Dictionary,
        chosen: np.ndarray,
        aligned: Aligned,
        segment_cost: int = 1,
        backend: Backend | None = None,
    ) -> None:
        self.dictionary = dictionary
        self.chosen = chosen
        self.aligned = aligned
        self.segment_cost = segment_cost

        self.words = aligned.row_ids
        pairs = chosen[self.words]
        self.source = Side(dictionary.sources, dictionary.source_strings, self.words, aligned.source_sizes, aligned)
        self.target = Side(dictionary.targets, dictionary.target_strings, pairs, aligned.target_sizes, aligned)
        self.keys = dictionary.segment_keys(self.source.nodes, self.target.nodes)

        self.bucket_nodes, buckets = np.unique(self.source.nodes, return_inverse=True)
        past_mark = self.source.positions + 1
        self.rules = FullRules(
            buckets,
            targets=self.target.nodes,
            costs=core_cost(self.source.sizes, self.target.sizes),
            words=self.words,
            starts=past_mark,
            ends=past_mark + self.source.sizes,
        )
        self.reduced = reduce_rules(dictionary.marked, self.rules, backend)
        self.leaders, self.rule_costs = self.reduced.leaders_and_costs(self.rules)
        self.alignment_cost = segment_cost * len(self.words) + len(chosen)
        self.cost = int(self.rule_costs.sum()) + self.alignment_cost

    def digest(self) -> bytes:
        return np.concatenate([self.chosen, self.source.sizes, self.target.sizes, self.aligned.starts]).tobytes()

    def _is_identity(self, affinities: Affinities) -> np.ndarray:
        """Whether each segment pairs off identical symbols."""
        sizes = self.source.sizes * (self.source.sizes == self.target.sizes)
        source = self.source.beginnings(sizes)
        target = self.target.beginnings(sizes)
        differs = affinities.across[source.values, target.values] != IDENTICAL
        return (sizes > 0) & (np.bincount(source.row_ids, differs, len(sizes)) == 0)

    def _kinds_of_shadow(self, affinities: Affinities) -> list[_Shadow]:
        source, target = self.source, self.target
        both_shrink = (source.sizes >= 2) & (target.sizes >= 2)
        source_shrinks = both_shrink | (source.sizes >= 3)
        target_shrinks = both_shrink | (target.sizes >= 3)
        grows = ~self._is_identity(affinities)
        both_grow = grows & (source.sizes + target.sizes >= 2)
        same = 0, 0
        return [
            _Shadow((-1, 0), (-1, 0), both_shrink),
            _Shadow((0, -1), (0, -1), both_shrink),
            _Shadow((-1, 0), same, source_shrinks),
            _Shadow((0, -1), same, source_shrinks),
            _Shadow(same, (-1, 0), target_shrinks),
            _Shadow(same, (0, -1), target_shrinks),
            _Shadow((1, 0), same, grows & source.has_left),
            _Shadow(same, (1, 0), grows & target.has_left),
            _Shadow((1, 0), (1, 0), both_grow & source.has_left & target.has_left),
            _Shadow((0, 1), same, grows & source.has_right),
            _Shadow(same, (0, 1), grows & target.has_right),
            _Shadow((0, 1), (0, 1), both_grow & source.has_right & target.has_right),
        ]

    def shadows(self, affinities: Affinities) -> tuple[np.ndarray, np.ndarray]:
        """The sorted keys of the valid shadows, and for each a segment that casts it.

        A shadow that unlike segments cast is a ghost, and is left out.
        """
        keys_by_kind = []
        casters_by_kind = []
        for kind in self._kinds_of_shadow(affinities):
            keys = self.dictionary.segment_keys(self.source.widened(*kind.source), self.target.widened(*kind.target))
            keys_by_kind.append(keys[kind.casters])
            casters_by_kind.append(np.flatnonzero(kind.casters))
        casters = np.concatenate(casters_by_kind)
        shadows, firsts, numbers = np.unique(np.concatenate(keys_by_kind), return_index=True, return_inverse=True)
        is_unlike_first = self.keys[casters] != self.keys[casters[firsts]][numbers]
        is_valid = np.bincount(numbers, is_unlike_first, len(shadows)) == 0
        return shadows[is_valid], casters[firsts[is_valid]]
