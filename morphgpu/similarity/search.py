"""The similarity functions: the dense matrix, the nearest words, pairs over a threshold, and the word ordering."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..devices import select_backend
from ..errors import WordError, check_range
from ..files.matrix import write_matrix
from ..inputs import as_strings
from ..jobs import Execution, Result, rows_of
from ..languages import LanguageLike, load_language
from ..ops.top import unpack
from ..progress import track
from .measure import Measure
from .tiles import DEFAULT_MEMORY, Dense, Search, Threshold, Tiles, Top, Totals, join, mirror

_ORDER_NEIGHBOURS = 64


class Neighbours(NamedTuple):
    indexes: np.ndarray  # (words, k) int64
    scores: np.ndarray  # (words, k) float32


class Pairs(NamedTuple):
    words: np.ndarray  # (pairs,) int64
    neighbours: np.ndarray  # (pairs,) int64
    scores: np.ndarray  # (pairs,) float32


class Lists:
    """One or two lists under a measure, with the ways to search them."""

    def __init__(
        self, words: Iterable[str], against: Iterable[str] | None, measure: Measure, memory: float, execution: Execution
    ) -> None:
        check_range("memory", memory, 1)
        strings = as_strings(words)
        count = len(strings)
        if against is not None:
            strings = strings + as_strings(against, "the second list")
        try:
            text = measure.encode(strings)
        except WordError as error:
            if error.positions[0] < count:
                raise
            raise WordError([error.positions[0] - count], f"in the second list, {error.problem}") from None
        left = text.words.part(0, count)
        right = left if against is None else text.words.part(count, len(strings))
        self._search, self._execution = Search(measure, left, right, text.alphabet, memory=memory), execution

    def _results(self, search: Search, out: np.ndarray | None = None) -> Iterator[Result]:
        if not (len(search.left) and len(search.right)):
            return
        if self._execution.is_plain:
            backend = select_backend(self._execution.backend, self._execution.threads, search.seconds)
            tiles = Tiles(search, backend, out)
            count, results = tiles.stripes(0, len(search.left))
            yield from track(results, "comparing", count)
            if out is not None and tiles.half:
                mirror(out)
        else:
            for task, result in enumerate(self._execution.run(search)):
                if out is not None:
                    out[slice(*rows_of(search, task))] = result[0]
                yield result

    def _among_distinct(self, include_self: bool) -> tuple[Search, np.ndarray]:
        """The search with repeated columns dropped, and the place of each column that is left."""
        left, right = self._search.left, self._search.right
        firsts, numbers = (right if left is right else right.concat(left)).distinct()
        firsts = firsts[firsts < len(right)]
        own = numbers[len(numbers) - len(left) :]
        own = np.where((own < len(firsts)) & (not include_self), own, -1)
        return replace(self._search, right=right if len(firsts) == len(right) else right.take(firsts), own=own), firsts

    def matrix(self, path: str | os.PathLike[str] | None) -> np.ndarray:
        shape = (len(self._search.left), len(self._search.right))
        if path is not None:
            write_matrix(path, shape, (scores for (scores,) in self._results(self._search)))
            return np.load(path, mmap_mode="r" if all(shape) else None)
        out = np.empty(shape, np.float32)
        for _ in self._results(self._search, out):
            pass
        return out

    def top(self, k: int, include_self: bool) -> Iterator[Neighbours]:
        check_range("k", k, 1, whole=True)
        search, places = self._among_distinct(include_self)
        k = min(k, len(places) - bool(len(search.own) and (search.own >= 0).all()))
        if not k or not len(search.left):
            yield Neighbours(np.zeros((len(search.left), k), np.int64), np.zeros((len(search.left), k), np.float32))
            return
        for (keys,) in self._results(replace(search, reducer=Top, k=k)):
            columns, scores = unpack(keys)
            yield Neighbours(np.append(places, -1)[columns], scores)

    def at_least(self, least: float, include_self: bool) -> Iterator[Pairs]:
        check_range("the least score", least, 0, 1)
        search, places = self._among_distinct(include_self)
        results = self._results(replace(search, reducer=Threshold, least=least))
        return (Pairs(rows, places[columns], scores) for rows, columns, scores in results)

    def order(self) -> np.ndarray:
        """The thesis's greedy chain. A word's whole row is scored only when all its near neighbours are used."""
        search, places = self._among_distinct(include_self=False)
        count = len(places)
        if count < 2:
            return places
        search = replace(search, left=search.right, own=np.arange(count))
        chain = [int(join(list(self._results(replace(search, reducer=Totals))))[0].argmax())]
        near = replace(search, reducer=Top, k=min(_ORDER_NEIGHBOURS, count - 1))
        neighbours = unpack(join(list(self._results(near)))[0])[0]
        backend = select_backend(self._execution.backend, self._execution.threads, search.seconds)
        whole_rows, free = Tiles(replace(search, reducer=Dense), backend), np.ones(count, bool)
        for _ in track(range(1, count), "ordering", count - 1):
            word = chain[-1]
            free[word] = False
            following = neighbours[word, free[neighbours[word]].argmax()]
            if not free[following]:
                following = np.where(free, whole_rows.stripe(word, word + 1)[0][0], -1).argmax()
            chain.append(int(following))
        return places[chain]


def similarity_matrix(
    left: Iterable[str],
    right: Iterable[str] | None = None,
    *,
    measure: str = "perez",
    language: LanguageLike = None,
    formula: str = "average",
    keep_case: bool = False,
    path: str | os.PathLike[str] | None = None,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> np.ndarray:
    """The float32 score of every pair. With `path`, it is written to that `.npy` file and returned as a memory map."""
    chosen = Measure(measure, load_language(language), formula, keep_case)
    return Lists(left, right, chosen, memory, Execution(backend, threads, client, checkpoint)).matrix(path)


def nearest(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    k: int = 10,
    include_self: bool = False,
    measure: str = "perez",
    language: LanguageLike = None,
    formula: str = "average",
    keep_case: bool = False,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Neighbours:
    """Each word's `k` best neighbours as (indexes, scores), best first and ties by position.

    A repeated word is a neighbour once, at its first index. With fewer than `k` to find there are fewer columns;
    a row that is shorter than the others ends in index -1 and score NaN.
    """
    chosen = Measure(measure, load_language(language), formula, keep_case)
    lists = Lists(words, against, chosen, memory, Execution(backend, threads, client, checkpoint))
    return Neighbours(*join(list(lists.top(k, include_self))))


def similar_pairs(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    min_score: float,
    include_self: bool = False,
    measure: str = "perez",
    language: LanguageLike = None,
    formula: str = "average",
    keep_case: bool = False,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Iterator[Pairs]:
    """Every pair at or above `min_score`, as a stream of (words, neighbours, scores) arrays in the order of `words`."""
    chosen = Measure(measure, load_language(language), formula, keep_case)
    lists = Lists(words, against, chosen, memory, Execution(backend, threads, client, checkpoint))
    return lists.at_least(min_score, include_self)


def order_words(
    words: Iterable[str],
    *,
    measure: str = "perez",
    language: LanguageLike = None,
    formula: str = "average",
    keep_case: bool = False,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
) -> np.ndarray:
    """Indexes that put like words together: the word most like all the rest, then each one's nearest unused word."""
    chosen = Measure(measure, load_language(language), formula, keep_case)
    return Lists(words, None, chosen, memory, Execution(backend, threads)).order()
