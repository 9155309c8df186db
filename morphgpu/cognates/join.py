"""Broza's Join-Neighbors (Appendix A.5). Each join changes what the next may be, so it runs in sequence."""

import heapq
from collections import Counter, defaultdict

import numpy as np

from ..ops.align import Aligned
from ..words import Words, offsets

Segment = tuple[str, str]


def join_neighbours(aligned: Aligned, sources: Words, targets: Words) -> Aligned:
    """Join segments that stand together in 60% of the uses of each: shortest, commonest, then first in order."""
    sides = (
        Words(words.symbols, offsets(sizes)).keys()
        for words, sizes in ((sources, aligned.source_sizes), (targets, aligned.target_sizes))
    )
    segments: list[Segment] = list(zip(*sides, strict=True))
    links = np.arange(len(segments))
    after, before = links + 1, links - 1
    after[aligned.starts[1:] - 1] = before[aligned.starts[:-1]] = -1
    following, preceding, alive = after.tolist(), before.tolist(), np.ones(len(segments), bool)
    counts = Counter(segments)
    places: dict[tuple[Segment, Segment], set[int]] = defaultdict(set)
    pairs_of: dict[Segment, set[tuple[Segment, Segment]]] = defaultdict(set)
    queue: list[tuple[int, int, Segment, Segment]] = []

    def link(place: int) -> None:
        if place >= 0 and following[place] >= 0:
            pair = segments[place], segments[following[place]]
            places[pair].add(place)
            pairs_of[pair[0]].add(pair)
            pairs_of[pair[1]].add(pair)

    def unlink(place: int) -> None:
        if place >= 0 and following[place] >= 0:
            pair = segments[place], segments[following[place]]
            places[pair].discard(place)
            touched.add(pair)

    def entry(first: Segment, second: Segment) -> tuple[int, int, Segment, Segment] | None:
        together = len(places[first, second])
        if together and 5 * together >= 3 * max(counts[first], counts[second]):
            return sum(map(len, first + second)), -together, first, second
        return None

    for place in range(len(segments)):
        link(place)
    touched = set(places)
    while True:
        for pair in touched:
            if found := entry(*pair):
                heapq.heappush(queue, found)
        while queue and queue[0] != entry(*queue[0][2:]):
            heapq.heappop(queue)
        if not queue:
            break
        first, second = heapq.heappop(queue)[2:]
        joined, touched = (first[0] + second[0], first[1] + second[1]), set()
        for place in sorted(places[first, second]):
            if place in places[first, second]:
                gone = following[place]
                for neighbour in (preceding[place], place, gone):
                    unlink(neighbour)
                segments[place], following[place], alive[gone] = joined, following[gone], False
                if following[place] >= 0:
                    preceding[following[place]] = place
                counts.subtract((first, second))
                counts[joined] += 1
                link(preceding[place])
                link(place)
        touched |= pairs_of[first] | pairs_of[second] | pairs_of[joined]
    kept = np.flatnonzero(alive)
    sizes = np.add.reduceat(aligned.source_sizes, kept), np.add.reduceat(aligned.target_sizes, kept)
    return Aligned(*sizes, offsets(alive)[aligned.starts], aligned.totals)
