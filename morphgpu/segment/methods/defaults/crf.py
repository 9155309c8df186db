"""The supervised default: a semi-Markov CRF (Sarawagi and Cohen 2004), with features from the unlabelled word list."""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt, prod
from typing import NamedTuple, Self

import numpy as np
from threadpoolctl import threadpool_limits

from morphgpu.backends import Array
from morphgpu.base.optimiser import minimise
from morphgpu.base.serialisation import Stored, restore_words, store_words
from morphgpu.core.ragged import Ragged, Tile, offsets, row_splits_of
from morphgpu.core.trie import ABSENT
from morphgpu.io.archive import Arrays
from morphgpu.legacy import uses_format_1_rules
from morphgpu.segment.model import FitContext, SegmentationModel, Segmented, SpanScores

from . import CrfOptions
from .lexicon import MIN_WORDS, Unsupervised, within_budget
from .linear import FeatureCounts, FeatureWeights
from .list_model import ListModel
from .ops import GOLD_EARLIER, GOLD_LAST, LONGEST, MORPH, PLACES, TEMPLATES, WITH_LEFT, favour_gold
from .substrings import KINDS, all_substrings
from .training import CrfTrainingSet, FeatureMatrix

# The standard deviation of each kind of parameter's zero-mean Gaussian prior.
_INTERPOLATION_STD = 0.3
_SHAPE_STD = 1.0
_COEFFICIENT_STD = 0.5
_BOUNDARY_STD = 0.4
_MORPH_STD = 2.0

_INITIAL_INTERPOLATION = 0.5  # the weight of the unsupervised model's scores, before training
_ENOUGH_BOUNDARIES = 30  # in the examples, for the trained weights to stand alone
_RELIABLE_LIST = 1000  # words; a shorter list gives way to fewer examples
_HALVING_EXAMPLES = 300  # with so many, word frequencies weigh half as much as with none
_BOUNDARY_VARIANCE = 0.02  # the variance of a nearly certain boundary, which scales the Hessian estimate
_MAX_NEGATIVE_LENGTH = 4  # substrings up to this long get indicator features even in roles that no example gives them


class _Parts(NamedTuple):
    """The parameters. The optimiser sees these end to end, as one vector."""

    interpolation: np.ndarray  # (1,) added to the unsupervised model's weight
    shapes: np.ndarray
    coefficients: np.ndarray  # of the list's features
    morphs: np.ndarray  # a weight for each morph in any place
    indicators: np.ndarray  # indicator features: a substring in one role


class _Parameters:
    """Maps the parameter vector to substring weights, and their gradient back. `unsupervised` is on the list's trie."""

    def __init__(self, training_set: CrfTrainingSet, unsupervised: Unsupervised) -> None:
        self._training_set = training_set
        self._unsupervised = unsupervised
        self._unsupervised_weights = unsupervised.weights[training_set.nodes]
        self._evidence_shape = KINDS, training_set.features.feature_count, TEMPLATES

        uniform = training_set.uniform_counts()
        is_negative = (uniform.weights > 0) & (training_set.trie.depths <= _MAX_NEGATIVE_LENGTH)[:, None]
        has_indicator = (training_set.gold.weights > 0) | is_negative
        has_indicator[ABSENT] = False
        self._morphs = np.flatnonzero(has_indicator[:, MORPH:].any(axis=1))
        self._cells = np.flatnonzero(has_indicator)

        deviations = _Parts(
            interpolation=np.full(1, _INTERPOLATION_STD),
            shapes=np.full(PLACES * LONGEST, _SHAPE_STD),
            coefficients=np.full(prod(self._evidence_shape), _COEFFICIENT_STD),
            morphs=np.full(len(self._morphs), _MORPH_STD),
            indicators=np.where(self._cells % TEMPLATES < WITH_LEFT, _BOUNDARY_STD, _MORPH_STD),
        )
        self._bounds = offsets(list(map(len, deviations)))[1:-1]
        self.precision = (np.concatenate(deviations) ** -2).astype(np.float32)
        # Precondition L-BFGS with a diagonal Hessian estimate from feature counts. It saves most of the steps.
        feature_totals = FeatureCounts(
            (uniform.weights + training_set.gold.weights).astype(np.float32), uniform.shapes + training_set.gold.shapes
        )
        self.hessian_diagonal = self.gradient(feature_totals, power=2) * _BOUNDARY_VARIANCE

    def _weights(
        self,
        values: np.ndarray,
        features: FeatureMatrix,
        unsupervised: np.ndarray,
        morphs: np.ndarray,
        cells: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        parts = _Parts(*np.split(values.astype(np.float32), self._bounds))
        interpolation = _INITIAL_INTERPOLATION + parts.interpolation
        weights = features.weights(parts.coefficients.reshape(self._evidence_shape))
        weights += interpolation * unsupervised
        weights.reshape(-1)[cells] += parts.indicators
        weights[morphs, MORPH:] += parts.morphs[:, None]
        return weights, parts.shapes.reshape(PLACES, LONGEST) + interpolation * self._unsupervised.shapes

    def for_training_set(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights on the training set's trie, and the shapes."""
        return self._weights(values, self._training_set.features, self._unsupervised_weights, self._morphs, self._cells)

    def for_list(self, values: np.ndarray, kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same on the whole trie."""
        in_list = self._training_set.nodes
        nodes, roles = np.divmod(self._cells, TEMPLATES)
        cells = in_list[nodes] * TEMPLATES + roles
        features = FeatureMatrix(self._unsupervised.features, kinds)
        with threadpool_limits(1):
            return self._weights(values, features, self._unsupervised.weights, in_list[self._morphs], cells)

    def gradient(self, feature_totals: FeatureCounts, power: int = 1) -> np.ndarray:
        unsupervised = self._unsupervised_weights if power == 1 else self._unsupervised_weights**power
        by_interpolation = np.vdot(feature_totals.weights, unsupervised) + np.vdot(
            feature_totals.shapes, self._unsupervised.shapes**power
        )
        parts = _Parts(
            interpolation=np.array([by_interpolation]),
            shapes=feature_totals.shapes.reshape(-1),
            coefficients=self._training_set.features.gradient(feature_totals.weights, power).reshape(-1),
            morphs=feature_totals.weights[self._morphs, MORPH:].sum(axis=1),
            indicators=feature_totals.weights.reshape(-1)[self._cells],
        )
        return np.concatenate(parts, dtype=np.float32)


class _GoldLookup:
    """Looks up the gold segmentations of a word. It may have several, of which the last one ranks highest."""

    def __init__(self, examples: Segmented) -> None:
        self._examples = examples
        firsts, numbers = examples.words.unique()
        self.words = examples.words.take(firsts)
        self._latest_first = np.lexsort([-np.arange(len(numbers)), numbers])
        self._starts = row_splits_of(numbers)

    def gold_ranks(self, numbers: np.ndarray, width: int) -> np.ndarray:
        """(start, last, word) for `favour_gold`, from the words' numbers here, or -1."""
        gold_ranks = np.zeros((width, width, len(numbers)), np.int8)
        counts = np.where(numbers >= 0, np.diff(self._starts)[numbers], 0)
        for age in range(counts.max()):
            columns = np.flatnonzero(counts > age)
            rows = self._latest_first[self._starts[numbers[columns]] + age]
            given = self._examples.spans(rows, width) * np.int8(GOLD_EARLIER if age else GOLD_LAST)
            gold_ranks[:, :, columns] = np.maximum(gold_ranks[:, :, columns], given)
        return gold_ranks


def _unsupervised_share(examples: Segmented, list_size: int) -> float:
    """Of the final weights. A few examples are mostly corrections, and so no fair sample of the language."""
    if uses_format_1_rules():
        return 0.0
    boundaries = np.count_nonzero(examples.ends) - len(examples.words)
    enough = _ENOUGH_BOUNDARIES * min(list_size / _RELIABLE_LIST, 1) ** 2
    return max(1 - float(boundaries) / enough, 0.0) if list_size >= MIN_WORDS else 0.0


def _iterations(options: CrfOptions, examples: int) -> int:
    return options.iterations or min(max(isqrt(examples // 8), 20), 60)


@dataclass
class CrfModel(SegmentationModel):
    is_supervised = True
    probabilistic = True
    learns_canonical = True

    options: CrfOptions
    weights: FeatureWeights
    examples: Segmented
    words: Ragged  # the list, kept so that `teach` can go on from a saved model

    @classmethod
    def fit(cls, options: CrfOptions, words: Ragged, examples: Segmented, context: FitContext) -> Self:
        backend = context.backend
        listed = within_budget(words, context.seed).concat(examples.words).deduplicated()
        found = ListModel.of(listed, options.affixes, backend, context.cache).with_substrings_of(examples.words)
        unsupervised = found.unsupervised
        distinct = examples if uses_format_1_rules() else examples.deduplicated()  # a repeat is no further evidence
        training_set = CrfTrainingSet(distinct, found.trie, unsupervised.features, found.kinds, backend)
        parameters = _Parameters(training_set, unsupervised)
        precision = options.penalty * parameters.precision

        def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
            value, by_weights = training_set.loss(*parameters.for_training_set(values))
            l2_gradient = precision * values
            return value + float(l2_gradient @ values) / 2, parameters.gradient(by_weights) + l2_gradient

        best = minimise(loss, precision + parameters.hessian_diagonal, _iterations(options, len(distinct.words)))
        weights, shapes = parameters.for_list(best, found.kinds)
        if share := _unsupervised_share(distinct, len(listed)):
            adapted = found.adapted(backend)
            _, nodes = adapted.trie.merged(all_substrings(examples.words))
            weights *= 1 - share
            weights[nodes] += share * adapted.weights
            shapes += share * (adapted.shapes - shapes)
        return cls(options, FeatureWeights.pruned(found.trie, weights, shapes + options.fineness), examples, words)

    @classmethod
    def frequency_weight(cls, examples: int) -> float:
        return _HALVING_EXAMPLES / (_HALVING_EXAMPLES + examples)

    @classmethod
    def fit_seconds(cls, options: CrfOptions, words: int, examples: int) -> float:
        return 2e-5 * (words + examples) + 1.4e-5 * examples * _iterations(options, examples)

    def store(self) -> Stored:
        return self.weights.store() | store_words("words", self.words)

    @classmethod
    def restore(cls, options: CrfOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(
            options,
            FeatureWeights.restore(arrays, alphabet_size),
            Segmented.restore(arrays, alphabet_size),
            restore_words(arrays, "words", alphabet_size),
        )

    @cached_property
    def _gold(self) -> _GoldLookup:
        return _GoldLookup(self.examples)

    def span_scores(self, words: Ragged, context: FitContext) -> SpanScores:
        backend = context.backend
        model_scores = self.weights.span_scores(words, backend)
        gold = self._gold
        numbers = words.find_in(gold.words)

        def spans(tile: Tile) -> Array:
            tile_numbers = numbers[tile.rows]
            (columns,) = np.nonzero(tile_numbers >= 0)
            if not len(columns):
                return model_scores(tile)
            columns = backend.filled_out(columns)
            gold_ranks = gold.gold_ranks(tile_numbers[columns], tile.width)
            return backend.run(favour_gold, model_scores(tile), *backend.put((columns, gold_ranks)))

        return spans
