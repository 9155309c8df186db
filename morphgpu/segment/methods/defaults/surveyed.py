"""All that a bare word list tells the taught segmenter. It is most of a fit's work, so a second fit uses it again."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import Trie

from .lexicon import Untaught, learn_from_list
from .substrings import all_substrings, survey

_MOST_KEPT = 2_000_000  # substrings, each of which takes about 150 bytes


@dataclass(frozen=True, eq=False)
class Surveyed:
    words: Ragged
    affixes: str
    trie: Trie
    kinds: np.ndarray  # (nodes,)
    untaught: Untaught

    @classmethod
    def of(cls, words: Ragged, affixes: str, backend: Backend, kept: dict[str, Any]) -> Self:
        """`kept` is where a segmenter keeps the last one."""
        last = kept.get("survey")
        if last and last.affixes == affixes and _are_equal(last.words, words):
            return last
        kept.pop("survey", None)
        found = survey(words, backend)
        surveyed = cls(words, affixes, found.trie, found.kinds, learn_from_list(found, words, affixes, backend))
        if len(found.trie) <= _MOST_KEPT:
            kept["survey"] = surveyed
        return surveyed

    def with_substrings_of(self, examples: Ragged) -> "Surveyed":
        """Those that the list has only once have no evidence, but may get weights of their own."""
        trie, numbers = self.trie.merged(all_substrings(examples))

        def spread(values: np.ndarray) -> np.ndarray:
            wider = np.zeros_like(values, shape=(len(trie), *values.shape[1:]))
            wider[numbers] = values
            return wider

        evidence, weights, shapes = self.untaught
        untaught = Untaught(spread(evidence), spread(weights), shapes)
        return Surveyed(self.words, self.affixes, trie, spread(self.kinds), untaught)


def _are_equal(one: Ragged, other: Ragged) -> bool:
    return np.array_equal(one.row_splits, other.row_splits) and np.array_equal(one.values, other.values)
