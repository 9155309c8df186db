"""Pérez's fitness, maximised exactly: a span scores its best similarity to an example morph, weighted by position."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from morphgpu.backends import Array
from morphgpu.base.serialisation import Stored, restore_words, store_words
from morphgpu.core.numbering import number_keys
from morphgpu.core.ragged import Ragged, Tile
from morphgpu.core.trie import AllSubstrings
from morphgpu.io.archive import Arrays
from morphgpu.segment.model import FitContext, SegmentationModel, Segmented, SpanScores
from morphgpu.similarity.measures.perez.measure import Perez
from morphgpu.similarity.searcher import Searcher
from morphgpu.text.languages import Language
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from . import PerezOptions
from .matching import SpanItems, best_matches

_WHOLE = -1.0  # the position of an unsegmented word
_GRID = MAX_SYMBOLS + 1


def relative(start: np.ndarray, room: np.ndarray) -> np.ndarray:
    """A morph's position: its start over the length of the rest of the word."""
    return np.where(room > 0, start / np.maximum(room, 1), _WHOLE)


def _chart_factors(chart: np.ndarray, morph_count: int, positions: np.ndarray) -> np.ndarray:
    """(positions, morphs): 1 where the morph was seen, falling in straight lines to 0.5 between and beyond."""
    morph, seen, counts = chart.T
    wanted = np.arange(morph_count)
    at = positions[:, None]
    above = np.searchsorted(morph * 2 + seen, wanted * 2 + at)  # the next entry, since positions run from 0 to 1
    high = np.minimum(above, len(morph) - 1)
    low = np.maximum(above - 1, 0)
    has_high = (above < len(morph)) & (morph[high] == wanted)
    has_low = (above > 0) & (morph[low] == wanted)

    between = seen[low] + (seen[high] - seen[low]) * counts[low] / (counts[low] + counts[high])
    word_edge = np.where(has_low, 1.0, 0.0)
    trough = np.where(has_low & has_high, between, word_edge)
    peak = np.where((has_high & (at >= trough)) | ~has_low, seen[high], seen[low])
    width = np.abs(peak - trough)
    factors = 1 - 0.5 * np.abs(at - peak) / np.where(width > 0, width, 1)
    return np.where(has_low | has_high, factors, 1).astype(np.float32)


def _place_spans(words: Ragged, substrings: AllSubstrings) -> tuple[SpanItems, np.ndarray]:
    """The items, and each span's item."""
    trie = substrings.trie
    start_and_length = np.repeat(words.positions * _GRID + words.lengths[words.row_ids], np.diff(substrings.starts))
    cells, cell_of = number_keys(start_and_length - trie.depths[substrings.nodes], _GRID**2)
    positions, merged = np.unique(relative(*np.divmod(cells, _GRID)), return_inverse=True)
    keys = (substrings.nodes - trie.first_string) * len(positions) + merged[cell_of]
    items, item_of = number_keys(keys, len(trie) * len(positions))
    strings = trie.spell(np.arange(trie.first_string, len(trie)))
    return SpanItems(strings, positions, *np.divmod(items, len(positions))), item_of


@dataclass
class PerezModel(SegmentationModel):
    is_supervised = True
    mean = True
    words_per_second = 9000

    options: PerezOptions
    morphs: Ragged
    chart: np.ndarray  # (entries, 3): morph, position, count; sorted

    @classmethod
    def fit(cls, options: PerezOptions, words: Ragged, examples: Segmented, context: FitContext) -> Self:
        gold = examples.words
        morphs = examples.morphs()
        distinct, numbers = morphs.unique()
        word_lengths = gold.lengths[gold.row_ids[morphs.row_starts]]
        positions = relative(gold.positions[morphs.row_starts], word_lengths - morphs.lengths)
        entries, counts = np.unique(np.column_stack([numbers, positions]), axis=0, return_counts=True)
        return cls(options, morphs.take(distinct), np.column_stack([entries, counts]))

    @classmethod
    def fit_seconds(cls, options: PerezOptions, words: int, examples: int) -> float:
        return 2e-6 * examples

    @classmethod
    def encode(cls, strings: Sequence[str], language: Language, keep_case: bool) -> Text:
        return Perez("perez", language, keep_case=keep_case).encode(strings)  # a word may have too many variants

    def store(self) -> Stored:
        return {**store_words("morphs", self.morphs), "chart": self.chart}

    @classmethod
    def restore(cls, options: PerezOptions, arrays: Arrays, alphabet_size: int) -> Self:
        morphs = restore_words(arrays, "morphs", alphabet_size)
        chart = arrays.checked("chart", np.float64, (None, 3), _WHOLE)
        numbers, positions, counts = chart.T
        if numbers.min() < 0 or numbers.max() >= len(morphs) or positions.max() > 1 or counts.min() < 1:
            raise ValueError("chart has a value out of range")
        return cls(options, morphs, chart)

    @property
    def _is_unsegmented(self) -> np.ndarray:
        """For each entry of the chart."""
        _, positions, _ = self.chart.T
        return positions == _WHOLE

    def factors(self, positions: np.ndarray) -> np.ndarray:
        """(positions, morphs): what a match with each morph is scaled by."""
        if not self.options.positions or self._is_unsegmented.all():
            return np.ones((len(positions), len(self.morphs)), np.float32)
        return _chart_factors(self.chart[~self._is_unsegmented], len(self.morphs), positions)

    def span_scores(self, words: Ragged, context: FitContext) -> SpanScores:
        substrings = AllSubstrings(words)
        span_items, item_of = _place_spans(words, substrings)
        scores = self._best_matches(span_items, context)
        if self.options.positions:  # an unsegmented word scores 0, unless an example has it so
            whole = np.flatnonzero(span_items.positions[span_items.position_of] == _WHOLE)
            numbers, _, _ = self.chart[self._is_unsegmented].T
            unsegmented = self.morphs.take(numbers.astype(np.int64))
            scores[whole] = span_items.strings.take(span_items.string_of[whole]).find_in(unsegmented) >= 0
        scores = scores[item_of]

        def spans(tile: Tile) -> Array:
            position = np.arange(tile.width)
            shortest = substrings.starts.take(
                words.row_splits[tile.rows] + position[:, None], mode="clip"
            )  # (start, word)
            longer_by = position - position[:, None]  # (start, last)
            return context.backend.put(scores.take(shortest[:, None] + longer_by[:, :, None], mode="clip"))

        return spans

    def _best_matches(self, span_items: SpanItems, context: FitContext) -> np.ndarray:
        measure = Perez("perez", context.language, self.options.formula, context.keep_case)
        factors = self.factors(span_items.positions)
        if self.options.positions:
            factors[span_items.positions == _WHOLE] = 0
        searcher = Searcher(measure, self.morphs, context.alphabet, context.backend)
        return best_matches(span_items, factors, searcher, context.alphabet)
