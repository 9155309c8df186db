"""Broza's Candid (Appendix A): align, pick the cognates, reduce the rules, and let them guide the next round."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..backends import Backend
from ..ops.align import IMPOSSIBLE, align, align_tiles, pair_tiles
from ..ops.naive import IDENTICAL, UNIT, Affinities, naive_scores
from ..ops.trie import ABSENT, find_prefixes
from ..options import option
from ..progress import track
from ..words import Tile, Words, offsets
from .hypothesis import Dictionary, Hypothesis, core_cost
from .join import join_neighbours
from .leave_out import costs_with, sums_by_key
from .reduce import FullRules


@dataclass(frozen=True)
class CandidOptions:
    iterations: int = option(0, "The most rounds; 0 is 40, falling to 8 for a long list.")
    max_segment: int = option(6, "The most symbols on each side of a segment.", 2, 12)
    segment_cost: int = option(1, "What a segment adds to an alignment's cost.")
    exact_rules: int = option(200_000, "How many rules a round may reduce afresh for its leave-one-out.")


class Bias(NamedTuple):
    sources: Words
    targets: Words
    scores: np.ndarray


class _Batch(NamedTuple):
    """A tile of pairs. A segment is indexed as in `align`, by its sizes and where it ends."""

    source: Tile
    target: Tile
    words: np.ndarray  # (pairs,) the source words
    source_nodes: np.ndarray  # (size, end, pair), ABSENT where there is no such substring
    target_nodes: np.ndarray
    naive: np.ndarray


def _strength(count: np.ndarray) -> np.ndarray:
    return np.log2(count + 1)


def _find(sorted_keys: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    places = np.searchsorted(sorted_keys, keys)
    return np.append(sorted_keys, -1)[places] == keys, places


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
        self._tiles = pair_tiles(backend, dictionary.sources.take(dictionary.owners), dictionary.targets, 16)
        self._batches = list(track(backend.map(self._batch, self._tiles), "scoring segments", len(self._tiles)))

    def _batch(self, tiles: tuple[Tile, Tile]) -> _Batch:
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
            found, places = _find(
                self._bias_keys, dictionary.segment_keys(from_start[0][:, None, :, None], from_start[1][:, None])
            )
            biases = self._bias_scores[np.where(found, places, -1)]
        from_starts = self._backend.call(naive_scores, self._affinities, source.codes, target.codes, biases)
        naive = np.zeros_like(biases)
        for a, b in np.ndindex(naive.shape[:2]):
            naive[a, b, a:, b:] = from_starts[a, b, : len(ends) - a, : len(ends) - b]
        return _Batch(source, target, words, nodes[0], nodes[1], naive)

    def _hypothesis(self, scores: "SegmentScores | None") -> Hypothesis:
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
        rounds = self._options.iterations or min(max(80_000 // len(self._dictionary.targets), 8), 40)
        for _ in track(range(1, rounds), "refining", rounds - 1):
            current = self._hypothesis(SegmentScores(current, self._batches, self._affinities, self._options))
            best = current if current.cost < best.cost else best
            costs.append(current.cost)
            if current.digest() in seen:
                break
            seen.add(current.digest())
        return best, costs


class SegmentScores:
    """Segment-Score (A.3) for every segment of every pair, with each word's own last alignment left out."""

    def __init__(self, cell: Hypothesis, batches: list[_Batch], affinities: Affinities, options: CandidOptions) -> None:
        self._cell, self._batches = cell, batches
        self._ratio = cell.alignment_cost / (cell.alignment_cost + options.segment_cost)
        self._shadows, self._casters = cell.shadows(self._identical(affinities))
        self._known = np.union1d(cell.keys, self._shadows)
        self._plausible = [np.zeros(len(strings.trie), bool) for strings in cell.dictionary.strings]
        self._plausible[0][self._known // len(self._plausible[1])] = self._plausible[1][
            self._known % len(self._plausible[1])
        ] = True
        self._roles = [self._find_roles(batch) for batch in batches]
        # All the reductions of a round are asked for together, each distinct one once.
        asked = np.concatenate([roles["queries"] for roles in self._roles], axis=1)
        words, starts, sizes, target_sizes, source_nodes, target_nodes = asked
        place = (cell.dictionary.marked.starts[words] + starts) * (options.max_segment + 1) + sizes
        _, firsts, which = np.unique(
            place * len(self._plausible[1]) + target_nodes, return_index=True, return_inverse=True
        )
        buckets: Any = np.searchsorted(cell.bucket_nodes, source_nodes)
        queries = FullRules(
            buckets, target_nodes, core_cost(sizes, target_sizes), words, starts + 1, starts + 1 + sizes
        )
        costs = costs_with(cell.dictionary.marked, cell.rules, cell.reduced, queries.take(firsts), options.exact_rules)
        self._costs = np.split(
            costs[which], offsets(np.array([roles["queries"].shape[1] for roles in self._roles]))[1:-1]
        )

    def _identical(self, affinities: Affinities) -> np.ndarray:
        """Whether each of the hypothesis's segments pairs off identical symbols."""
        cell, dictionary = self._cell, self._cell.dictionary
        sizes = cell.sizes[0] * (cell.sizes[0] == cell.sizes[1])
        source = dictionary.sources.pieces(dictionary.sources.starts[cell.words] + cell.positions[0], sizes)
        target = dictionary.targets.pieces(
            dictionary.targets.starts[cell.chosen[cell.words]] + cell.positions[1], sizes
        )
        return (sizes > 0) & (
            np.bincount(source.owners, affinities.across[source.symbols, target.symbols] != IDENTICAL, len(sizes)) == 0
        )

    def _find_roles(self, batch: _Batch) -> dict[str, np.ndarray]:
        cell, sides = self._cell, (batch.source_nodes, batch.target_nodes)
        semi = [
            cell.others(own, nodes, batch.words) * (np.arange(len(nodes)) >= 2)[:, None, None]
            for own, nodes in zip(cell.nodes, sides, strict=True)
        ]
        plausible = self._plausible[0][sides[0]][:, None, :, None] & self._plausible[1][sides[1]][:, None]
        cells = np.flatnonzero(plausible)
        a, b, i, j, pair = np.unravel_index(cells, plausible.shape)
        keys = cell.dictionary.segment_keys(sides[0][a, i, pair], sides[1][b, j, pair])
        known = _find(self._known, keys)[0]
        cells, a, b, i, pair, keys = (column[known] for column in (cells, a, b, i, pair, keys))
        counts = cell.others(cell.keys, keys, batch.words[pair])

        is_shadow, places = _find(self._shadows, keys)
        caster, size = self._casters[places[is_shadow]], (a + b)[is_shadow]
        caster_size, caster_key = (cell.sizes[0] + cell.sizes[1])[caster], cell.keys[caster]
        proximity = 1 - np.abs(caster_size - size) / (20 * np.maximum(caster_size, size))
        brevity = cell.rules.costs[caster] / sums_by_key(cell.keys[cell.leaders], cell.rule_costs, caster_key)
        shadow = (
            caster_size
            * _strength(cell.others(cell.keys, caster_key, batch.words[pair[is_shadow]]))
            * brevity
            * proximity
        )

        candidate, target_count = counts > 0, len(self._plausible[1])
        own = np.stack([batch.words[pair], i - a, a, b, keys // target_count, keys % target_count])[:, candidate]
        size, end, column = np.nonzero(semi[0])
        new = np.stack(
            [batch.words[column], end - size, size, 0 * size, sides[0][size, end, column], ABSENT + 0 * size]
        )
        return {
            "source": semi[0],
            "target": semi[1],
            "candidates": cells[candidate],
            "counts": counts[candidate],
            "shadows": cells[is_shadow],
            "shadow_scores": shadow,
            "queries": np.concatenate([own, new], axis=1),
        }

    def of(self, number: int) -> np.ndarray:
        naive, roles, costs = self._batches[number].naive, self._roles[number], self._costs[number]
        count, sizes = len(roles["candidates"]), np.arange(len(naive))
        a, b = roles["queries"][2:4]
        # A source-candidate's rule is to a new target, so it has one context, whatever that target is.
        context = np.zeros(roles["source"].shape)
        context[roles["source"] > 0] = (costs - core_cost(a, b))[count:]
        cores = core_cost(sizes[:, None], sizes)[:, :, None, None]
        by_source = np.maximum(_strength((roles["source"][:, None] + 1) / 2) * cores / (cores + context[:, None]), 1)
        by_target = np.maximum(_strength((roles["target"] + 1) / 2), 1)
        factors = (
            (by_source * self._ratio).astype(np.float32)[:, :, :, None],
            (by_target * self._ratio).astype(np.float32)[:, None],
        )
        scores = np.where((roles["source"] > 0)[:, None, :, None], *factors)
        np.multiply(scores, naive, out=scores, casting="unsafe")
        flat, own = scores.reshape(-1), slice(0, count)
        candidate = (a + b)[own] * _strength(roles["counts"] + 1) * core_cost(a, b)[own] / costs[own]
        flat[roles["candidates"]] = np.maximum(candidate * UNIT, naive.reshape(-1)[roles["candidates"]] * self._ratio)
        flat[roles["shadows"]] = np.maximum(flat[roles["shadows"]], roles["shadow_scores"] * UNIT)
        return np.rint(scores, out=scores).astype(np.int32)
