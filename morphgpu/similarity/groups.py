"""Clustering the near-duplicates of a list: leader clustering, or single linkage.

Entries are taken by falling count, and then by position. Numbered so, a cluster's leader is its lowest number.
"""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from morphgpu.core.numbering import first_indexes
from morphgpu.core.ragged import starts_run
from morphgpu.docstrings import documented
from morphgpu.hints import MeasureName
from morphgpu.io.atomic import PathLike
from morphgpu.runtime.execution import DaskClient, Execution
from morphgpu.text.folding import FoldLike
from morphgpu.text.inputs import as_strings, counts_of
from morphgpu.text.languages import LanguageLike
from morphgpu.text.missing import MissingMask
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from . import results
from .corpus import Corpus
from .functions import MEASURE_PARAMETER
from .measures.base import Measure, make_measure
from .measures.perez import Formula
from .ops.query import Query
from .results import Pairs
from .search import Search

_LINKS_PER_BATCH = 2**22


def _leader_clusters(count: int, found: Iterable[Pairs]) -> np.ndarray:
    """An entry that is in no cluster yet leads a new one. Each choice changes the next, so this runs in sequence."""
    leaders = np.arange(count)
    is_free = np.ones(count, bool)
    for rows, neighbours, _ in found:
        may_join = (neighbours > rows) & is_free[rows] & is_free[neighbours]
        rows, neighbours = rows[may_join], neighbours[may_join]
        bounds = np.append(np.flatnonzero(starts_run(rows)), len(rows)).tolist()
        for first, last in pairwise(bounds):
            if is_free[rows[first]]:
                members = neighbours[first:last]
                leaders[members[is_free[members]]] = rows[first]
                is_free[members] = False
    return leaders


def _connected_components(leaders: np.ndarray, links: list[np.ndarray]) -> np.ndarray:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = np.hstack([np.stack([np.arange(len(leaders)), leaders]), *links])
    graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(len(leaders), len(leaders)))
    _, components = connected_components(graph, directed=False)
    return first_indexes(components)[components]


def _single_linkage(count: int, found: Iterable[Pairs], is_symmetric: bool) -> np.ndarray:
    leaders = np.arange(count)
    links: list[np.ndarray] = []
    waiting = 0
    for rows, neighbours, _ in found:
        ends = leaders[np.stack([rows, neighbours])]
        is_new = ends[0] < ends[1] if is_symmetric else ends[0] != ends[1]  # a symmetric pair comes from both ends
        links.append(ends[:, is_new])
        waiting += links[-1].shape[1]
        if waiting > _LINKS_PER_BATCH:
            leaders = _connected_components(leaders, links)
            links.clear()
            waiting = 0
    return _connected_components(leaders, links) if waiting else leaders


def find_groups(
    measure: Measure,
    text: Text,
    counts: ArrayLike | None,
    query: Query,
    chain: bool,
    memory: float | None,
    execution: Execution,
) -> np.ndarray:
    """For each entry, its cluster's leader."""
    size = len(text.words)
    by_count = np.arange(size) if counts is None else np.argsort(-np.asarray(counts), kind="stable")
    firsts, numbers = text.words.take(by_count).unique()  # equal entries always share a group
    entries = by_count[firsts]
    corpus = Corpus.of(measure, text.take(entries), memory=memory, keep_repeats=True)
    found = results.pairs(Search.sparse(corpus, None, query), execution)
    leaders = (
        _single_linkage(len(entries), found, measure.is_symmetric) if chain else _leader_clusters(len(entries), found)
    )
    groups = np.empty(size, np.int64)
    groups[by_count] = entries[leaders[numbers]]
    return groups


@documented(shared=MEASURE_PARAMETER)
def group_words(
    words: Iterable[str],
    *,
    min_score: float | None = None,
    max_distance: int | None = None,
    chain: bool = False,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    allow_missing: bool = False,
    memory: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> np.ndarray:
    """Cluster near duplicates, by leader clustering.

    Words are taken by falling count and then by position. One that is in no group starts one, and gathers all the
    ungrouped words that pass `min_score` or `max_distance`.

    Parameters
    ----------
    words
        The words, or a mapping of word to count.
    chain
        Whether to join words through any path of pairs that pass: single linkage.

    Returns
    -------
    numpy.ndarray
        For each word, the index of its group's leader, or -1 for a missing entry.

    Examples
    --------
    >>> morphgpu.group_words(["colour", "flavour", "color"], measure="osa", max_distance=1).tolist()
    [0, 1, 0]
    """
    query = Query.of(None, min_score, max_distance)
    chosen = make_measure(measure, language, formula, keep_case, fold, max_length)
    mask = MissingMask(words, allow_missing)
    text = chosen.encode(as_strings(mask.values))
    execution = Execution(backend, threads, client, checkpoint)
    leaders = find_groups(chosen, text, counts_of(mask.values), query, chain, memory, execution)
    return mask.scatter_array(mask.indexes(leaders))
