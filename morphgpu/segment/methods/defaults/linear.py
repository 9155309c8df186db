"""The form that both default segmenters take: a weight for each role of each known substring."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.base.serialisation import Stored, restore_trie, store_trie
from morphgpu.core.lattice import span_probabilities
from morphgpu.core.ragged import MARKS, Ragged, Tile
from morphgpu.core.trie import ABSENT, ROOT, Tables, Trie, substring_nodes
from morphgpu.io.archive import Arrays
from morphgpu.segment.model import SpanScores, is_real, over_tiles

from .ops import LONGEST, PLACES, ROLES, quantised, span_scores, weight_uses

_LIMIT = 64.0  # no weight is larger, which keeps float32 sums exact
_WORDS_FOR_THREADS = 500  # fewer do not repay starting them


class Batch(NamedTuple):
    """A tile of words on the backend, looked up in a trie."""

    nodes: Array
    lengths: Array
    counted: Array  # false for the repeats that pad the tile


class Uses(NamedTuple):
    """How often each weight and each shape is used; or a gradient by them."""

    weights: np.ndarray  # (nodes, ROLES)
    shapes: np.ndarray  # (PLACES, LONGEST)


def look_up(marked: Ragged, tile: Tile, trie: Trie, tables: Tables, backend: Backend) -> Batch:
    codes = marked.padded(tile.rows, tile.width + MARKS)
    roots = np.full(len(tile.rows), ROOT, np.int32)
    depth = max(1, min(len(codes), len(trie.levels)))
    codes, roots, lengths, counted = backend.put((codes, roots, tile.lengths, is_real(tile)))
    return Batch(backend.run(substring_nodes, tables, codes, roots, depth=depth), lengths, counted)


def batches(words: Ragged, trie: Trie, backend: Backend) -> list[tuple[Tile, Batch]]:
    work = partial(look_up, words.with_edge_marks(), trie=trie, tables=backend.put(trie.tables), backend=backend)
    return list(over_tiles(words, backend, work, cell_bytes=16))


def count_uses(backend: Backend, amounts: Iterable[tuple[Batch, Array]], node_count: int) -> Uses:
    """Given how often each span of each batch is used."""
    totals = backend.put((np.zeros(node_count * ROLES), np.zeros(PLACES * LONGEST)))
    for batch, spans in amounts:
        totals = backend.run(weight_uses, batch.nodes, batch.lengths, spans, batch.counted, *totals)
    weights, shapes = (np.require(total, requirements="W") for total in backend.get(totals))
    return Uses(weights.reshape(-1, ROLES), shapes.reshape(PLACES, LONGEST))


def expected_uses(backend: Backend, work: list[Batch], weights: np.ndarray, shapes: np.ndarray) -> tuple[Uses, float]:
    """The uses under the model's own probabilities, and the sum of the words' log totals."""
    model = backend.put((weights, shapes))
    log_totals = []

    def expect(batch: Batch) -> tuple[Batch, Array]:
        spans = backend.run(span_scores, batch.nodes, batch.lengths, *model)
        probabilities, logs = backend.run(span_probabilities, spans, batch.lengths)
        log_totals.append((logs, batch.counted))
        return batch, probabilities

    run = backend.map if sum(len(batch.lengths) for batch in work) > _WORDS_FOR_THREADS else map
    uses = count_uses(backend, run(expect, work), len(weights))
    return uses, sum(float(logs[counted].sum()) for logs, counted in backend.get(tuple(log_totals)))


@dataclass(frozen=True, eq=False)
class Weights:
    trie: Trie
    weights: np.ndarray  # (nodes, ROLES)
    shapes: np.ndarray  # (PLACES, LONGEST) by a morph's place and length

    @classmethod
    def pruned(cls, trie: Trie, weights: np.ndarray, shapes: np.ndarray) -> Self:
        weights = quantised(np.clip(weights, -_LIMIT, _LIMIT))
        shapes = quantised(np.clip(shapes, -_LIMIT, _LIMIT))
        trie, kept = trie.prune(np.count_nonzero(weights, axis=1) > 0)
        return cls(trie, weights[kept], shapes)

    def store(self) -> Stored:
        return {**store_trie("substrings", self.trie), "weights": self.weights, "shapes": self.shapes}

    @classmethod
    def restore(cls, arrays: Arrays, alphabet_size: int) -> Self:
        trie = restore_trie(arrays, "substrings", alphabet_size + MARKS)
        weights = arrays.checked("weights", np.float32, (len(trie), ROLES), -_LIMIT, _LIMIT)
        if weights[ABSENT].any():
            raise ValueError("the absent substring has a weight")
        return cls(trie, weights, arrays.checked("shapes", np.float32, (PLACES, LONGEST), -_LIMIT, _LIMIT))

    def span_scores(self, words: Ragged, backend: Backend) -> SpanScores:
        marked = words.with_edge_marks()
        tables, weights, shapes = _on_backend(self, backend)

        def spans(tile: Tile) -> Array:
            batch = look_up(marked, tile, self.trie, tables, backend)
            return backend.run(span_scores, batch.nodes, batch.lengths, weights, shapes)

        return spans


@lru_cache(maxsize=1)
def _on_backend(model: Weights, backend: Backend) -> tuple[Tables, Array, Array]:
    return backend.put((model.trie.tables, model.weights, model.shapes))
