"""The questions that one list or two can be asked: every score, the nearest, all over a threshold, an ordering."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import check_range
from ..files.atomic import PathLike
from ..files.matrix import write_matrix
from ..jobs.execution import Execution
from ..jobs.job import Result, rows_of
from ..ops.top import unpack
from ..progress import track
from ..text.symbols import Text
from .measure import Measure
from .tiles import Search, Threshold, Tiles, Top, Totals, join, mirror

_ORDER_NEIGHBOURS = 64


class Neighbours(NamedTuple):
    indexes: np.ndarray  # (words, k) int64
    scores: np.ndarray  # (words, k) float32


class Pairs(NamedTuple):
    words: np.ndarray  # (pairs,) int64
    neighbours: np.ndarray  # (pairs,) int64
    scores: np.ndarray  # (pairs,) float32


class Lists:
    """With no `right`, the left list is searched against itself."""

    def __init__(self, left: Text, right: Text | None, measure: Measure, memory: float, execution: Execution) -> None:
        check_range("memory", memory, 1)
        if right is None:
            right = left
        else:
            alphabet = sorted({*left.alphabet, *right.alphabet})
            left = left.in_alphabet(alphabet)
            right = right.in_alphabet(alphabet)
        self._search = Search(measure, left.words, right.words, left.alphabet, memory=memory)
        self._execution = execution

    def _results(self, search: Search, out: np.ndarray | None = None) -> Iterator[Result]:
        """The search's results, a stripe of rows at a time. Dense ones also go into `out`, if that is given."""
        if not (len(search.left) and len(search.right)):
            return
        if self._execution.is_plain:
            tiles = Tiles(search, self._execution.local_backend(search.seconds), out)
            count, results = tiles.stripes(0, len(search.left))
            yield from track(results, "comparing", count)
            if out is not None and tiles.half:
                mirror(out)
            return
        for task, result in enumerate(self._execution.run(search)):
            if out is not None:
                (out[slice(*rows_of(search, task))],) = result
            yield result

    def _among_distinct(self, include_self: bool) -> tuple[Search, np.ndarray]:
        """The search with repeated columns dropped, and the place in the list of each column that is left."""
        search = self._search
        places, numbers = search.right.distinct()
        right = search.right if len(places) == len(search.right) else search.right.take(places)
        if include_self:
            own = np.full(len(search.left), -1)
        else:
            own = numbers if search.left is search.right else search.left.rows_in(right)
        return replace(search, right=right, own=own), places

    def matrix(self, path: PathLike | None) -> np.ndarray:
        shape = len(self._search.left), len(self._search.right)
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
        rows = len(search.left)
        each_skips_one = rows > 0 and bool((search.own >= 0).all())
        k = min(k, len(places) - each_skips_one)
        if not (k and rows):
            yield Neighbours(np.zeros((rows, k), np.int64), np.zeros((rows, k), np.float32))
            return
        places = np.append(places, -1)  # for a row that ran out of columns
        for (keys,) in self._results(replace(search, reducer=Top, k=k)):
            columns, scores = unpack(keys)
            yield Neighbours(places[columns], scores)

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
        (totals,) = join(self._results(replace(search, reducer=Totals)))
        (keys,) = join(self._results(replace(search, reducer=Top, k=min(_ORDER_NEIGHBOURS, count - 1))))
        neighbours, _ = unpack(keys)
        whole_rows = Tiles(search, self._execution.local_backend(search.seconds))

        chain = [int(totals.argmax())]
        is_free = np.ones(count, bool)
        for _ in track(range(1, count), "ordering", count - 1):
            word = chain[-1]
            is_free[word] = False
            following = neighbours[word, is_free[neighbours[word]].argmax()]
            if not is_free[following]:
                (scores,) = whole_rows.stripe(word, word + 1)
                following = np.where(is_free, scores[0], -1).argmax()
            chain.append(int(following))
        return places[chain]
