"""Broza's Join-Neighbors (Appendix A.5). Each join changes what the next may be, so it runs in sequence."""

import heapq
from collections import Counter, defaultdict

import numpy as np

from morphgpu.core.align_lists import Aligned
from morphgpu.core.ragged import Ragged, offsets
from morphgpu.core.strings import gc_paused

Segment = tuple[str, str]  # keys of its source and its target
_Pair = tuple[Segment, Segment]  # neighbours
_Priority = tuple[int, int, _Pair]  # its size, minus how often it occurs, and the pair: the least is joined first
_NONE = -1


class _Chains:
    """The segments of every word as linked lists, with the places where each pair of neighbours stands."""

    def __init__(self, segments: list[Segment], starts: np.ndarray) -> None:
        self._segments = segments
        self._counts = Counter(segments)
        self.alive = np.ones(len(segments), bool)
        following = np.arange(len(segments)) + 1
        following[starts[1:] - 1] = _NONE
        preceding = np.arange(len(segments)) - 1
        preceding[starts[:-1]] = _NONE
        self._following: list[int] = following.tolist()
        self._preceding: list[int] = preceding.tolist()
        self.places: dict[_Pair, set[int]] = defaultdict(set)  # of its first segment
        self._pairs_with: dict[Segment, set[_Pair]] = defaultdict(set)
        for place in range(len(segments)):
            self._link(place)

    def _pair_at(self, place: int) -> _Pair | None:
        if place == _NONE or self._following[place] == _NONE:
            return None
        return self._segments[place], self._segments[self._following[place]]

    def _link(self, place: int) -> None:
        if pair := self._pair_at(place):
            self.places[pair].add(place)
            for segment in pair:
                self._pairs_with[segment].add(pair)

    def priority(self, pair: _Pair) -> _Priority | None:
        """The pair's priority, or None unless the two are adjacent in 60% of the occurrences of each."""
        first, second = pair
        together = len(self.places[pair])
        if together and 5 * together >= 3 * max(self._counts[first], self._counts[second]):
            return sum(map(len, first + second)), -together, pair
        return None

    def _join_at(self, place: int, joined: Segment) -> None:
        gone = self._following[place]
        for neighbour in (self._preceding[place], place, gone):
            if pair := self._pair_at(neighbour):
                self.places[pair].discard(neighbour)
        self._counts[self._segments[place]] -= 1
        self._counts[self._segments[gone]] -= 1
        self._counts[joined] += 1
        self._segments[place] = joined
        self.alive[gone] = False
        after = self._following[gone]
        self._following[place] = after
        if after != _NONE:
            self._preceding[after] = place
        self._link(self._preceding[place])
        self._link(place)

    def join(self, pair: _Pair) -> set[_Pair]:
        """Join it wherever it stands, from the left. Gives the pairs whose priorities may have changed."""
        first, second = pair
        (source, target), (more_source, more_target) = pair
        joined = source + more_source, target + more_target
        for place in sorted(self.places[pair]):
            if place in self.places[pair]:  # else an overlapping join has taken it
                self._join_at(place, joined)
        return self._pairs_with[first] | self._pairs_with[second] | self._pairs_with[joined]


@gc_paused()
def join_neighbours(aligned: Aligned, sources: Ragged, targets: Ragged) -> Aligned:
    """Join the segments that mostly stand together: the shortest, then the commonest, then the first in order."""
    source_parts, target_parts = aligned.segments(sources, targets)
    chains = _Chains(list(zip(source_parts.keys(), target_parts.keys(), strict=True)), aligned.starts)
    queue = sorted(filter(None, map(chains.priority, list(chains.places))))
    while queue:
        _, _, pair = priority = heapq.heappop(queue)
        if priority == chains.priority(pair):  # else it is out of date
            for changed in filter(None, map(chains.priority, chains.join(pair))):
                heapq.heappush(queue, changed)

    kept = np.flatnonzero(chains.alive)
    return Aligned(
        source_sizes=np.add.reduceat(aligned.source_sizes, kept),
        target_sizes=np.add.reduceat(aligned.target_sizes, kept),
        starts=offsets(chains.alive)[aligned.starts],
        totals=aligned.totals,
    )
