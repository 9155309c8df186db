"""Fit the coefficients by which the default segmenters weigh word frequencies, on the train and dev files alone.

    python -m benchmarks.fit_frequency DATA      writes morphgpu/segment/frequency.json

The benchmarks call `fit_frequency` with one language left out.
"""

import json
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from morphgpu import Segmenter
from morphgpu.backends import open_backend
from morphgpu.base.model import fitted_state
from morphgpu.base.optimiser import minimise
from morphgpu.core.lattice import span_marginals
from morphgpu.segment.frequency import COEFFICIENTS, BoundaryFeatures, boundary_features
from morphgpu.segment.model import FitContext
from morphgpu.segment.segmenter import encoder_of, scored_words

from .data import FREQUENCY_LISTS, segmented, word_counts

SIZES = 3000, 30_000  # of the lists
PENALTY = 1e-3
BACKEND = open_backend("native", 1)


class View(NamedTuple):
    """The gold words of one list, padded to one width."""

    spans: np.ndarray  # (start, last, word) scores without the counts
    lengths: np.ndarray
    features: np.ndarray  # (last, word, feature)
    gold: np.ndarray  # (start, last, word)
    weights: np.ndarray  # (word,) they sum to 1, and favour the common


def view(data, language, size):
    counts = dict(list(word_counts(data, language).items())[:size])
    segmenter = Segmenter(backend=BACKEND).fit(list(counts))
    encoder, alphabet = encoder_of(segmenter), fitted_state(segmenter).alphabet
    listed = encoder.words(list(counts)).in_alphabet(alphabet).words
    firsts, _ = listed.unique()
    state = fitted_state(segmenter)
    segment = partial(state.model.segment, context=FitContext(BACKEND, alphabet, state.language, False, 0))
    common, features = boundary_features(listed.take(firsts), np.array(list(counts.values()), float)[firsts], segment)

    examples = [example for part in ("train", "dev") for example in segmented(data, language, part)]
    gold = encoder.examples([example for example in examples if example[0] in counts], alphabet).segmented
    gold = gold.take(np.flatnonzero(gold.words.find_in(common) >= 0))
    ranks = gold.words.find_in(common)
    tile = gold.words.tile(np.arange(len(ranks)), gold.words.longest)
    spans = scored_words(segmenter, list(map("".join, gold.spell(alphabet)))).spans(tile)
    positions = np.arange(tile.width)[:, None]
    features = features.take(common.row_splits[ranks] + positions, axis=0, mode="clip")
    weights = (ranks + 100.0) ** -0.5
    is_inside = (positions < tile.lengths)[:, :, None]
    return View(spans, tile.lengths, features * is_inside, gold.spans(tile.rows, tile.width), weights / weights.sum())


def fit_frequency(data, languages):
    views = [view(data, language, size) for language in languages for size in SIZES]

    def loss(coefficients):
        total, gradient = PENALTY * coefficients @ coefficients / 2, PENALTY * coefficients
        for spans, lengths, features, gold, weights in views:
            scores = (spans + features @ coefficients).astype(np.float32)
            marginals, log_partitions = BACKEND.call(span_marginals, scores, lengths)
            total += weights @ (log_partitions - (scores * gold).sum(axis=(0, 1))) / len(views)
            gradient += np.einsum("lw,lwf,w->f", (marginals - gold).sum(axis=0), features, weights) / len(views)
        return total, gradient

    return minimise(loss, np.full(len(BoundaryFeatures._fields), 0.01), 200)


if __name__ == "__main__":
    coefficients = fit_frequency(Path(sys.argv[1]), FREQUENCY_LISTS).round(3).tolist()
    COEFFICIENTS.write_text(json.dumps(dict(zip(BoundaryFeatures._fields, coefficients, strict=True)), indent=1) + "\n")
