"""The page of `similar`: each word's neighbours, and a heat map of the first words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ..similarity import nearest, order_words, similarity_matrix
from ..similarity.measure import Measure
from .page import MAX_ROWS, heat_map, left_out, page, searchable, section

_NEIGHBOURS = 10
_HEAT_MAP_WORDS = 30


class NeighbourLog:
    """Keeps the start of a stream of (word, neighbour, score) batches as they pass."""

    def __init__(self) -> None:
        self.neighbours: dict[str, list[str]] = defaultdict(list)
        self.seen = 0

    def add(self, words: Sequence[str], neighbours: Iterable[str], scores: Iterable[float]) -> None:
        self.seen += len(words)
        if len(self.neighbours) >= MAX_ROWS:
            return
        for word, neighbour, score in zip(words, neighbours, scores, strict=True):
            if len(self.neighbours[word]) < _NEIGHBOURS:
                self.neighbours[word].append(f"\u2068{neighbour}\u2069 {score:.2f}")  # isolated, as by <bdi>

    def watch(self, batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            self.add(*batch)
            yield batch


def _side_by_side(sample: np.ndarray, total: int, options: dict[str, Any]) -> str:
    ordered = sample[order_words(sample, **options)].tolist()
    scores = similarity_matrix(ordered, **options)
    others = scores[~np.eye(len(scores), dtype=bool)]
    white = float(np.median(others)) if others.size else 0.0
    shades = np.clip((scores - white) / max(1 - white, 1e-6), 0, 1)
    hint = left_out(len(ordered), total, "words") + f"White is {white:.2f} or less."
    return section("Like words side by side", heat_map(ordered, ordered, scores, shades), hint)


def similar_page(measure: Measure, words: np.ndarray, log: NeighbourLog | None) -> str:
    """With no `log`, the run listed no neighbours, and some are found for the first words."""
    options: dict[str, Any] = {
        "measure": measure.name,
        "language": measure.language,
        "formula": measure.formula,
        "keep_case": measure.keep_case,
    }
    sample = words[:_HEAT_MAP_WORDS]
    if log is None:
        log = NeighbourLog()
        indexes, scores = nearest(sample, words, **options)
        log.add(sample.repeat(indexes.shape[1]).tolist(), words[indexes.ravel()], scores.ravel())
    listed = dict(islice(log.neighbours.items(), MAX_ROWS))
    table = searchable(["Word", "Best first"], [[word, " · ".join(own)] for word, own in listed.items()])
    return page(
        "Similar words",
        f"{len(words):,} words, by the {measure.name} measure.",
        section("Neighbours", table, left_out(sum(map(len, listed.values())), log.seen, "pairs")),
        _side_by_side(sample, len(words), options),
    )
