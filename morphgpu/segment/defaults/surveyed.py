"""All that a bare word list tells the taught segmenter. It is most of a fit's work, so a second fit uses it again."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...backends import Backend
from ...ops.trie import Trie
from ...text.words import Words
from .lexicon import Untaught, learn_from_list
from .substrings import all_substrings, survey

_MOST_KEPT = 2_000_000  # substrings, each of which takes about 150 bytes


@dataclass(frozen=True, eq=False)
class Surveyed:
    words: Words
    affixes: str
    trie: Trie
    kinds: np.ndarray  # (nodes,)
    untaught: Untaught

    @classmethod
    def of(cls, words: Words, affixes: str, backend: Backend, kept: dict[str, Any]) -> Self:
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

    def with_substrings_of(self, examples: Words) -> "Surveyed":
        """Those that the list has only once have no evidence, but may get weights of their own."""
        trie, numbers = self.trie.merged(all_substrings(examples))

        def spread(values: np.ndarray) -> np.ndarray:
            wider = np.zeros_like(values, shape=(len(trie), *values.shape[1:]))
            wider[numbers] = values
            return wider

        evidence, weights, shapes = self.untaught
        untaught = Untaught(spread(evidence), spread(weights), shapes)
        return Surveyed(self.words, self.affixes, trie, spread(self.kinds), untaught)


def _are_equal(one: Words, other: Words) -> bool:
    return np.array_equal(one.starts, other.starts) and np.array_equal(one.symbols, other.symbols)
