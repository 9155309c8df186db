"""Leader clustering and single linkage over a stream of similar pairs. A cluster's leader is its lowest number.

A cluster of n entries has n² pairs, nearly all of which say nothing new. So a search is abandoned for a narrower one
as soon as the pairs that this would spare cost more than starting again.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from morphgpu.core.numbering import first_indexes
from morphgpu.core.ragged import starts_run

_PAIRS_PER_ENTRY = 32  # listing so many pairs costs about as much as putting one entry in a new search
_LINKS_PER_BATCH = 2**20


class Links(NamedTuple):
    """All the pairs of some queries, in the order of the queries."""

    queries: np.ndarray
    neighbours: np.ndarray


RadiusSearch = Callable[[np.ndarray, np.ndarray], Iterator[Links]]  # of some entries, among some entries


def _gather(links: Links, leaders: np.ndarray, is_free: np.ndarray) -> None:
    """An entry that is in no cluster yet leads a new one. Each choice changes the next, so this runs in sequence."""
    rows, neighbours = links
    may_join = (neighbours > rows) & is_free[rows] & is_free[neighbours]
    rows, neighbours = rows[may_join], neighbours[may_join]
    bounds = np.append(np.flatnonzero(starts_run(rows)), [len(rows)]).tolist()
    for first, last in pairwise(bounds):
        if is_free[rows[first]]:
            members = neighbours[first:last]
            leaders[members[is_free[members]]] = rows[first]
            is_free[members] = False


def _progress(batches: Iterator[Links], queries: np.ndarray) -> Iterator[tuple[Links, np.ndarray, float]]:
    """Each batch, the queries that are still to come, and the pairs for each query so far."""
    pairs = 0
    for links in batches:
        if len(links.queries):
            pairs += len(links.queries)
            done = int(np.searchsorted(queries, links.queries[-1])) + 1
            yield links, queries[done:], pairs / done


def leader_clusters(count: int, search: RadiusSearch, may_narrow: bool) -> np.ndarray:
    leaders = np.arange(count)
    is_free = np.ones(count, bool)
    searches = [np.arange(count)]
    while searches:
        entries = searches.pop()
        for links, waiting, pairs_per_query in _progress(search(entries, entries), entries):
            _gather(links, leaders, is_free)
            if may_narrow and pairs_per_query > _PAIRS_PER_ENTRY:
                free = waiting[is_free[waiting]]
                if (len(waiting) - len(free)) * pairs_per_query > _PAIRS_PER_ENTRY * len(entries):
                    searches += [free] if len(free) else []
                    break
    return leaders


class _Components:
    """Connected components, brought up to date in batches of links."""

    def __init__(self, count: int) -> None:
        self._leaders = np.arange(count)
        self._links: list[np.ndarray] = []
        self._waiting = 0

    def add(self, links: Links) -> None:
        ends = self._leaders[np.stack(links)]
        self._links.append(ends[:, ends[0] != ends[1]])
        self._waiting += self._links[-1].shape[1]
        if self._waiting > max(_LINKS_PER_BATCH, len(self._leaders)):
            self.leaders()

    def leaders(self) -> np.ndarray:
        if self._waiting:
            from scipy.sparse import coo_array
            from scipy.sparse.csgraph import connected_components

            count = len(self._leaders)
            ends = np.hstack([np.stack([np.arange(count), self._leaders]), *self._links])
            graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(count, count))
            _, components = connected_components(graph, directed=False)
            self._leaders = first_indexes(components)[components]
        self._links.clear()
        self._waiting = 0
        return self._leaders


def single_linkage(count: int, search: RadiusSearch, may_narrow: bool) -> np.ndarray:
    components = _Components(count)
    everything = np.arange(count)
    searches = [(everything, everything)]
    while searches:
        queries, columns = searches.pop()
        restart_cost = _PAIRS_PER_ENTRY * count
        unchecked = 0
        for links, waiting, pairs_per_query in _progress(search(queries, columns), queries):
            components.add(links)
            unchecked += len(links.queries)
            if not (may_narrow and unchecked > restart_cost and len(waiting)):
                continue
            unchecked = 0
            leaders = components.leaders()
            largest = np.bincount(leaders[waiting]).argmax()
            is_inside = leaders[waiting] == largest
            if np.count_nonzero(is_inside) * pairs_per_query > restart_cost:
                # Its members need to be compared only with the entries outside it.
                narrower = [(waiting[~is_inside], columns), (waiting[is_inside], columns[leaders[columns] != largest])]
                searches += [sides for sides in narrower if all(map(len, sides))]
                break
    return components.leaders()
