"""The CRF's unsupervised model of the word list. It is most of a fit's work, so it is cached for the next fit."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import Trie

from .lexicon import Unsupervised, adapt_to_list, learn_from_list
from .linear import FeatureWeights
from .substrings import all_substrings, substring_statistics

_MAX_CACHED = 2_000_000  # substrings, each of which takes about 150 bytes


@dataclass(frozen=True, eq=False)
class ListModel:
    words: Ragged
    affixes: str
    trie: Trie
    kinds: np.ndarray  # (nodes,)
    unsupervised: Unsupervised
    _adapted: list[FeatureWeights] = field(default_factory=list)  # once it has been asked for

    @classmethod
    def of(cls, words: Ragged, affixes: str, backend: Backend, cache: dict[str, Any]) -> Self:
        """`cache` is where a segmenter keeps the last one."""
        last = cache.get("list_model")
        if last and last.affixes == affixes and _are_equal(last.words, words):
            return last
        cache.pop("list_model", None)
        statistics = substring_statistics(words, backend)
        model = cls(
            words, affixes, statistics.trie, statistics.kinds, learn_from_list(statistics, words, affixes, backend)
        )
        if len(statistics.trie) <= _MAX_CACHED:
            cache["list_model"] = model
        return model

    def adapted(self, backend: Backend) -> FeatureWeights:
        """The weights of the unsupervised default."""
        if not self._adapted:
            statistics = substring_statistics(self.words, backend)
            _, weights, shapes = adapt_to_list(statistics, self.words, self.affixes, backend)
            self._adapted.append(FeatureWeights(statistics.trie, weights, shapes))
        return self._adapted[0]

    def with_substrings_of(self, examples: Ragged) -> "ListModel":
        """Substrings that the list has only once have no features, but may get indicator weights."""
        trie, numbers = self.trie.merged(all_substrings(examples))

        def scatter(values: np.ndarray) -> np.ndarray:
            wider = np.zeros_like(values, shape=(len(trie), *values.shape[1:]))
            wider[numbers] = values
            return wider

        features, weights, shapes = self.unsupervised
        unsupervised = Unsupervised(scatter(features), scatter(weights), shapes)
        return ListModel(self.words, self.affixes, trie, scatter(self.kinds), unsupervised, self._adapted)


def _are_equal(one: Ragged, other: Ragged) -> bool:
    return np.array_equal(one.row_splits, other.row_splits) and np.array_equal(one.values, other.values)
