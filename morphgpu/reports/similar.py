"""The pages of `similar`: each word's neighbours with a heat map of the first words; groups; and scored pairs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from morphgpu.errors import plural
from morphgpu.progress import silence
from morphgpu.runtime.execution import Execution
from morphgpu.similarity import results
from morphgpu.similarity.corpus import Corpus, corpus_and_queries
from morphgpu.similarity.measures.base import Measure
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ordering import greedy_chain
from morphgpu.similarity.results import Pairs
from morphgpu.similarity.search import Search

from .page import MAX_ROWS, heat_map, left_out, page, searchable, section

_NEIGHBOURS = 10
_LISTED_NEIGHBOURS = 10
_HEAT_MAP_WORDS = 30
_MEMBERS = 50


def _isolated(word: str) -> str:
    return f"\u2068{word}\u2069"  # as by <bdi>


class NeighbourLog:
    """Keeps the start of a stream of pairs as they pass."""

    def __init__(self, words: np.ndarray, others: np.ndarray) -> None:
        self._words = words
        self._others = others
        self.neighbours: dict[str, list[str]] = defaultdict(list)
        self.seen = 0

    def add(self, found: Pairs) -> None:
        self.seen += len(found.words)
        if len(self.neighbours) >= MAX_ROWS:
            return
        named = self._words[found.words], self._others[found.neighbours], found.scores
        for word, neighbour, score in zip(*named, strict=True):
            if len(self.neighbours[word]) < _NEIGHBOURS:
                self.neighbours[word].append(f"{_isolated(neighbour)} {score:.2f}")

    def watch(self, batches: Iterable[Pairs]) -> Iterator[Pairs]:
        for batch in batches:
            self.add(batch)
            yield batch


def _side_by_side(measure: Measure, sample: np.ndarray, total: int, execution: Execution) -> str:
    chain = greedy_chain(Corpus.of(measure, measure.encode(sample.tolist())), execution)
    ordered = sample[chain].tolist()
    scores = results.matrix(Search.dense(Corpus.of(measure, measure.encode(ordered)), None), execution)
    others = scores[~np.eye(len(scores), dtype=bool)]
    white = float(np.median(others)) if others.size else 0.0
    shades = np.clip((scores - white) / max(1 - white, 1e-6), 0, 1)
    hint = left_out(len(ordered), total, "words") + f"White is {white:.2f} or less."
    return section("Like words side by side", heat_map(ordered, ordered, scores, shades, (f"{white:.2f}", "1")), hint)


def similar_page(measure: Measure, words: np.ndarray, log: NeighbourLog | None, **compute: Any) -> str:
    """With no `log`, the run listed no neighbours, and some are found for the first words."""
    execution = Execution(**compute)
    sample = words[:_HEAT_MAP_WORDS]
    if log is None:
        log = NeighbourLog(sample, words)
        lists = corpus_and_queries(measure, measure.encode(sample.tolist()), measure.encode(words.tolist()), None, None)
        with silence():
            for found in results.pairs(Search.sparse(*lists, Query(k=_LISTED_NEIGHBOURS)), execution):
                log.add(found)
    listed = dict(islice(log.neighbours.items(), MAX_ROWS))
    table = searchable(["Word", "Best first"], [[word, " · ".join(matches)] for word, matches in listed.items()])
    return page(
        "Similar words",
        f"{len(words):,} words, by the {measure.name} measure.",
        section("Neighbours", table, left_out(sum(map(len, listed.values())), log.seen, "pairs")),
        _side_by_side(measure, sample, len(words), execution),
    )


def groups_page(measure: Measure, words: np.ndarray, ids: np.ndarray | None, leaders: np.ndarray) -> str:
    """The groups of more than one, largest first."""

    def named(entry: int) -> str:
        return _isolated(words[entry]) + ("" if ids is None else f" ({_isolated(ids[entry])})")

    followers = defaultdict(list)
    for entry in np.flatnonzero(leaders != np.arange(len(leaders))).tolist():
        followers[int(leaders[entry])].append(entry)
    rows = []
    for leader in sorted(followers, key=lambda leader: (-len(followers[leader]), leader)):
        others = followers[leader]
        more = [f"and {len(others) - _MEMBERS:,} more"] if len(others) > _MEMBERS else []
        rows.append([named(leader), len(others) + 1, " · ".join([*map(named, others[:_MEMBERS]), *more])])
    grouped = len(followers) + sum(map(len, followers.values()))
    return page(
        "Groups of duplicates",
        f"{grouped:,} of {len(words):,} entries are in {len(rows):,} {plural('group', len(rows))}, "
        f"by the {measure.name} measure.",
        section("Groups", searchable(["First member", "Size", "The others"], rows), "Largest first."),
    )


def pairs_page(measure: Measure, lefts: list[str], rights: list[str], scores: np.ndarray) -> str:
    rows = list(zip(lefts, rights, scores.astype(float).round(3).tolist(), strict=True))
    table = searchable(["Left", "Right", "Score"], rows)
    return page("Scored pairs", f"{len(rows):,} pairs, by the {measure.name} measure.", section("Pairs", table))
