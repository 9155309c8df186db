"""Any method's model, with the evidence of word frequencies and the user's constraints added to its span scores."""

import numpy as np

from morphgpu.backends import Array
from morphgpu.core.ragged import Ragged, Tile

from .constraints import Constraints, KnownMorphs, only_whole
from .frequency import FrequencyScores
from .model import FitContext, SegmentationModel, SpanScores, whole_words


class AdjustedModel(SegmentationModel):
    """The examples keep their own segmentations, unless they are to be whole."""

    def __init__(
        self, model: SegmentationModel, examples: Ragged, frequency: FrequencyScores | None, constraints: Constraints
    ) -> None:
        self._model = model
        self._examples = examples
        self._frequency = frequency
        self._constraints = constraints
        vars(self).update(mean=model.mean, probabilistic=model.probabilistic, is_exact=model.is_exact)

    def word_seconds(self) -> float:
        return self._model.word_seconds()

    def _are_whole(self, words: Ragged, is_example: np.ndarray, context: FitContext) -> np.ndarray:
        if not self._constraints:
            return np.zeros(len(words), bool)
        is_listed, is_free_morph = self._constraints.whole_and_free(words, context)
        return is_listed | (is_free_morph & ~is_example)

    def span_scores(self, words: Ragged, context: FitContext) -> SpanScores:
        backend, frequency = context.backend, self._frequency
        model_scores = self._model.span_scores(words, context)
        is_example = words.find_in(self._examples) >= 0
        is_whole = self._are_whole(words, is_example, context)
        is_settled = is_example | is_whole
        known = self._constraints.known and KnownMorphs(self._constraints.known, words, context)
        numbers = np.where(is_example, -1, words.find_in(frequency.words)) if frequency else np.full(len(words), -1)

        def spans(tile: Tile) -> Array:
            additions = []
            if frequency and (numbers[tile.rows] >= 0).any():
                additions.append(frequency.of_tile(numbers[tile.rows], tile.width))
            if known:
                additions.append(np.where(is_settled[tile.rows], np.float32(0), known.bonuses(tile)))
            if is_whole[tile.rows].any():
                additions.append(only_whole(tile, is_whole[tile.rows]))
            with backend.scope():
                return sum(map(backend.put, additions), model_scores(tile))

        return spans

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        if self.probabilistic:
            return super().segment(words, context)
        is_whole = self._are_whole(words, words.find_in(self._examples) >= 0, context)
        return np.where(is_whole[words.row_ids], whole_words(words), self._model.segment(words, context))
