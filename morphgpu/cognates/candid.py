"""Broza's Candid (Appendix A): align, pick the cognates, reduce the rules, and let them guide the next round."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..backends import Backend
from ..ops.align import IMPOSSIBLE, align, align_tiles, pair_tiles
from ..ops.naive import UNIT, Affinities, naive_scores
from ..ops.trie import find_prefixes
from ..options import option
from ..progress import track
from ..words import Tile, Words
from .hypothesis import Dictionary, Hypothesis
from .join import join_neighbours
from .leave_out import find_keys
from .segment_score import Batch, SegmentScores


@dataclass(frozen=True)
class CandidOptions:
    iterations: int = option(0, "The most rounds; 0 is 40, falling to 6 for a long list.")
    max_segment: int = option(6, "The most symbols on each side of a segment.", 2, 12)
    segment_cost: int = option(1, "What a segment adds to an alignment's cost.")
    exact_rules: int = option(200_000, "How many rules a round may reduce afresh for its leave-one-out.")


class Bias(NamedTuple):
    sources: Words
    targets: Words
    scores: np.ndarray


class Candid:
    def __init__(
        self, dictionary: Dictionary, affinities: Affinities, bias: Bias, options: CandidOptions, backend: Backend
    ) -> None:
        self._dictionary, self._affinities, self._options, self._backend = dictionary, affinities, options, backend
        sides = []
        for strings, words in zip(dictionary.strings, bias[:2], strict=True):
            nodes = np.append(find_prefixes(backend, strings.trie, words), 1)
            sides.append(nodes[np.where(words.lengths > 0, words.starts[1:] - 1, -1)].astype(np.int64))
        self._bias_keys, firsts = np.unique(dictionary.segment_keys(*sides), return_index=True)
        self._bias_scores = np.append(np.rint(bias.scores[firsts] * UNIT), -1).astype(np.int32)
        self._tiles = pair_tiles(backend, dictionary.sources.take(dictionary.owners), dictionary.targets, 32)
        self._batches = list(track(backend.map(self._batch, self._tiles), "scoring segments", len(self._tiles)))

    def _batch(self, tiles: tuple[Tile, Tile]) -> Batch:
        (source, target), dictionary = tiles, self._dictionary
        words, ends = dictionary.owners[source.rows], np.arange(len(source.codes) + 1)[:, None]
        sizes = np.arange(min(self._options.max_segment, len(source.codes)) + 1)[:, None, None]
        firsts = dictionary.sources.starts[words], dictionary.targets.starts[target.rows]
        nodes = [
            strings.at(first + ends - sizes, sizes) * ((sizes <= ends) & (ends <= tile.lengths))
            for strings, first, tile in zip(dictionary.strings, firsts, tiles, strict=True)
        ]
        biases = np.full((len(sizes), len(sizes), len(ends), len(ends), len(words)), -1, np.int32)
        if len(self._bias_keys):
            from_start = [
                np.stack([np.roll(level, -size, axis=0) for size, level in enumerate(side)]) for side in nodes
            ]
            found, places = find_keys(
                self._bias_keys, dictionary.segment_keys(from_start[0][:, None, :, None], from_start[1][:, None])
            )
            biases = self._bias_scores[np.where(found, places, -1)]
        from_starts = self._backend.call(naive_scores, self._affinities, source.codes, target.codes, biases)
        naive = np.zeros_like(biases)
        for a, b in np.ndindex(naive.shape[:2]):
            naive[a, b, a:, b:] = from_starts[a, b, : len(ends) - a, : len(ends) - b]
        return Batch(source, target, words, nodes[0], nodes[1], naive)

    def _hypothesis(self, scores: SegmentScores | None) -> Hypothesis:
        """Compute-Alignment for every pair, the choice of cognates, and Join-Neighbors."""
        dictionary = self._dictionary

        def work(number: int) -> tuple[np.ndarray, np.ndarray]:
            batch = self._batches[number]
            own = batch.naive if scores is None else scores.of(number)
            steps, totals = map(
                np.array,
                self._backend.call(align, own, batch.source.lengths, batch.target.lengths, lone_insertions=True),
            )
            stuck = totals == IMPOSSIBLE  # a target too long to reach stands against its source as one segment
            steps[0][:, stuck], totals[stuck] = (batch.source.lengths[stuck], batch.target.lengths[stuck]), 0
            return steps, totals

        everything = align_tiles(self._backend, self._tiles, work)
        order = np.lexsort([-everything.totals, dictionary.owners])
        chosen = order[np.diff(dictionary.owners[order], prepend=-1) > 0]
        joined = join_neighbours(everything.take(chosen), dictionary.sources, dictionary.targets.take(chosen))
        return Hypothesis(dictionary, chosen, joined, self._options.segment_cost)

    def run(self) -> tuple[Hypothesis, list[int]]:
        """The cheapest hypothesis, and the cost of each."""
        best = current = self._hypothesis(None)
        seen, costs = {current.digest()}, [current.cost]
        rounds = self._options.iterations or min(max(60_000 // len(self._dictionary.targets), 6), 40)
        for _ in track(range(1, rounds), "refining", rounds - 1):
            current = self._hypothesis(
                SegmentScores(current, self._batches, self._affinities, self._options.exact_rules)
            )
            best = current if current.cost < best.cost else best
            costs.append(current.cost)
            if (digest := current.digest()) in seen:
                break
            seen.add(digest)
        return best, costs
