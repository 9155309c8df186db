"""The default with examples: a semi-Markov CRF on the split lattice, with evidence from the bare word list."""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from ..backends import Array
from ..files.archive import Arrays
from ..files.model_file import restore_words, store_words
from ..ops.spans import LONGEST, MORPH, ROLES, WITH_LEFT, favour_taught
from ..options import option
from ..words import Tile, Words, offsets
from .lexicon import LexiconOptions, learn_from_list
from .linear import Weights
from .model import Divided, Model, Setting, SpanScores
from .substrings import KINDS, survey
from .training import Evidence, Lessons, minimise, spans_of

# How far we expect each kind of parameter to stray from zero: the spread of its Gaussian prior.
_TRUST_SPREAD, _SHAPE_SPREAD, _EVIDENCE_SPREAD, _CUT_SPREAD, _MORPH_SPREAD = 0.3, 1.0, 0.5, 0.4, 2.0
_TRUST = 0.5  # the share of the untaught model's scores that training starts from
_BEND = 0.02  # about the variance of a cut that is nearly certain
_RIVAL_LENGTH = 4  # substrings up to this long get weights even in roles that no example gives them


@dataclass(frozen=True)
class CrfOptions(LexiconOptions):
    penalty: float = option(1.0, "The L2 penalty; more keeps closer to what the word list suggests.", 1e-6)
    iterations: int = option(0, "The most steps of L-BFGS; 0 chooses from 20 to 60 by the number of examples.")


class _Parameters:
    """What is learnt, as one vector: trust in the untaught model, shapes, coefficients of the evidence, a weight for
    each morph in any place, and substrings' own weights."""

    def __init__(self, lessons: Lessons, untaught: np.ndarray, untaught_shapes: np.ndarray) -> None:
        self._untaught, self._untaught_shapes = untaught[lessons.nodes], untaught_shapes
        chances, shape_chances = lessons.uses_by_chance()
        own = (lessons.gold > 0) | ((chances > 0) & (lessons.trie.depths <= _RIVAL_LENGTH)[:, None])
        own[0] = False
        self._morphs, self._cells = np.flatnonzero(own[:, MORPH:].any(axis=1)), np.flatnonzero(own)
        self._evidence_shape = (KINDS, lessons.evidence.measures, ROLES)
        sizes = np.array([1, 4 * LONGEST, np.prod(self._evidence_shape), len(self._morphs), len(self._cells)])
        self._starts = offsets(sizes)[1:-1]
        spreads = np.repeat([_TRUST_SPREAD, _SHAPE_SPREAD, _EVIDENCE_SPREAD, _MORPH_SPREAD, _MORPH_SPREAD], sizes)
        spreads[self._starts[-1] :][self._cells % ROLES < WITH_LEFT] = _CUT_SPREAD
        self.precision = (spreads**-2).astype(np.float32)
        # A parameter that is used more bends the loss more. Telling the optimiser so saves most of its steps.
        uses = (chances + lessons.gold).astype(np.float32)
        self.curvature = self.gradient(lessons.evidence, uses, shape_chances + lessons.gold_shapes, power=2) * _BEND

    def weights(
        self,
        values: np.ndarray,
        evidence: Evidence,
        untaught: np.ndarray | None = None,
        nodes: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The weights and shapes on the lessons' trie; or on a larger one, in which its nodes are `nodes`."""
        trust, shapes, coefficients, morphs, own = np.split(values.astype(np.float32), self._starts)
        weights = evidence.weights(coefficients.reshape(self._evidence_shape))
        weights += (_TRUST + trust) * (self._untaught if untaught is None else untaught)
        cells = self._cells if nodes is None else nodes[self._cells // ROLES] * ROLES + self._cells % ROLES
        weights.reshape(-1)[cells] += own
        weights[self._morphs if nodes is None else nodes[self._morphs], MORPH:] += morphs[:, None]
        return weights, shapes.reshape(4, LONGEST) + (_TRUST + trust) * self._untaught_shapes

    def gradient(self, evidence: Evidence, uses: np.ndarray, shape_uses: np.ndarray, power: int = 1) -> np.ndarray:
        untaught = self._untaught if power == 1 else self._untaught**power
        parts = (
            [np.vdot(uses, untaught) + np.vdot(shape_uses, self._untaught_shapes**power)],
            shape_uses.reshape(-1),
            evidence.gradient(uses, power).reshape(-1),
            uses[self._morphs, MORPH:].sum(axis=1),
            uses.reshape(-1)[self._cells],
        )
        return np.concatenate(parts, dtype=np.float32)


@dataclass
class CrfModel(Model):
    Options = CrfOptions
    taught = probabilistic = True
    words_a_second = 4e5

    options: CrfOptions
    weights: Weights
    examples: Divided
    words: Words  # the list, kept so that `teach` can go on from a saved model

    @classmethod
    def fit(cls, options: CrfOptions, words: Words, examples: Divided, setting: Setting) -> Self:
        backend, listed = setting.backend, words.concat(examples.words).without_repeats()
        found = survey(listed, examples.words, backend)
        evidence, untaught, untaught_shapes = learn_from_list(found, listed, options.affixes, backend)
        lessons = Lessons(examples, found.trie, evidence, found.kinds, backend)
        parameters = _Parameters(lessons, untaught, untaught_shapes)
        precision = options.penalty * parameters.precision

        def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
            value, uses, shape_uses = lessons.loss(*parameters.weights(values, lessons.evidence))
            gradient = parameters.gradient(lessons.evidence, uses, shape_uses)
            pull = precision * values
            return value + float(pull @ values) / 2, gradient + pull

        iterations = options.iterations or min(max(isqrt(len(examples.words) // 8), 20), 60)
        best = minimise(loss, precision + parameters.curvature, iterations)
        with threadpool_limits(1):
            weights, shapes = parameters.weights(best, Evidence(evidence, found.kinds), untaught, lessons.nodes)
        return cls(options, Weights.pruned(found.trie, weights, shapes + options.fineness), examples, words)

    def store(self) -> dict[str, np.ndarray]:
        return self.weights.store() | store_words("words", self.words)

    @classmethod
    def restore(cls, options: CrfOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(
            options,
            Weights.restore(arrays, alphabet_size),
            Divided.restore(arrays, alphabet_size),
            restore_words(arrays, "words", alphabet_size),
        )

    @cached_property
    def _taught(self) -> tuple[Words, np.ndarray, np.ndarray]:
        """The distinct taught words, and the examples in the order of those, each word's latest first."""
        words = self.examples.words
        firsts, numbers = words.distinct()
        return words.take(firsts), np.lexsort([-np.arange(len(words)), numbers]), offsets(np.bincount(numbers))

    def span_scores(self, words: Words, setting: Setting) -> SpanScores:
        backend, (known, order, starts) = setting.backend, self._taught
        learnt = self.weights.span_scores(words, backend)
        numbers = known.concat(words).distinct()[1][len(known) :]
        ends = Words(self.examples.ends.astype(np.int32), self.examples.words.starts)

        def spans(tile: Tile) -> Array:
            columns, width = np.flatnonzero(numbers[tile.rows] < len(known)), len(tile.codes)
            if not len(columns):
                return learnt(tile)
            standing = np.zeros((width, width, len(tile.rows)), np.int8)
            place, merit = starts[numbers[tile.rows[columns]]], 2
            while len(columns):
                given = spans_of(ends.padded(order[place], width) > 0) * np.int8(merit)
                standing[:, :, columns] = np.maximum(standing[:, :, columns], given)
                more = place + 1 < starts[numbers[tile.rows[columns]] + 1]
                columns, place, merit = columns[more], place[more] + 1, 1
            return backend.run(favour_taught, learnt(tile), backend.put(standing))

        return spans
