"""Fit the coefficients that the untaught segmenter uses for every language, on the dev files alone.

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
    AFTER_CUT,
    BEFORE_CUT,
    LONGEST,
    MORPH,
    PLACES,
    ROLES,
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
    Measures,
    Substrings,
    survey,
)
from morphgpu.segment.methods.defaults.training import Coefficients, Lessons
from morphgpu.segment.model import Divided
from morphgpu.segment.segmenter import encoder_of
from morphgpu.text.symbols import encode

from .data import SEGMENTATION_LANGUAGES, bare_words, divided

# (words in the list, dev words that are scored). Short lists keep the coefficients sound on small corpora.
VIEWS = [(None, 1000), (1000, 400), (6000, 400)]
PENALTY = 0.05
ITERATIONS = 50
SHAPES = PLACES * LONGEST


def allowed(measures):
    """Which coefficients may be other than 0."""
    entropies = slice(Measures._fields.index("right_entropy"), Measures._fields.index("left_entropy") + 1)
    mask = np.zeros((KINDS, measures, ROLES), bool)
    mask[PREFIX, :, [BEFORE_CUT, WITH_LEFT]] = True
    mask[SUFFIX, :, [AFTER_CUT, WITH_RIGHT]] = True
    mask[INNER_1:INNER_LONG, entropies, BEFORE_CUT : AFTER_CUT + 1] = True
    mask[INNER_1:, :, MORPH : MORPH + WHOLE] = True
    return mask


class View(NamedTuple):
    words: Ragged
    found: Substrings
    gold: Divided


def views(data, language, backend):
    dev = divided(data, language, "dev")
    listed = bare_words(data, language)
    for size, scored in VIEWS:
        examples = dev[:scored]
        strings = listed if size is None else ([word for word, _ in examples] + listed)[:size]
        text = encode(strings, keep_case=False).by_frequency()
        words = text.words.deduplicated()
        gold = encoder_of(Segmenter()).examples(examples, text.alphabet).divided
        yield View(words, survey(words, backend), gold)


def fit_shared(lists, mask):
    """One set of coefficients for all the lists, which weigh the same. No substring has a weight of its own."""

    def unpack(values):
        evidence = np.zeros(mask.shape)
        evidence[mask] = values[SHAPES:]
        return Coefficients(evidence, values[:SHAPES].reshape(PLACES, LONGEST))

    def loss(values):
        coefficients = unpack(values)
        total = PENALTY * values @ values / 2
        gradient = PENALTY * values
        for lessons in lists:
            value, uses = lessons.loss(lessons.evidence.weights(coefficients.evidence), coefficients.shapes)
            total += value / lessons.count
            gradient += np.append(uses.shapes, lessons.evidence.gradient(uses.weights)[mask]) / lessons.count
        return total, gradient

    return unpack(minimise(loss, np.ones(SHAPES + int(mask.sum())), ITERATIONS))


def fit_prior(data, languages):
    backend = open_backend("native", 1)
    lists = [view for language in languages for view in views(data, language, backend)]

    def fit(evidence):
        lessons = [
            Lessons(gold, found.trie, own, found.kinds, backend)
            for (_, found, gold), own in zip(lists, evidence, strict=True)
        ]
        return fit_shared(lessons, allowed(evidence[0].shape[1]))

    def after_first_pass(view):
        weights = weigh(view.found, view.found.evidence, first)
        return with_usage(view.found, view.words, weights, first.shapes, backend)

    first = fit([view.found.evidence for view in lists])
    return [first, fit(list(map(after_first_pass, lists)))]


def as_json(passes):
    def lines(rows):
        return "[\n" + ",\n".join(f"  {json.dumps(row)}" for row in rows) + "\n ]"

    stored = []
    for evidence, shapes in passes:
        used = zip(*np.nonzero(evidence.any(axis=1)), strict=True)
        rows = [[int(kind), int(role), evidence[kind, :, role].round(3).tolist()] for kind, role in used]
        stored.append(f'{{"shapes": {lines(shapes.round(3).tolist())}, "evidence": {lines(rows)}}}')
    return "[" + ",\n".join(stored) + "]\n"


if __name__ == "__main__":
    PRIOR.write_text(as_json(fit_prior(Path(sys.argv[1]), SEGMENTATION_LANGUAGES)))
