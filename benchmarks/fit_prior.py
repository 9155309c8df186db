"""Fit the coefficients that the untaught segmenter uses for every language, on the dev files alone.

    python -m benchmarks.fit_prior DATA      writes morphgpu/segment/prior.json

The benchmarks call `fit_prior` with one language left out, to measure what an unseen language can expect.
"""

import json
import sys
from pathlib import Path

import numpy as np

from morphgpu import Segmenter
from morphgpu.backends import open_backend
from morphgpu.ops.spans import AFTER_CUT, BEFORE_CUT, LONGEST, MORPH, ROLES, WHOLE, WITH_LEFT, WITH_RIGHT
from morphgpu.segment.lexicon import PRIOR, weigh, with_usage
from morphgpu.segment.substrings import ENTROPIES, INNER_1, INNER_LONG, KINDS, PREFIX, SUFFIX, survey
from morphgpu.segment.training import Coefficients, Lessons, minimise
from morphgpu.symbols import encode

from .data import SEGMENTATION_LANGUAGES, bare_words, divided

# (words in the list, dev words that are scored). Short lists keep the coefficients sound on small corpora.
VIEWS = [(None, 1000), (1000, 400), (6000, 400)]
PENALTY, ITERATIONS = 0.05, 50


def allowed(measures):
    mask = np.zeros((KINDS, measures, ROLES), bool)
    mask[PREFIX, :, [BEFORE_CUT, WITH_LEFT]] = mask[SUFFIX, :, [AFTER_CUT, WITH_RIGHT]] = True
    mask[INNER_1:INNER_LONG, ENTROPIES, BEFORE_CUT : AFTER_CUT + 1] = True
    mask[INNER_1:, :, MORPH : MORPH + WHOLE] = True
    return mask


def views(data, language, backend):
    dev, listed = divided(data, language, "dev"), bare_words(data, language)
    for size, scored in VIEWS:
        examples = dev[:scored]
        strings = listed if size is None else ([word for word, _ in examples] + listed)[:size]
        text = encode(strings, keep_case=False).by_frequency()
        words = text.words.take(text.words.distinct()[0])
        yield words, survey(words, words.part(0, 0), backend), Segmenter()._divided(examples, text.alphabet)[0]


def fit_shared(lists, mask):
    """One set of coefficients for all the lists, which weigh the same. No substring has a weight of its own."""

    def unpack(values):
        evidence = np.zeros(mask.shape)
        evidence[mask] = values[4 * LONGEST :]
        return Coefficients(evidence, values[: 4 * LONGEST].reshape(4, LONGEST))

    def loss(values):
        coefficients = unpack(values)
        total, gradient = PENALTY * values @ values / 2, PENALTY * values
        for lessons in lists:
            value, uses, shape_uses = lessons.loss(lessons.evidence.weights(coefficients.evidence), coefficients.shapes)
            total += value / lessons.count
            gradient += np.append(shape_uses, lessons.evidence.gradient(uses)[mask]) / lessons.count
        return total, gradient

    return unpack(minimise(loss, np.ones(4 * LONGEST + int(mask.sum())), ITERATIONS))


def fit_prior(data, languages):
    backend = open_backend("native", 1)
    lists = [view for language in languages for view in views(data, language, backend)]

    def fit(evidence):
        lessons = [
            Lessons(gold, found.trie, own, found.kinds, backend)
            for (_, found, gold), own in zip(lists, evidence, strict=True)
        ]
        return fit_shared(lessons, allowed(evidence[0].shape[1]))

    first = fit([found.evidence for _, found, _ in lists])
    return [
        first,
        fit(
            [
                with_usage(found, words, weigh(found, found.evidence, first), first.shapes, backend)
                for words, found, _ in lists
            ]
        ),
    ]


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
