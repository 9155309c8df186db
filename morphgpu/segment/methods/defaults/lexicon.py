"""The default with no examples: the list's own evidence, weighed by coefficients that are the same for every language.

A first pass weighs what the list says of each substring. Its soft division of the whole list then gives each
substring's use as a morph, and a second pass weighs that too. `adaptation` suits them to the list.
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
from morphgpu.segment.model import Divided, Model, Setting, SpanScores, note_too_small

from . import LexiconOptions
from .adaptation import boldness, likeness_at_edges, prefixing_share
from .linear import Weights, batches, expected_uses
from .ops import (
    AFTER_CUT,
    BEFORE_CUT,
    FIRST,
    LAST,
    LONGEST,
    MORPH,
    PLACES,
    ROLES,
    WHOLE,
    WITH_LEFT,
    WITH_RIGHT,
    quantised,
)
from .substrings import KINDS, PREFIX, SUFFIX, Measures, Substrings, mirror_measures, survey
from .training import Coefficients, Evidence

PRIOR = Path(__file__).with_name("prior.json")
FEWEST_WORDS = 20
MOST_SURVEYED = 10**7  # symbols, each of which takes about 250 bytes
_PREFIXING_MARGIN = 1.1  # suffixing is much the commoner, so it gets the benefit of the doubt
_WORDS_AT_ONCE = 100_000


class Usage(NamedTuple):
    """The measures that the second pass adds, after `substrings.Measures`. One entry a substring."""

    as_morph: np.ndarray  # how far its letters are past being rare as a morph, anywhere in a word
    share_as_morph: np.ndarray  # how common they are as one, for a list of this size
    rate_as_morph: np.ndarray  # how many of their occurrences are one
    share_here: np.ndarray  # the last two again, but in its own place: first, last or inner
    rate_here: np.ndarray
    rate_at_cut: np.ndarray  # how many of its occurrences stand next to a cut


class Untaught(NamedTuple):
    """What both passes make of a list."""

    evidence: np.ndarray  # (nodes, Measures and Usage)
    weights: np.ndarray
    shapes: np.ndarray


@cache
def load_prior() -> list[Coefficients]:
    """The coefficients of each pass, as benchmarks/fit_prior.py wrote them."""
    sizes = len(Measures._fields), len(Measures._fields) + len(Usage._fields)
    passes = []
    for stored, measures in zip(json.loads(PRIOR.read_text("utf-8")), sizes, strict=True):
        evidence = np.zeros((KINDS, measures, ROLES))
        for kind, role, values in stored["evidence"]:
            evidence[kind, :, role] = values
        passes.append(Coefficients(evidence, np.array(stored["shapes"])))
    return passes


def _swapping(count: int, *pairs: tuple[int, int]) -> np.ndarray:
    order = np.arange(count)
    for one, other in pairs:
        order[[one, other]] = other, one
    return order


def mirrored(coefficients: Coefficients) -> Coefficients:
    """The coefficients that treat a word as the given ones treat its reverse."""
    kinds = _swapping(KINDS, (PREFIX, SUFFIX))
    measures = mirror_measures(coefficients.evidence.shape[1])
    roles = _swapping(ROLES, (BEFORE_CUT, AFTER_CUT), (WITH_LEFT, WITH_RIGHT), (MORPH + FIRST, MORPH + LAST))
    places = _swapping(PLACES, (FIRST, LAST))
    return Coefficients(coefficients.evidence[np.ix_(kinds, measures, roles)], coefficients.shapes[places])


def blended(coefficients: Coefficients, prefixing: float) -> Coefficients:
    """That share of the way from the coefficients to their mirror image."""
    pairs = zip(coefficients, mirrored(coefficients), strict=True)
    return Coefficients(*((1 - prefixing) * own + prefixing * mirror for own, mirror in pairs))


def weigh(found: Substrings, evidence: np.ndarray, coefficients: Coefficients) -> np.ndarray:
    with threadpool_limits(1):
        return quantised(Evidence(evidence, found.kinds).weights(coefficients.evidence))


def with_usage(
    found: Substrings, words: Ragged, weights: np.ndarray, shapes: np.ndarray, backend: Backend
) -> np.ndarray:
    """The evidence, and after it how much each substring serves as a morph when these weights divide the list."""
    uses = np.zeros(weights.shape, np.float32)
    for first in range(0, len(words), _WORDS_AT_ONCE):
        work = [batch for _, batch in batches(words.part(first, first + _WORDS_AT_ONCE), found.trie, backend)]
        expected, _ = expected_uses(backend, work, weights, quantised(shapes))
        uses += expected.weights

    is_prefix = found.kinds == PREFIX
    is_suffix = found.kinds == SUFFIX
    anywhere = uses[:, MORPH : MORPH + WHOLE].sum(axis=1)[found.bare]
    here = np.select([is_prefix, is_suffix], [uses[:, WITH_LEFT], uses[:, WITH_RIGHT]], uses[:, MORPH])
    at_cut = np.where(is_prefix, uses[:, BEFORE_CUT], uses[:, AFTER_CUT])
    counts = found.counts.astype(np.float32)
    per_thousand = 1000 / len(words)
    usage = Usage(
        as_morph=np.minimum(np.log1p(np.maximum(anywhere - 1, 0)), 3) / 2,  # less one: a word cannot vouch for itself
        share_as_morph=np.log1p(anywhere * per_thousand) / 3,
        rate_as_morph=anywhere / (counts[found.bare] + 2),
        share_here=np.log1p(here * per_thousand) / 3,
        rate_here=here / (counts + 2),
        rate_at_cut=at_cut / (counts + 2),
    )
    return np.vstack([found.evidence.T, np.array(usage, np.float32) * (counts > 0)]).T


def _in_two_passes(found: Substrings, words: Ragged, prefixing: float, backend: Backend) -> Untaught:
    first, second = (blended(coefficients, prefixing) for coefficients in load_prior())
    evidence = with_usage(found, words, weigh(found, found.evidence, first), first.shapes, backend)
    return Untaught(evidence, weigh(found, evidence, second), second.shapes)


def learn_from_list(found: Substrings, words: Ragged, affixes: str, backend: Backend) -> Untaught:
    """By the coefficients as they stand, or mirrored. Examples will show the rest, for a method that has them."""
    at_start, at_end = likeness_at_edges(found)
    is_prefixing = at_start > _PREFIXING_MARGIN * at_end if affixes == "auto" else affixes == "prefixes"
    return _in_two_passes(found, words, float(is_prefixing), backend)


def adapt_to_list(found: Substrings, words: Ragged, affixes: str, backend: Backend) -> Untaught:
    prefixing = prefixing_share(found) if affixes == "auto" else float(affixes == "prefixes")
    evidence, weights, shapes = _in_two_passes(found, words, prefixing, backend)
    return Untaught(evidence, weights, shapes + boldness(words, found.trie, weights, shapes, backend))


def within_budget(words: Ragged, seed: int) -> Ragged:
    """The list, or a random part of one whose survey would not fit in a few GiB."""
    if len(words.values) <= MOST_SURVEYED:
        return words
    shuffled = np.random.default_rng(seed).permutation(len(words))
    fitting = shuffled[np.cumsum(words.lengths[shuffled]) <= MOST_SURVEYED]
    note(f"learning from {len(fitting):,} of the {len(words):,} words, taken at random to bound the memory")
    return words.take(np.sort(fitting))


def _never_cutting() -> Weights:
    trie = build(Ragged.empty()).trie
    shapes = np.full((PLACES, LONGEST), -8.0)
    shapes[WHOLE] = 0
    return Weights.pruned(trie, np.zeros((len(trie), ROLES)), shapes)


@dataclass
class LexiconModel(Model):
    probabilistic = True

    options: LexiconOptions
    weights: Weights
    words: Ragged | None = None  # those that it learnt from, unless it comes from a file

    @classmethod
    def fit(cls, options: LexiconOptions, words: Ragged, examples: Divided, setting: Setting) -> Self:
        if len(words) < FEWEST_WORDS:
            note_too_small(f"it needs {FEWEST_WORDS} distinct words to start, and about 1,000 to do well")
            return cls(options, _never_cutting())
        words = within_budget(words, setting.seed)
        found = survey(words, setting.backend)
        _, weights, shapes = adapt_to_list(found, words, options.affixes, setting.backend)
        return cls(options, Weights.pruned(found.trie, weights, shapes + options.fineness), words)

    @classmethod
    def fit_seconds(cls, options: LexiconOptions, words: int, examples: int) -> float:
        return 1.5e-5 * words

    def store(self) -> Stored:
        return self.weights.store()

    @classmethod
    def restore(cls, options: LexiconOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(options, Weights.restore(arrays, alphabet_size))

    def span_scores(self, words: Ragged, setting: Setting) -> SpanScores:
        return self.weights.span_scores(words, setting.backend)
