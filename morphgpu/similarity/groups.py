"""Grouping the near-duplicates of a list. Entries are taken by falling count, and then by position."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from morphgpu.docstrings import documented
from morphgpu.hints import MeasureName
from morphgpu.io.atomic import PathLike
from morphgpu.runtime.execution import DaskClient, Execution, rules_of
from morphgpu.text.folding import FoldLike
from morphgpu.text.inputs import as_words, counts_of
from morphgpu.text.languages import LanguageLike
from morphgpu.text.missing import MissingMask
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from . import results
from .clustering import Links, leader_clusters, single_linkage
from .corpus import Corpus
from .functions import MEASURE_PARAMETER
from .measures.base import Measure, make_measure
from .measures.perez import Formula
from .ops.query import Query
from .search import Search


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
    measure = measure.fitted(text)  # once, so that narrower searches give the same scores
    size = len(text.words)
    by_count = np.arange(size) if counts is None else np.argsort(-np.asarray(counts), kind="stable")
    firsts, numbers = text.words.take(by_count).unique()  # equal entries always share a group
    entries = by_count[firsts]
    distinct = text.take(entries)

    def search(queries: np.ndarray, columns: np.ndarray) -> Iterator[Links]:
        corpus = Corpus.of(measure, distinct.take(columns), memory=memory, keep_repeats=True)
        job = Search.sparse(corpus, None if queries is columns else distinct.take(queries), query)
        batches = job.run(execution) if execution.is_plain else results.pairs(job, execution)
        for rows, neighbours, _ in batches:
            yield Links(queries[rows], columns[neighbours])

    # A checkpoint or a cluster takes one job, which is known before it starts.
    cluster = single_linkage if chain else leader_clusters
    leaders = cluster(len(entries), search, may_narrow=execution.is_plain)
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
    execution = Execution(backend, threads, client, checkpoint)
    with rules_of(checkpoint):
        text = chosen.encode(as_words(mask.values))
        leaders = find_groups(chosen, text, counts_of(mask.values), query, chain, memory, execution)
    return mask.scatter_array(mask.indexes(leaders))
