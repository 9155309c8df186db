"""The form that both default segmenters take: a weight for each role of each known substring."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from ..backends import Array, Backend
from ..files.archive import Arrays
from ..ops.lattice import span_probabilities
from ..ops.spans import LONGEST, ROLES, quantised, span_scores, weight_uses
from ..ops.trie import ROOT, Tables, Trie, substring_nodes
from ..words import MARKS, Tile, Words
from .model import SpanScores, over_tiles

_LIMIT = 64.0  # no weight is larger, which keeps float32 sums exact


class Batch(NamedTuple):
    """A tile of words on the backend, looked up in a trie."""

    nodes: Array
    lengths: Array
    counted: Array  # false for the repeats that pad the tile


def look_up(marked: Words, tile: Tile, trie: Trie, tables: Tables, backend: Backend) -> Batch:
    codes = marked.padded(tile.rows, len(tile.codes) + MARKS)
    roots, depth = np.full(len(tile.rows), ROOT, np.int32), max(1, min(len(codes), len(trie.levels)))
    counted = np.cumsum(tile.rows == tile.rows[0]) == 1
    nodes = backend.run(substring_nodes, tables, *backend.put((codes, roots)), depth=depth)
    return Batch(nodes, *backend.put((tile.lengths, counted)))


def batches(words: Words, trie: Trie, backend: Backend) -> list[tuple[Tile, Batch]]:
    marked, tables = words.marked(), backend.put(trie.tables)
    return list(over_tiles(words, backend, lambda tile: look_up(marked, tile, trie, tables, backend), 16))


def count_uses(
    backend: Backend, amounts: Iterable[tuple[Batch, Array]], node_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """How often each weight (nodes, ROLES) and each shape is used, given how often each span is."""
    totals = backend.put((np.zeros(node_count * ROLES), np.zeros(4 * LONGEST)))
    for batch, spans in amounts:
        totals = backend.run(weight_uses, batch.nodes, batch.lengths, spans, batch.counted, *totals)
    uses, shape_uses = (np.require(total, requirements="W") for total in backend.get(totals))
    return uses.reshape(-1, ROLES), shape_uses.reshape(4, LONGEST)


def expected_uses(
    backend: Backend, work: list[Batch], weights: np.ndarray, shapes: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """`count_uses` under the model's own probabilities, and the sum of the words' log totals."""
    model, log_totals = backend.put((weights, shapes)), []

    def expect(batch: Batch) -> tuple[Batch, Array]:
        spans = backend.run(span_scores, batch.nodes, batch.lengths, *model)
        probabilities, logs = backend.run(span_probabilities, spans, batch.lengths)
        log_totals.append((logs, batch.counted))
        return batch, probabilities

    uses = count_uses(backend, backend.map(expect, work), len(weights))
    return *uses, sum(float(logs[counted].sum()) for logs, counted in backend.get(tuple(log_totals)))


@dataclass(frozen=True, eq=False)
class Weights:
    trie: Trie
    weights: np.ndarray  # (nodes, ROLES)
    shapes: np.ndarray  # (4, LONGEST) by a morph's place and length

    @classmethod
    def pruned(cls, trie: Trie, weights: np.ndarray, shapes: np.ndarray) -> Self:
        weights = quantised(np.clip(weights, -_LIMIT, _LIMIT))
        trie, old = trie.prune(np.count_nonzero(weights, axis=1) > 0)
        return cls(trie, weights[old], quantised(np.clip(shapes, -_LIMIT, _LIMIT)))

    def store(self) -> dict[str, np.ndarray]:
        return {**self.trie.store("substrings"), "weights": self.weights, "shapes": self.shapes}

    @classmethod
    def restore(cls, arrays: Arrays, alphabet_size: int) -> Self:
        trie = Trie.restore(arrays, "substrings", alphabet_size + MARKS)
        weights = arrays.checked("weights", np.float32, (len(trie), ROLES), -_LIMIT, _LIMIT)
        if weights[0].any():
            raise ValueError("the absent substring has a weight")
        return cls(trie, weights, arrays.checked("shapes", np.float32, (4, LONGEST), -_LIMIT, _LIMIT))

    def span_scores(self, words: Words, backend: Backend) -> SpanScores:
        marked, (tables, *model) = words.marked(), _on_backend(self, backend)

        def spans(tile: Tile) -> Array:
            batch = look_up(marked, tile, self.trie, tables, backend)
            return backend.run(span_scores, batch.nodes, batch.lengths, *model)

        return spans


@lru_cache(maxsize=1)
def _on_backend(model: Weights, backend: Backend) -> tuple[Tables, Array, Array]:
    return backend.put((model.trie.tables, model.weights, model.shapes))
