"""The unsupervised default: features of the word list, weighted by coefficients that are the same for every language.

A first pass weights each substring's statistics. Its expected counts over the whole list then give each substring's
frequency as a morph, and a second pass weights those too. `adaptation` fits two scalars to the list.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from threadpoolctl import threadpool_limits

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored
from morphgpu.core.ragged import Ragged
from morphgpu.core.trie import build
from morphgpu.io.archive import Arrays
from morphgpu.progress import note
from morphgpu.segment.model import FitContext, SegmentationModel, Segmented, SpanScores, note_too_small

from . import LexiconOptions
from .adaptation import edge_concentration, insertion_bonus, prefixing_share
from .linear import FeatureWeights, batches, expected_counts
from .ops import (
    AFTER_BOUNDARY,
    BEFORE_BOUNDARY,
    FIRST,
    LAST,
    LONGEST,
    MORPH,
    PLACES,
    TEMPLATES,
    WHOLE,
    WITH_LEFT,
    WITH_RIGHT,
    quantised,
)
from .substrings import (
    KINDS,
    PREFIX,
    SUFFIX,
    SubstringFeatures,
    SubstringStatistics,
    mirror_features,
    substring_statistics,
)
from .training import Coefficients, FeatureMatrix

PRIOR = Path(__file__).with_name("prior.json")
MIN_WORDS = 20
MAX_COUNTED_SYMBOLS = 10**7  # symbols, each of which takes about 250 bytes
_PREFIXING_MARGIN = 1.1  # suffixing is much the commoner, so it gets the benefit of the doubt
_WORDS_PER_BATCH = 100_000


class Usage(NamedTuple):
    """The features that the second pass adds, after `SubstringFeatures`. One entry a substring."""

    as_morph: np.ndarray  # the log expected count of its letters as a morph, anywhere in a word; capped
    share_as_morph: np.ndarray  # the same per thousand words
    rate_as_morph: np.ndarray  # the share of their occurrences that are a morph
    share_here: np.ndarray  # the last two again, but in its own place: first, last or inner
    rate_here: np.ndarray
    rate_at_boundary: np.ndarray  # the share of its occurrences that stand next to a boundary


class Unsupervised(NamedTuple):
    """The result of both passes over a list."""

    features: np.ndarray  # (nodes, SubstringFeatures and Usage)
    weights: np.ndarray
    shapes: np.ndarray


@cache
def load_prior() -> list[Coefficients]:
    """The coefficients of each pass, as benchmarks/fit_prior.py wrote them."""
    sizes = len(SubstringFeatures._fields), len(SubstringFeatures._fields) + len(Usage._fields)
    passes = []
    for stored, size in zip(json.loads(PRIOR.read_text("utf-8")), sizes, strict=True):
        features = np.zeros((KINDS, size, TEMPLATES))
        for kind, role, values in stored["evidence"]:
            features[kind, :, role] = values
        passes.append(Coefficients(features, np.array(stored["shapes"])))
    return passes


def _swapping(count: int, *pairs: tuple[int, int]) -> np.ndarray:
    order = np.arange(count)
    for one, other in pairs:
        order[[one, other]] = other, one
    return order


def mirrored(coefficients: Coefficients) -> Coefficients:
    """The coefficients that treat a word as the given ones treat its reverse."""
    kinds = _swapping(KINDS, (PREFIX, SUFFIX))
    feature_order = mirror_features(coefficients.features.shape[1])
    roles = _swapping(
        TEMPLATES, (BEFORE_BOUNDARY, AFTER_BOUNDARY), (WITH_LEFT, WITH_RIGHT), (MORPH + FIRST, MORPH + LAST)
    )
    places = _swapping(PLACES, (FIRST, LAST))
    return Coefficients(coefficients.features[np.ix_(kinds, feature_order, roles)], coefficients.shapes[places])


def blended(coefficients: Coefficients, prefixing: float) -> Coefficients:
    """A linear interpolation from the coefficients to their mirror image."""
    pairs = zip(coefficients, mirrored(coefficients), strict=True)
    return Coefficients(*((1 - prefixing) * original + prefixing * mirror for original, mirror in pairs))


def weigh(statistics: SubstringStatistics, features: np.ndarray, coefficients: Coefficients) -> np.ndarray:
    with threadpool_limits(1):
        return quantised(FeatureMatrix(features, statistics.kinds).weights(coefficients.features))


def with_usage(
    statistics: SubstringStatistics, words: Ragged, weights: np.ndarray, shapes: np.ndarray, backend: Backend
) -> np.ndarray:
    """The features, and after them each substring's expected counts as a morph under these weights."""
    feature_totals = np.zeros(weights.shape, np.float32)
    for first in range(0, len(words), _WORDS_PER_BATCH):
        work = [batch for _, batch in batches(words.part(first, first + _WORDS_PER_BATCH), statistics.trie, backend)]
        expected, _ = expected_counts(backend, work, weights, quantised(shapes))
        feature_totals += expected.weights

    is_prefix = statistics.kinds == PREFIX
    is_suffix = statistics.kinds == SUFFIX
    anywhere = feature_totals[:, MORPH : MORPH + WHOLE].sum(axis=1)[statistics.bare]
    here = np.select(
        [is_prefix, is_suffix], [feature_totals[:, WITH_LEFT], feature_totals[:, WITH_RIGHT]], feature_totals[:, MORPH]
    )
    at_boundary = np.where(is_prefix, feature_totals[:, BEFORE_BOUNDARY], feature_totals[:, AFTER_BOUNDARY])
    counts = statistics.counts.astype(np.float32)
    per_thousand = 1000 / len(words)
    usage = Usage(
        as_morph=np.minimum(np.log1p(np.maximum(anywhere - 1, 0)), 3) / 2,  # less one, to leave the word itself out
        share_as_morph=np.log1p(anywhere * per_thousand) / 3,
        rate_as_morph=anywhere / (counts[statistics.bare] + 2),
        share_here=np.log1p(here * per_thousand) / 3,
        rate_here=here / (counts + 2),
        rate_at_boundary=at_boundary / (counts + 2),
    )
    return np.vstack([statistics.features.T, np.array(usage, np.float32) * (counts > 0)]).T


def _in_two_passes(statistics: SubstringStatistics, words: Ragged, prefixing: float, backend: Backend) -> Unsupervised:
    first, second = (blended(coefficients, prefixing) for coefficients in load_prior())
    features = with_usage(statistics, words, weigh(statistics, statistics.features, first), first.shapes, backend)
    return Unsupervised(features, weigh(statistics, features, second), second.shapes)


def learn_from_list(statistics: SubstringStatistics, words: Ragged, affixes: str, backend: Backend) -> Unsupervised:
    """With the coefficients as they stand, or mirrored. A supervised method learns the rest from its examples."""
    at_start, at_end = edge_concentration(statistics)
    is_prefixing = at_start > _PREFIXING_MARGIN * at_end if affixes == "auto" else affixes == "prefixes"
    return _in_two_passes(statistics, words, float(is_prefixing), backend)


def adapt_to_list(statistics: SubstringStatistics, words: Ragged, affixes: str, backend: Backend) -> Unsupervised:
    prefixing = prefixing_share(statistics) if affixes == "auto" else float(affixes == "prefixes")
    features, weights, shapes = _in_two_passes(statistics, words, prefixing, backend)
    return Unsupervised(features, weights, shapes + insertion_bonus(words, statistics.trie, weights, shapes, backend))


def within_budget(words: Ragged, seed: int) -> Ragged:
    """The list, or a random sample of one whose substring counts would not fit in a few GiB."""
    if len(words.values) <= MAX_COUNTED_SYMBOLS:
        return words
    shuffled = np.random.default_rng(seed).permutation(len(words))
    fitting = shuffled[np.cumsum(words.lengths[shuffled]) <= MAX_COUNTED_SYMBOLS]
    note(f"learning from {len(fitting):,} of the {len(words):,} words, taken at random to bound the memory")
    return words.take(np.sort(fitting))


def _no_boundaries() -> FeatureWeights:
    trie = build(Ragged.empty()).trie
    shapes = np.full((PLACES, LONGEST), -8.0)
    shapes[WHOLE] = 0
    return FeatureWeights.pruned(trie, np.zeros((len(trie), TEMPLATES)), shapes)


@dataclass
class LexiconModel(SegmentationModel):
    probabilistic = True

    options: LexiconOptions
    weights: FeatureWeights
    words: Ragged | None = None  # those that it learnt from, unless it comes from a file

    @classmethod
    def fit(cls, options: LexiconOptions, words: Ragged, examples: Segmented, context: FitContext) -> Self:
        if len(words) < MIN_WORDS:
            note_too_small(f"it needs {MIN_WORDS} distinct words to start, and about 1,000 to do well")
            return cls(options, _no_boundaries())
        words = within_budget(words, context.seed)
        statistics = substring_statistics(words, context.backend)
        _, weights, shapes = adapt_to_list(statistics, words, options.affixes, context.backend)
        return cls(options, FeatureWeights.pruned(statistics.trie, weights, shapes + options.fineness), words)

    @classmethod
    def frequency_weight(cls, examples: int) -> float:
        return 1.0

    @classmethod
    def fit_seconds(cls, options: LexiconOptions, words: int, examples: int) -> float:
        return 1.5e-5 * words

    def store(self) -> Stored:
        return self.weights.store()

    @classmethod
    def restore(cls, options: LexiconOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(options, FeatureWeights.restore(arrays, alphabet_size))

    def span_scores(self, words: Ragged, context: FitContext) -> SpanScores:
        return self.weights.span_scores(words, context.backend)
