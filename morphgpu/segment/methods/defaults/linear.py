"""The linear model of both default segmenters: a weight for each role of each known substring."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.base.serialisation import Stored, restore_trie, store_trie
from morphgpu.core.lattice import span_marginals
from morphgpu.core.ragged import MARKS, Ragged, Tile
from morphgpu.core.trie import ABSENT, ROOT, Tables, Trie, substring_nodes
from morphgpu.io.archive import Arrays
from morphgpu.segment.model import SpanScores, is_real, over_tiles

from .ops import LONGEST, PLACES, TEMPLATES, feature_counts, quantised, span_scores

_LIMIT = 64.0  # no weight is larger, which keeps float32 sums exact
_WORDS_FOR_THREADS = 500  # fewer are not worth starting them


class FeatureBatch(NamedTuple):
    """A tile of words on the backend, looked up in a trie."""

    nodes: Array
    lengths: Array
    counted: Array  # false for the repeats that pad the tile


class FeatureCounts(NamedTuple):
    """The count of each substring feature and each shape feature; or a gradient by their weights."""

    weights: np.ndarray  # (nodes, ROLES)
    shapes: np.ndarray  # (PLACES, LONGEST)


def look_up(marked: Ragged, tile: Tile, trie: Trie, tables: Tables, backend: Backend) -> FeatureBatch:
    codes = marked.padded(tile.rows, tile.width + MARKS)
    roots = np.full(len(tile.rows), ROOT, np.int32)
    depth = max(1, min(len(codes), len(trie.levels)))
    codes, roots, lengths, counted = backend.put((codes, roots, tile.lengths, is_real(tile)))
    return FeatureBatch(backend.run(substring_nodes, tables, codes, roots, depth=depth), lengths, counted)


def batches(words: Ragged, trie: Trie, backend: Backend) -> list[tuple[Tile, FeatureBatch]]:
    work = partial(look_up, words.with_edge_marks(), trie=trie, tables=backend.put(trie.tables), backend=backend)
    return list(over_tiles(words, backend, work, cell_bytes=16))


def count_features(
    backend: Backend, span_counts: Iterable[tuple[FeatureBatch, Array]], node_count: int
) -> FeatureCounts:
    """The feature counts, from the count of each span of each batch."""
    totals = backend.put((np.zeros(node_count * TEMPLATES), np.zeros(PLACES * LONGEST)))
    for batch, spans in span_counts:
        totals = backend.run(feature_counts, batch.nodes, batch.lengths, spans, batch.counted, *totals)
    weights, shapes = (np.require(total, requirements="W") for total in backend.get(totals))
    return FeatureCounts(weights.reshape(-1, TEMPLATES), shapes.reshape(PLACES, LONGEST))


def expected_counts(
    backend: Backend, work: list[FeatureBatch], weights: np.ndarray, shapes: np.ndarray
) -> tuple[FeatureCounts, float]:
    """The expected feature counts under the model, and the sum of the words' log partitions."""
    model = backend.put((weights, shapes))
    log_partitions = []

    def expect(batch: FeatureBatch) -> tuple[FeatureBatch, Array]:
        spans = backend.run(span_scores, batch.nodes, batch.lengths, *model)
        probabilities, logs = backend.run(span_marginals, spans, batch.lengths)
        log_partitions.append((logs, batch.counted))
        return batch, probabilities

    run = backend.map if sum(len(batch.lengths) for batch in work) > _WORDS_FOR_THREADS else map
    feature_totals = count_features(backend, run(expect, work), len(weights))
    return feature_totals, sum(float(logs[counted].sum()) for logs, counted in backend.get(tuple(log_partitions)))


@dataclass(frozen=True, eq=False)
class FeatureWeights:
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
        weights = arrays.checked("weights", np.float32, (len(trie), TEMPLATES), -_LIMIT, _LIMIT)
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
def _on_backend(model: FeatureWeights, backend: Backend) -> tuple[Tables, Array, Array]:
    return backend.put((model.trie.tables, model.weights, model.shapes))
