"""A dictionary with an error model on a backend: from misspellings in small letters to their corrections."""

import threading
from collections.abc import Callable, Sequence

import numpy as np

from morphgpu.backends import Backend, Launch
from morphgpu.core.ragged import Ragged
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.job import join
from morphgpu.text.symbols import stands_alone

from ..corpus import Corpus
from ..ops.count_index import CountIndex
from ..ops.query import Query
from ..search import Search
from .error_model import ErrorModel, prior_costs
from .ops import Ranker, Spellings

_CANDIDATES = 30
_LEAST_SCORE = 0.3  # any word of three letters is within three edits of any other
_TYPOS_PER_BATCH = 2**16
_LONGEST_SINGLE = 64


def candidate_query(corpus: Corpus, max_distance: int) -> Query:
    """The fewest edits first, and then the commonest, as the corpus is in order of count."""
    return Query(min(_CANDIDATES, len(corpus)), _LEAST_SCORE, max_distance, include_self=True, by_distance=True)


class Lookup:
    def __init__(self, corpus: Corpus, model: ErrorModel, max_distance: int, backend: Backend) -> None:
        assert corpus.counts is not None
        self._corpus = corpus
        self._model = model
        self._backend = backend
        self._query = candidate_query(corpus, max_distance)
        dictionary = Spellings(model.letters(corpus.alphabet), corpus.words)
        self._ranker = Ranker(backend, dictionary, prior_costs(corpus.counts), model.costs)
        numbered = enumerate(corpus.alphabet)
        self._codes = {symbol: code for code, symbol in numbered if len(symbol) == 1 and stands_alone(symbol)}
        self._of_thread = threading.local()

    def _best_of_batch(self, typos: Sequence[str]) -> tuple[np.ndarray]:
        corpus = self._corpus
        search = Search.top(corpus, *_in_alphabet(corpus, typos), self._query)
        (candidates,) = join(search.run(Execution(self._backend)))
        return (self._ranker.best(Spellings(self._model.letters(search.alphabet), search.queries), candidates),)

    def _prepare_one(self) -> Callable[[list[int]], int] | None:
        """On a CPU, two launches that are checked only once. They have buffers of their own, so serve one thread."""
        index = None if self._backend.device_memory else self._corpus.searcher(self._backend).build_index()
        if not isinstance(index, CountIndex):
            return None
        search = index.prepare_one(self._query)
        symbols, starts = np.zeros(_LONGEST_SINGLE, np.int32), np.zeros(2, np.int64)
        candidates, best = np.zeros(self._query.k, np.int64), np.zeros(1, np.int64)
        tables = self._ranker.tables
        own = tables["letters"], symbols, starts, candidates, self._query.k
        rank = self._backend.prepare(Launch("best_corrections", 1, own, tables | {"best": best}))

        def best_of_one(word: list[int]) -> int:
            symbols[: len(word)] = word
            starts[1] = len(word)
            keys = search(word)
            assert keys is not None
            candidates[:] = keys
            rank()
            return int(best[0])

        return best_of_one

    def best(self, typos: Sequence[str]) -> list[int]:
        """A column for each, or -1."""
        if len(typos) == 1 and len(typos[0]) <= _LONGEST_SINGLE and self._codes.keys() >= set(typos[0]):
            if not hasattr(self._of_thread, "best"):
                self._of_thread.best = self._prepare_one()
            if self._of_thread.best:
                return [self._of_thread.best(list(map(self._codes.__getitem__, typos[0])))]
        batches = (typos[first : first + _TYPOS_PER_BATCH] for first in range(0, len(typos), _TYPOS_PER_BATCH))
        return join(map(self._best_of_batch, batches))[0].tolist()


def _in_alphabet(corpus: Corpus, typos: Sequence[str]) -> tuple[Ragged, list[str]]:
    text = corpus.measure.encode(typos).in_alphabet(corpus.alphabet)
    return text.words, text.alphabet
