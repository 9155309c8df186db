"""Pérez's division: a morph scores its best similarity to a taught morph, scaled by where that morph tends to stand."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..backends import Array
from ..files.archive import Arrays
from ..files.model_file import restore_words, store_words
from ..ops.perez_division import best_match
from ..ops.trie import AllSubstrings, number_keys
from ..options import option
from ..progress import track
from ..similarity.measure import FORMULAS, Measure
from ..similarity.tiles import Search, Tiles
from ..symbols import MAX_SYMBOLS
from ..words import Tile, Words
from .model import Divided, Model, Setting, SpanScores

_WHOLE = -1.0  # the position of an undivided word
_GRID = MAX_SYMBOLS + 1


@dataclass(frozen=True)
class PerezOptions:
    positions: bool = option(True, "Scale each match by the taught morph's chart of positions.")
    formula: str = option("average", "The similarity formula.", choices=FORMULAS)


def relative(start: np.ndarray, room: np.ndarray) -> np.ndarray:
    """A morph's position: its start over the length of the rest of the word."""
    return np.where(room > 0, start / np.maximum(room, 1), _WHOLE)


@dataclass
class PerezModel(Model):
    Options = PerezOptions
    taught = mean = True
    words_a_second = 500

    options: PerezOptions
    morphs: Words
    chart: np.ndarray  # (entries, 3): morph, position, count; sorted

    @classmethod
    def fit(cls, options: PerezOptions, words: Words, examples: Divided, setting: Setting) -> Self:
        firsts, lengths = examples.morph_places()
        taught = examples.words
        distinct, numbers = taught.pieces(firsts, lengths).distinct()
        positions = relative(taught.positions[firsts], taught.lengths[taught.owners[firsts]] - lengths)
        entries, counts = np.unique(np.column_stack([numbers, positions]), axis=0, return_counts=True)
        return cls(options, taught.pieces(firsts[distinct], lengths[distinct]), np.column_stack([entries, counts]))

    def store(self) -> dict[str, np.ndarray]:
        return {**store_words("morphs", self.morphs), "chart": self.chart}

    @classmethod
    def restore(cls, options: PerezOptions, arrays: Arrays, alphabet_size: int) -> Self:
        morphs, chart = (
            restore_words(arrays, "morphs", alphabet_size),
            arrays.checked("chart", np.float64, (None, 3), -1),
        )
        if (
            (chart[:, 0] < 0).any()
            or chart[:, 0].max() >= len(morphs)
            or chart[:, 1].max() > 1
            or chart[:, 2].min() < 1
        ):
            raise ValueError("chart has a value out of range")
        return cls(options, morphs, chart)

    def factors(self, positions: np.ndarray) -> np.ndarray:
        """(positions, morphs): 1 where the morph was seen, falling in straight lines to 0.5 between and beyond."""
        morph, seen, counts = self.chart[self.chart[:, 1] != _WHOLE].T
        if not self.options.positions or not len(morph):
            return np.ones((len(positions), len(self.morphs)), np.float32)
        wanted, at = np.arange(len(self.morphs)), positions[:, None]
        above = np.searchsorted(morph * 2 + seen, wanted * 2 + at)
        high, low = np.minimum(above, len(morph) - 1), np.maximum(above - 1, 0)
        has_high, has_low = (above < len(morph)) & (morph[high] == wanted), (above > 0) & (morph[low] == wanted)
        between = seen[low] + (seen[high] - seen[low]) * counts[low] / (counts[low] + counts[high])
        trough = np.where(has_low & has_high, between, np.where(has_low, 1.0, 0.0))
        peak = np.where(has_high & (at >= trough) | ~has_low, seen[high], seen[low])
        width = np.abs(peak - trough)
        factors = 1 - 0.5 * np.abs(at - peak) / np.where(width > 0, width, 1)
        return np.where(has_low | has_high, factors, 1).astype(np.float32)

    def span_scores(self, words: Words, setting: Setting) -> SpanScores:
        # Each distinct substring meets the taught morphs once, and each distinct (substring, position) is scored once.
        substrings = AllSubstrings(words)
        trie, nodes, span_starts = substrings.trie, substrings.nodes - 2, substrings.starts
        where = np.repeat(words.positions * _GRID + words.lengths[words.owners], np.diff(span_starts))
        where -= trie.depths[substrings.nodes]
        grid, where = number_keys(where, _GRID**2)
        positions, merged = np.unique(relative(*np.divmod(grid, _GRID)), return_inverse=True)
        items, item_of = number_keys(nodes * len(positions) + merged[where], len(trie) * len(positions))
        strings = trie.spell(np.arange(2, len(trie)))
        scores = self._match(strings, *np.divmod(items, len(positions)), positions, setting)[item_of]

        def spans(tile: Tile) -> Array:
            place = np.arange(len(tile.codes))
            firsts = span_starts.take(words.starts[tile.rows] + place[:, None], mode="clip")
            return setting.backend.put(scores.take(firsts[:, None] + (place - place[:, None])[:, :, None], mode="clip"))

        return spans

    def _match(
        self, strings: Words, string: np.ndarray, position: np.ndarray, positions: np.ndarray, setting: Setting
    ) -> np.ndarray:
        backend, scores = setting.backend, np.zeros(len(string), np.float32)
        if not len(strings):
            return scores
        measure = Measure("perez", setting.language, self.options.formula, setting.keep_case)
        factors = self.factors(positions)
        if self.options.positions:
            factors[positions == _WHOLE] = 0
        factors, tiles = backend.put(factors), Tiles(Search(measure, strings, self.morphs, setting.alphabet), backend)
        rows = tiles.rows

        def match(first: int) -> None:
            items = slice(*np.searchsorted(string, [first, first + rows]))
            similarity = np.resize(tiles.stripe(first, min(first + rows, len(strings)))[0], (rows, len(self.morphs)))
            scores[items] = backend.call(best_match, similarity, factors, string[items] - first, position[items])

        firsts = range(0, len(strings), rows)
        for _ in track(backend.map(match, firsts), "matching morphs", len(firsts)):
            pass
        if self.options.positions:  # an undivided word scores 0, unless it was taught so
            whole = np.flatnonzero(positions[position] == _WHOLE)
            undivided = self.morphs.take(self.chart[self.chart[:, 1] == _WHOLE, 0].astype(np.int64))
            scores[whole] = undivided.concat(strings.take(string[whole])).distinct()[1][len(undivided) :] < len(
                undivided
            )
        return scores
