"""Ordering a word list by a greedy nearest-neighbour chain, as in Pérez's thesis."""

from dataclasses import replace

import numpy as np

from morphgpu.core.top_k import unpack
from morphgpu.progress import track
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import join

from .corpus import Corpus
from .ops.collectors import RowSums, TopK
from .ops.query import Query
from .search import Search

_NEIGHBOURS = 64


def greedy_chain(corpus: Corpus, execution: Execution) -> np.ndarray:
    """The distinct entries, from the medoid on. A word's whole row is scored only when its top k are all used."""
    count = len(corpus)
    if count < 2:
        return corpus.column_entries[:count]
    sums = Search(corpus, corpus.words, corpus.alphabet, Query(), RowSums, np.full(count, -1))
    top_k = replace(sums, query=Query(k=min(_NEIGHBOURS, count - 1)), collector=TopK, excluded=np.arange(count))
    backend = execution.local_backend(sums.seconds + top_k.seconds, top_k.trial)  # one for all three steps
    (totals,) = join(sums.run(Execution(backend)))
    (keys,) = join(top_k.run(Execution(backend)))
    neighbours, _ = unpack(keys)
    searcher = corpus.searcher(backend)
    scan = searcher.scan(searcher.scorer.own_queries(0, len(corpus)))

    chain = [int(totals.argmax())]
    is_free = np.ones(count, bool)
    for _ in track(range(1, count), "ordering", count - 1):
        word = chain[-1]
        is_free[word] = False
        following = neighbours[word, is_free[neighbours[word]].argmax()]
        if not is_free[following]:
            (scores,) = scan.scores(word, word + 1)
            following = np.where(is_free, scores, -1).argmax()
        chain.append(int(following))
    return corpus.column_entries[chain]
