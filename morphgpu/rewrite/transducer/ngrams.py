"""An n-gram model of edit sequences, with interpolated Kneser-Ney smoothing (Chen and Goodman 1999).

There is one for each tag bundle that has enough examples. It reranks the transducer's low-margin outputs.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored, restore_trie, store_trie
from morphgpu.core.ragged import MARKS, START, Ragged
from morphgpu.core.trie import ABSENT, ROOT, Trie, TrieBuilder, substring_nodes
from morphgpu.io.archive import Arrays

from ..ops.transducer import INSERT, STOP

ORDER = 5
MIN_EXAMPLES = 500
_DISCOUNT = 0.9
_UNSEEN = 0.01  # about one over the number of edits that could come next


def as_edits(actions: Ragged, symbols: np.ndarray) -> Ragged:
    """Each action with the symbol that it copies, deletes or inserts, as one number; between marks."""
    edits = symbols * (INSERT + 1) + np.minimum(actions.values, INSERT)
    return actions.with_values(edits).filter_values(actions.values != STOP).with_edge_marks()


@dataclass(frozen=True, eq=False)
class EditNgrams:
    trie: Trie  # with a root for each bundle
    counts: np.ndarray  # (nodes,) int32

    @classmethod
    def fit(cls, edits: Ragged, bundles: np.ndarray, bundle_count: int, min_examples: int | None = None) -> Self:
        rows = np.flatnonzero(np.bincount(bundles)[bundles] >= (min_examples or MIN_EXAMPLES))
        edits = edits.take(rows)
        roots = bundles[rows][edits.row_ids]
        room = edits.remaining()
        builder = TrieBuilder(edits.values, bundle_count)
        nodes = np.zeros((ORDER, len(room)), np.int64)  # by length, then by first edit
        for depth, (firsts, found) in enumerate(builder.grow(np.arange(len(room)), np.minimum(room, ORDER), roots)):
            nodes[depth, firsts] = found
        trie = builder.finish()

        # Continuation counts: a lower-order n-gram counts its distinct predecessors, unless it starts the word.
        tails = np.zeros(len(trie), np.int64)
        tails[nodes[1:, :-1]] = nodes[:-1, 1:]
        longest = nodes[-1]
        opening = nodes[1:-1, edits.values == START].reshape(-1)
        counts = np.bincount(np.concatenate([tails[1:], longest, opening]), minlength=len(trie)).astype(np.int32)
        counts[ABSENT] = 0
        return cls(trie, counts)

    def store(self) -> Stored:
        return {**store_trie("edits", self.trie), "edits.counts": self.counts}

    @classmethod
    def restore(cls, arrays: Arrays, bundle_count: int, alphabet_size: int) -> Self:
        trie = restore_trie(arrays, "edits", alphabet_size * (INSERT + 1) + MARKS, bundle_count)
        counts = arrays.checked("edits.counts", np.int32, (len(trie),), 0)
        if counts[: trie.first_string].any():
            raise ValueError("an empty run of edits has a count")
        return cls(trie, counts)

    @cached_property
    def _estimates(self) -> tuple[np.ndarray, np.ndarray]:
        """Each n-gram's discounted probability given its history, and each history's back-off weight."""
        parents = self.trie.parents
        totals = np.bincount(parents, self.counts, len(parents))
        continuations = np.bincount(parents, self.counts > 0, len(parents))
        discounted = np.maximum(self.counts - _DISCOUNT, 0) / np.maximum(totals[parents], 1)
        backoff = np.where(totals > 0, _DISCOUNT * continuations / np.maximum(totals, 1), 1)
        return discounted, backoff

    @cached_property
    def covered(self) -> np.ndarray:
        """Whether each bundle has a model."""
        return np.diff(self.trie.tables.children[ROOT : ROOT + self.trie.roots + 1]) > 0

    def log_probabilities(self, edits: Ragged, bundles: np.ndarray, backend: Backend) -> np.ndarray:
        discounted, backoff = self._estimates
        tables = backend.put(self.trie.tables)
        roots = (bundles + ROOT).astype(np.int32)
        found = np.zeros(len(edits))
        for rows, codes, _ in edits.tiles(backend.width_for, lambda width: backend.capacity(8 * ORDER * width)):
            nodes = backend.call(substring_nodes, tables, codes, roots[rows], depth=min(ORDER, len(codes)))
            probabilities = discounted[nodes[0]] + backoff[roots[rows]] * _UNSEEN  # (position, word)
            for back in range(1, len(nodes)):
                ngrams = nodes[back, :-back]
                histories = nodes[back - 1, :-back]
                probabilities[back:] = discounted[ngrams] + backoff[histories] * probabilities[back:]
            logs = np.log(np.where(codes > START, probabilities, 1))
            found[rows] = logs.cumsum(axis=0)[-1]  # added in order, so that padding changes nothing
        return found
