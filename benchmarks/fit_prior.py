"""Fit the coefficients that the unsupervised segmenter uses for every language, on the dev files alone.

    python -m benchmarks.fit_prior DATA      writes morphgpu/segment/methods/defaults/prior.json

The benchmarks call `fit_prior` with one language left out, to measure what an unseen language can expect.
"""

import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from morphgpu import Segmenter
from morphgpu.backends import open_backend
from morphgpu.base.optimiser import minimise
from morphgpu.core.ragged import Ragged
from morphgpu.segment.methods.defaults.lexicon import PRIOR, weigh, with_usage
from morphgpu.segment.methods.defaults.ops import (
    AFTER_BOUNDARY,
    BEFORE_BOUNDARY,
    LONGEST,
    MORPH,
    PLACES,
    TEMPLATES,
    WHOLE,
    WITH_LEFT,
    WITH_RIGHT,
)
from morphgpu.segment.methods.defaults.substrings import (
    INNER_1,
    INNER_LONG,
    KINDS,
    PREFIX,
    SUFFIX,
    SubstringFeatures,
    SubstringStatistics,
    substring_statistics,
)
from morphgpu.segment.methods.defaults.training import Coefficients, CrfTrainingSet
from morphgpu.segment.model import Segmented
from morphgpu.segment.segmenter import encoder_of
from morphgpu.text.symbols import encode

from .data import SEGMENTATION_LANGUAGES, bare_words, segmented

# (words in the list, dev words that are scored). Short lists keep the coefficients sound on small corpora.
VIEWS = [(None, 1000), (1000, 400), (6000, 400)]
PENALTY = 0.05
ITERATIONS = 50
SHAPES = PLACES * LONGEST


def allowed(measures):
    """Which coefficients may be other than 0."""
    entropies = slice(
        SubstringFeatures._fields.index("right_entropy"), SubstringFeatures._fields.index("left_entropy") + 1
    )
    mask = np.zeros((KINDS, measures, TEMPLATES), bool)
    mask[PREFIX, :, [BEFORE_BOUNDARY, WITH_LEFT]] = True
    mask[SUFFIX, :, [AFTER_BOUNDARY, WITH_RIGHT]] = True
    mask[INNER_1:INNER_LONG, entropies, BEFORE_BOUNDARY : AFTER_BOUNDARY + 1] = True
    mask[INNER_1:, :, MORPH : MORPH + WHOLE] = True
    return mask


class View(NamedTuple):
    words: Ragged
    statistics: SubstringStatistics
    gold: Segmented


def views(data, language, backend):
    dev = segmented(data, language, "dev")
    listed = bare_words(data, language)
    for size, scored in VIEWS:
        examples = dev[:scored]
        strings = listed if size is None else ([word for word, _ in examples] + listed)[:size]
        text = encode(strings, keep_case=False).by_frequency()
        words = text.words.deduplicated()
        gold = encoder_of(Segmenter()).examples(examples, text.alphabet).segmented
        yield View(words, substring_statistics(words, backend), gold)


def fit_shared(lists, mask):
    """One set of coefficients for all the lists, which weigh the same. No substring has a weight of its own."""

    def unpack(values):
        features = np.zeros(mask.shape)
        features[mask] = values[SHAPES:]
        return Coefficients(features, values[:SHAPES].reshape(PLACES, LONGEST))

    def loss(values):
        coefficients = unpack(values)
        total = PENALTY * values @ values / 2
        gradient = PENALTY * values
        for training_set in lists:
            value, counts = training_set.loss(training_set.features.weights(coefficients.features), coefficients.shapes)
            total += value / training_set.count
            gradient += (
                np.append(counts.shapes, training_set.features.gradient(counts.weights)[mask]) / training_set.count
            )
        return total, gradient

    return unpack(minimise(loss, np.ones(SHAPES + int(mask.sum())), ITERATIONS))


def fit_prior(data, languages):
    backend = open_backend("native", 1)
    lists = [view for language in languages for view in views(data, language, backend)]

    def fit(features):
        training_sets = [
            CrfTrainingSet(gold, statistics.trie, view_features, statistics.kinds, backend)
            for (_, statistics, gold), view_features in zip(lists, features, strict=True)
        ]
        return fit_shared(training_sets, allowed(features[0].shape[1]))

    def after_first_pass(view):
        weights = weigh(view.statistics, view.statistics.features, first)
        return with_usage(view.statistics, view.words, weights, first.shapes, backend)

    first = fit([view.statistics.features for view in lists])
    return [first, fit(list(map(after_first_pass, lists)))]


def as_json(passes):
    def lines(rows):
        return "[\n" + ",\n".join(f"  {json.dumps(row)}" for row in rows) + "\n ]"

    stored = []
    for features, shapes in passes:
        used = zip(*np.nonzero(features.any(axis=1)), strict=True)
        rows = [[int(kind), int(role), features[kind, :, role].round(3).tolist()] for kind, role in used]
        stored.append(f'{{"shapes": {lines(shapes.round(3).tolist())}, "evidence": {lines(rows)}}}')
    return "[" + ",\n".join(stored) + "]\n"


if __name__ == "__main__":
    PRIOR.write_text(as_json(fit_prior(Path(sys.argv[1]), SEGMENTATION_LANGUAGES)))
