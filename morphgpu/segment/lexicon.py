"""The default with no examples: the list's own evidence, weighed by coefficients that are the same for every language.

A first pass weighs what the list says of each substring. Its soft division of the whole list then gives each
substring's use as a morph, and a second pass weighs that too.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from ..backends import Backend
from ..files.archive import Arrays
from ..ops.spans import (
    AFTER_CUT,
    BEFORE_CUT,
    FIRST,
    LAST,
    LONGEST,
    MORPH,
    ROLES,
    WHOLE,
    WITH_LEFT,
    WITH_RIGHT,
    quantised,
)
from ..options import option
from ..words import Words
from .linear import Weights, batches, expected_uses
from .model import Divided, Model, Setting, SpanScores, note_too_small
from .substrings import KINDS, PREFIX, SUFFIX, Substrings, mirror_measures, survey
from .training import Coefficients, Evidence

PRIOR = Path(__file__).with_name("prior.json")
FEWEST_WORDS = 20
CAUTION = 0.25  # taken from each morph's score: in a language unlike the tuning ones, a doubtful cut is likelier wrong
_PREFIXING_MARGIN = 1.1  # suffixing is much the commoner, so it gets the benefit of the doubt
_WORDS_AT_ONCE = 100_000


@cache
def load_prior() -> list[Coefficients]:
    """The coefficients of each pass, as benchmarks/fit_prior.py wrote them."""
    passes = []
    for stored in json.loads(PRIOR.read_text("utf-8")):
        evidence = np.zeros((KINDS, len(stored["evidence"][0][2]), ROLES))
        for kind, role, values in stored["evidence"]:
            evidence[kind, :, role] = values
        passes.append(Coefficients(evidence, np.array(stored["shapes"])))
    return passes


def mirrored(coefficients: Coefficients) -> Coefficients:
    """The coefficients that treat a word as the given ones treat its reverse."""
    kinds, roles = np.arange(KINDS), np.arange(ROLES)
    kinds[[PREFIX, SUFFIX]] = SUFFIX, PREFIX
    for pair in ([BEFORE_CUT, AFTER_CUT], [WITH_LEFT, WITH_RIGHT], [MORPH + FIRST, MORPH + LAST]):
        roles[pair] = pair[::-1]
    evidence = coefficients.evidence[np.ix_(kinds, mirror_measures(coefficients.evidence.shape[1]), roles)]
    return Coefficients(evidence, coefficients.shapes[roles[MORPH:] - MORPH])


def is_prefixing(found: Substrings) -> bool:
    """Whether words are more alike in their first three symbols than in their last three."""
    edge = found.counts * (found.trie.depths == 4)
    first, last = (np.sum(edge * np.log(np.maximum(edge, 1)), where=found.kinds == kind) for kind in (PREFIX, SUFFIX))
    return bool(first > _PREFIXING_MARGIN * last)


def weigh(found: Substrings, evidence: np.ndarray, coefficients: Coefficients) -> np.ndarray:
    with threadpool_limits(1):
        return quantised(Evidence(evidence, found.kinds).weights(coefficients.evidence))


def with_usage(
    found: Substrings, words: Words, weights: np.ndarray, shapes: np.ndarray, backend: Backend
) -> np.ndarray:
    """The evidence, and after it how much each substring serves as a morph when these weights divide the list."""
    uses = np.zeros(weights.shape, np.float32)
    for first in range(0, len(words), _WORDS_AT_ONCE):
        work = [batch for _, batch in batches(words.part(first, first + _WORDS_AT_ONCE), found.trie, backend)]
        uses += expected_uses(backend, work, weights, quantised(shapes))[0]
    prefix, suffix = found.kinds == PREFIX, found.kinds == SUFFIX
    anywhere = uses[:, MORPH : MORPH + WHOLE].sum(axis=1)[found.bare]
    here = np.where(prefix, uses[:, WITH_LEFT], np.where(suffix, uses[:, WITH_RIGHT], uses[:, MORPH]))
    at_cut = np.where(prefix, uses[:, BEFORE_CUT], uses[:, AFTER_CUT])
    counts, per_thousand = found.counts.astype(np.float32), 1000 / len(words)
    usage = [
        np.minimum(np.log1p(np.maximum(anywhere - 1, 0)), 3) / 2,  # less one: a word cannot vouch for itself
        np.log1p(anywhere * per_thousand) / 3,
        anywhere / (counts[found.bare] + 2),
        np.log1p(here * per_thousand) / 3,
        here / (counts + 2),
        at_cut / (counts + 2),
    ]
    return np.vstack([found.evidence.T, np.array(usage, np.float32) * (counts > 0)]).T


def learn_from_list(
    found: Substrings, words: Words, affixes: str, backend: Backend
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both passes: the evidence with usage, the weights, and the shapes."""
    prefixing = is_prefixing(found) if affixes == "auto" else affixes == "prefixes"
    first, second = map(mirrored, load_prior()) if prefixing else load_prior()
    evidence = with_usage(found, words, weigh(found, found.evidence, first), first.shapes, backend)
    return evidence, weigh(found, evidence, second), second.shapes


@dataclass(frozen=True)
class LexiconOptions:
    fineness: float = option(0.0, "Above 0 cuts more, below 0 less; try 1 or -1.", -20, 20)
    affixes: str = option("auto", "Which the language mostly has.", choices=("auto", "suffixes", "prefixes"))


@dataclass
class LexiconModel(Model):
    Options = LexiconOptions
    probabilistic = True
    words_a_second = 4e5

    options: LexiconOptions
    weights: Weights

    @classmethod
    def fit(cls, options: LexiconOptions, words: Words, examples: Divided, setting: Setting) -> Self:
        if len(words) < FEWEST_WORDS:
            note_too_small(f"it needs {FEWEST_WORDS} distinct words to start, and about 1,000 to do well")
            nothing = survey(words.part(0, 0), words.part(0, 0), setting.backend).trie
            shapes = np.where(np.arange(4)[:, None] == WHOLE, 0, np.full(LONGEST, -8.0))
            return cls(options, Weights.pruned(nothing, np.zeros((len(nothing), ROLES)), shapes))
        found = survey(words, words.part(0, 0), setting.backend)
        _, weights, shapes = learn_from_list(found, words, options.affixes, setting.backend)
        return cls(options, Weights.pruned(found.trie, weights, shapes + options.fineness - CAUTION))

    def store(self) -> dict[str, np.ndarray]:
        return self.weights.store()

    @classmethod
    def restore(cls, options: LexiconOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(options, Weights.restore(arrays, alphabet_size))

    def span_scores(self, words: Words, setting: Setting) -> SpanScores:
        return self.weights.span_scores(words, setting.backend)
