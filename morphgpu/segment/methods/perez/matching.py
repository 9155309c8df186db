"""Each span's best match among the example morphs: its similarity to one, times that morph's weight at its position."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array
from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import Ragged
from morphgpu.progress import track
from morphgpu.similarity.measures.perez.ops.weighted_max import WeightedMax
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Rows
from morphgpu.similarity.searcher import Searcher

from .ops import best_match

_STRINGS_PER_BATCH = 8192


class SpanItems(NamedTuple):
    """The distinct (substring, position) among all the spans of some words, sorted by substring. Each is an *item*."""

    strings: Ragged
    positions: np.ndarray
    string_of: np.ndarray  # (items,) into `strings`
    position_of: np.ndarray  # (items,) into `positions`


def _by_scan(
    searcher: Searcher, strings: Rows, string_of: np.ndarray, position_of: np.ndarray, weights: Array
) -> np.ndarray:
    scan = searcher.scan(strings)
    rows = scan.tile_rows
    scores = np.zeros(len(string_of), np.float32)
    for first in range(0, len(strings), rows):
        similarity = scan.scores(first, min(first + rows, len(strings)))
        similarity = np.resize(similarity, (rows, searcher.size))  # one shape, for a backend that compiles
        items = slice(*np.searchsorted(string_of, [first, first + rows]))
        scores[items] = searcher.backend.call(
            best_match, similarity, weights, string_of[items] - first, position_of[items]
        )
    return scores


def best_matches(span_items: SpanItems, weights: np.ndarray, searcher: Searcher, alphabet: list[str]) -> np.ndarray:
    """Each item's score. `weights` is (positions, morphs). A substring meets the morphs once, wherever it stands."""
    backend = searcher.backend
    weights_on_backend = backend.put(weights)
    index = searcher.index(len(span_items.strings), Query(k=1), _STRINGS_PER_BATCH)

    def match(first: int) -> np.ndarray:
        strings = searcher.scorer.encode_queries(span_items.strings.part(first, first + _STRINGS_PER_BATCH), alphabet)
        items = slice(*np.searchsorted(span_items.string_of, [first, first + _STRINGS_PER_BATCH]))
        string_of = span_items.string_of[items] - first
        position_of = span_items.position_of[items]
        if not index:
            return _by_scan(searcher, strings, string_of, position_of, weights_on_backend)
        matches = WeightedMax(string_of, position_of, weights)
        is_unresolved = index.search(strings, matches)
        if is_unresolved.any():
            item_is_unresolved = is_unresolved[string_of]
            rest = strings.take(np.flatnonzero(is_unresolved))
            matches.scores[item_is_unresolved] = _by_scan(
                searcher,
                rest,
                dense_numbers(string_of[item_is_unresolved]),
                position_of[item_is_unresolved],
                weights_on_backend,
            )
        return matches.scores

    firsts = range(0, len(span_items.strings), _STRINGS_PER_BATCH)
    found = track(backend.map(match, firsts), "matching morphs", len(firsts))
    return np.concatenate([np.zeros(0, np.float32), *found])
