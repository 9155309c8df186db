"""One of Candid's hypotheses: an alignment for each source word, its reduced rules, and the CELL's tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..ops.align import Aligned
from ..ops.trie import AllSubstrings
from ..words import Words, offsets
from .reduce import FullRules, reduce_rules


@dataclass(frozen=True)
class Dictionary:
    sources: Words  # distinct
    targets: Words  # one for each pair
    owners: np.ndarray  # (pairs,) each one's source word; rising

    @cached_property
    def marked(self) -> Words:
        return self.sources.marked()

    @cached_property
    def strings(self) -> tuple[AllSubstrings, AllSubstrings]:
        return AllSubstrings(self.sources), AllSubstrings(self.targets)

    def segment_keys(self, source_nodes: np.ndarray, target_nodes: np.ndarray) -> np.ndarray:
        return source_nodes * len(self.strings[1].trie) + target_nodes


def core_cost(source_sizes: np.ndarray, target_sizes: np.ndarray) -> np.ndarray:
    """The cost of a rule with no context. An empty side counts 1."""
    return np.maximum(source_sizes, 1) + np.maximum(target_sizes, 1) + 1


class Hypothesis:
    """`aligned` holds, for each source word in turn, its segments against the target of pair `chosen[word]`."""

    def __init__(self, dictionary: Dictionary, chosen: np.ndarray, aligned: Aligned, segment_cost: int = 1) -> None:
        self.dictionary, self.chosen, self.aligned, self.segment_cost = dictionary, chosen, aligned, segment_cost
        self.sizes = aligned.source_sizes, aligned.target_sizes
        self.words = np.repeat(np.arange(len(chosen)), np.diff(aligned.starts))
        # Where each segment starts in its source word and in its target word.
        self.positions = [running[:-1] - running[aligned.starts[self.words]] for running in map(offsets, self.sizes)]
        self.nodes = self._nodes(0, 0, 0, 0)
        self.keys = dictionary.segment_keys(*self.nodes)
        self.bucket_nodes, buckets = np.unique(self.nodes[0], return_inverse=True)
        start = self.positions[0] + 1
        self.rules = FullRules(buckets, self.nodes[1], core_cost(*self.sizes), self.words, start, start + self.sizes[0])
        self.reduced = reduce_rules(dictionary.marked, self.rules)
        self.leaders = self.reduced.leaders()
        self.rule_costs = (self.rules.costs + self.reduced.left + self.reduced.right)[self.leaders]
        self.alignment_cost = segment_cost * len(self.words) + len(chosen)
        self.cost = int(self.rule_costs.sum()) + self.alignment_cost

    def digest(self) -> bytes:
        return np.concatenate([self.chosen, *self.sizes, self.aligned.starts]).tobytes()

    def _nodes(self, source_left: int, source_right: int, target_left: int, target_right: int) -> list[np.ndarray]:
        """The strings of each segment, widened by so many symbols at each end."""
        dictionary = self.dictionary
        firsts = dictionary.sources.starts[self.words], dictionary.targets.starts[self.chosen[self.words]]
        widths = (source_left, source_right), (target_left, target_right)
        return [
            strings.at(first + position - left, size + left + right)
            for strings, first, position, size, (left, right) in zip(
                dictionary.strings, firsts, self.positions, self.sizes, widths, strict=True
            )
        ]

    def shadows(self, identical: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sorted keys of the valid shadows, and for each a segment that casts it. Ghosts are left out."""
        (a, b), (i, j), dictionary = self.sizes, self.positions, self.dictionary
        both, differs = (a >= 2) & (b >= 2), ~identical
        left = i > 0, j > 0
        right = (
            i + a < dictionary.sources.lengths[self.words],
            j + b < dictionary.targets.lengths[self.chosen[self.words]],
        )
        kinds = {
            (-1, 0, -1, 0): both,
            (0, -1, 0, -1): both,
            (-1, 0, 0, 0): both | (a >= 3),
            (0, -1, 0, 0): both | (a >= 3),
            (0, 0, -1, 0): both | (b >= 3),
            (0, 0, 0, -1): both | (b >= 3),
            (1, 0, 0, 0): differs & left[0],
            (0, 0, 1, 0): differs & left[1],
            (1, 0, 1, 0): differs & left[0] & left[1] & (a + b >= 2),
            (0, 1, 0, 0): differs & right[0],
            (0, 0, 0, 1): differs & right[1],
            (0, 1, 0, 1): differs & right[0] & right[1] & (a + b >= 2),
        }
        keys = np.concatenate(
            [dictionary.segment_keys(*self._nodes(*change))[casts] for change, casts in kinds.items()]
        )
        casters = np.concatenate([np.flatnonzero(casts) for casts in kinds.values()])
        distinct, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        valid = np.bincount(which, self.keys[casters] != self.keys[casters[firsts]][which], len(distinct)) == 0
        return distinct[valid], casters[firsts[valid]]
