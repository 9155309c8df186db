"""Broza's Candid (Appendix A): align, pick the cognates, reduce the rules, and let them guide the next round."""

import numpy as np

from morphgpu.backends import Backend
from morphgpu.cognates.ops.naive_score import UNIT, UNLISTED, Affinities, naive_scores
from morphgpu.core.align import IMPOSSIBLE, align
from morphgpu.core.align_lists import Aligned, align_tiles, pair_tiles
from morphgpu.core.numbering import best_in_groups, find_keys
from morphgpu.core.ragged import Tile
from morphgpu.core.trie import AllSubstrings, find_words
from morphgpu.progress import track

from ..options import CandidOptions
from .affinities import Bias
from .hypothesis import Dictionary, Hypothesis
from .join import join_neighbours
from .segment_score import SegmentBatch, SegmentScores, crossed
from .segment_score_fused import FusedSegmentScores

Scores = SegmentScores | FusedSegmentScores


def _nodes_by_end(strings: AllSubstrings, firsts: np.ndarray, tile: Tile, longest: int) -> np.ndarray:
    """(size, end, pair): the substrings of a tile's words, which start at `firsts`; ABSENT where there is none."""
    sizes = np.arange(longest + 1)[:, None, None]
    ends = np.arange(tile.width + 1)[:, None]
    return strings.at(firsts + ends - sizes, sizes) * ((sizes <= ends) & (ends <= tile.lengths))


class _BiasTable:
    def __init__(self, dictionary: Dictionary, bias: Bias, backend: Backend) -> None:
        self._dictionary = dictionary
        source_nodes = find_words(backend, dictionary.source_strings.trie, bias.sources).astype(np.int64)
        target_nodes = find_words(backend, dictionary.target_strings.trie, bias.targets)
        self._keys, firsts = np.unique(dictionary.segment_keys(source_nodes, target_nodes), return_index=True)
        self._scores = np.append(np.rint(bias.scores[firsts] * UNIT), [UNLISTED]).astype(np.int32)

    def look_up(self, source_nodes: np.ndarray, target_nodes: np.ndarray) -> np.ndarray:
        """From `_nodes_by_end`, the `biases` of `naive_scores`, which knows a segment by where it starts."""
        sizes, ends, pairs = source_nodes.shape
        if not len(self._keys):
            return np.full((sizes, sizes, ends, ends, pairs), UNLISTED, np.int32)

        def by_start(nodes: np.ndarray) -> np.ndarray:
            return np.stack([np.roll(level, -size, axis=0) for size, level in enumerate(nodes)])

        keys = self._dictionary.segment_keys(*crossed(by_start(source_nodes), by_start(target_nodes)))
        found, places = find_keys(self._keys, keys)
        return self._scores[np.where(found, places, -1)]


def most_rounds(options: CandidOptions, pairs: int) -> int:
    return options.iterations or min(max(60_000 // max(pairs, 1), 6), 40)


class Candid:
    def __init__(
        self, dictionary: Dictionary, affinities: Affinities, bias: Bias, options: CandidOptions, backend: Backend
    ) -> None:
        self._dictionary = dictionary
        self._affinities = affinities
        self._bias = _BiasTable(dictionary, bias, backend)
        self._options = options
        self._backend = backend
        sources = dictionary.sources.take(dictionary.row_ids)
        self._tiles = pair_tiles(backend, sources, dictionary.targets, cell_bytes=32)
        self.batches = list(track(backend.map(self._batch, self._tiles), "scoring segments", len(self._tiles)))

    def _batch(self, tiles: tuple[Tile, Tile]) -> SegmentBatch:
        """Naive-Score for every segment of a tile, which serves in every round."""
        source, target = tiles
        dictionary = self._dictionary
        words = dictionary.row_ids[source.rows]
        longest = min(self._options.max_segment, source.width)
        source_nodes = _nodes_by_end(dictionary.source_strings, dictionary.sources.row_splits[words], source, longest)
        target_nodes = _nodes_by_end(
            dictionary.target_strings, dictionary.targets.row_splits[target.rows], target, longest
        )
        biases = self._bias.look_up(source_nodes, target_nodes)
        by_start = self._backend.call(naive_scores, self._affinities, source.codes, target.codes, biases)
        by_end = np.zeros_like(biases)
        ends = source.width + 1
        for a, b in np.ndindex(longest + 1, longest + 1):
            by_end[a, b, a:, b:] = by_start[a, b, : ends - a, : ends - b]
        return SegmentBatch(source, target, words, source_nodes, target_nodes, by_end)

    def _compute_alignments(self, scores: Scores | None) -> Aligned:
        def work(number: int) -> tuple[np.ndarray, np.ndarray]:
            batch = self.batches[number]
            segment_scores = batch.naive if scores is None else scores.of(number)
            lengths = batch.source.lengths, batch.target.lengths
            steps, totals = map(np.array, self._backend.call(align, segment_scores, *lengths, lone_insertions=True))
            # A target too long to reach stands against its source as one segment.
            stuck = totals == IMPOSSIBLE
            steps[0][:, stuck] = np.stack(lengths)[:, stuck]
            totals[stuck] = 0
            return steps, totals

        return align_tiles(self._backend, self._tiles, work)

    def hypothesis(self, scores: Scores | None) -> Hypothesis:
        """Compute-Alignment for every pair, the choice of cognates, and Join-Neighbors. No `scores` are naive ones."""
        dictionary = self._dictionary
        aligned = self._compute_alignments(scores)
        cognates = best_in_groups(dictionary.row_ids, aligned.totals)
        joined = join_neighbours(aligned.take(cognates), dictionary.sources, dictionary.targets.take(cognates))
        return Hypothesis(dictionary, cognates, joined, self._options.segment_cost, self._backend)

    def scores_from(self, last: Hypothesis) -> Scores:
        given = last, self.batches, self._affinities, self._options.exact_rules
        if self._backend.has_kernels:
            return FusedSegmentScores(*given, self._backend)
        return SegmentScores(*given, self._backend.map)

    def run(self) -> tuple[Hypothesis, list[int]]:
        """The cheapest hypothesis, and the cost of each. The rounds end when one comes up again."""
        rounds = most_rounds(self._options, len(self._dictionary.targets))
        best = current = self.hypothesis(None)
        seen = {current.digest()}
        costs = [current.cost]
        for _ in track(range(1, rounds), "refining", rounds - 1):
            current = self.hypothesis(self.scores_from(current))
            costs.append(current.cost)
            if current.cost < best.cost:
                best = current
            if current.digest() in seen:
                break
            seen.add(current.digest())
        return best, costs
