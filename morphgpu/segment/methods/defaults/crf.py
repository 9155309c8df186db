"""The default with examples: a semi-Markov CRF on the split lattice, with evidence from the bare word list."""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt, prod
from typing import NamedTuple, Self

import numpy as np
from threadpoolctl import threadpool_limits

from morphgpu.backends import Array
from morphgpu.base.optimiser import minimise
from morphgpu.base.serialisation import Stored, restore_words, store_words
from morphgpu.core.ragged import Ragged, Tile, offsets, run_starts
from morphgpu.core.trie import ABSENT
from morphgpu.io.archive import Arrays
from morphgpu.segment.model import Divided, Model, Setting, SpanScores

from . import CrfOptions
from .lexicon import Untaught, within_budget
from .linear import Uses, Weights
from .ops import LONGEST, MORPH, PLACES, ROLES, TAUGHT_EARLIER, TAUGHT_LAST, WITH_LEFT, favour_taught
from .substrings import KINDS
from .surveyed import Surveyed
from .training import Evidence, Lessons

# How far we expect each kind of parameter to stray from zero: the spread of its Gaussian prior.
_TRUST_SPREAD = 0.3
_SHAPE_SPREAD = 1.0
_EVIDENCE_SPREAD = 0.5
_CUT_SPREAD = 0.4
_MORPH_SPREAD = 2.0

_TRUST = 0.5  # the share of the untaught model's scores that training starts from
_BEND = 0.02  # about the variance of a cut that is nearly certain
_RIVAL_LENGTH = 4  # substrings up to this long get weights even in roles that no example gives them


class _Parts(NamedTuple):
    """What is learnt. The optimiser sees these end to end, as one vector."""

    trust: np.ndarray  # (1,) in the untaught model
    shapes: np.ndarray
    coefficients: np.ndarray  # of the evidence
    morphs: np.ndarray  # a weight for each morph in any place
    own: np.ndarray  # substrings' own weights, each in one role


class _Parameters:
    """From the vector to the weights, and from their gradient back. `untaught` is on the trie of the whole list."""

    def __init__(self, lessons: Lessons, untaught: Untaught) -> None:
        self._lessons = lessons
        self._untaught = untaught
        self._untaught_weights = untaught.weights[lessons.nodes]
        self._evidence_shape = KINDS, lessons.evidence.measures, ROLES

        by_chance = lessons.uses_by_chance()
        is_rival = (by_chance.weights > 0) & (lessons.trie.depths <= _RIVAL_LENGTH)[:, None]
        has_own = (lessons.gold.weights > 0) | is_rival
        has_own[ABSENT] = False
        self._morphs = np.flatnonzero(has_own[:, MORPH:].any(axis=1))
        self._cells = np.flatnonzero(has_own)

        spreads = _Parts(
            trust=np.full(1, _TRUST_SPREAD),
            shapes=np.full(PLACES * LONGEST, _SHAPE_SPREAD),
            coefficients=np.full(prod(self._evidence_shape), _EVIDENCE_SPREAD),
            morphs=np.full(len(self._morphs), _MORPH_SPREAD),
            own=np.where(self._cells % ROLES < WITH_LEFT, _CUT_SPREAD, _MORPH_SPREAD),
        )
        self._bounds = offsets(list(map(len, spreads)))[1:-1]
        self.precision = (np.concatenate(spreads) ** -2).astype(np.float32)
        # A parameter that is used more bends the loss more. Telling the optimiser so saves most of its steps.
        uses = Uses(
            (by_chance.weights + lessons.gold.weights).astype(np.float32), by_chance.shapes + lessons.gold.shapes
        )
        self.curvature = self.gradient(uses, power=2) * _BEND

    def _weights(
        self, values: np.ndarray, evidence: Evidence, untaught: np.ndarray, morphs: np.ndarray, cells: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        parts = _Parts(*np.split(values.astype(np.float32), self._bounds))
        trust = _TRUST + parts.trust
        weights = evidence.weights(parts.coefficients.reshape(self._evidence_shape))
        weights += trust * untaught
        weights.reshape(-1)[cells] += parts.own
        weights[morphs, MORPH:] += parts.morphs[:, None]
        return weights, parts.shapes.reshape(PLACES, LONGEST) + trust * self._untaught.shapes

    def for_lessons(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights on the lessons' trie, and the shapes."""
        return self._weights(values, self._lessons.evidence, self._untaught_weights, self._morphs, self._cells)

    def for_list(self, values: np.ndarray, kinds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same on the whole trie."""
        in_list = self._lessons.nodes
        nodes, roles = np.divmod(self._cells, ROLES)
        cells = in_list[nodes] * ROLES + roles
        evidence = Evidence(self._untaught.evidence, kinds)
        with threadpool_limits(1):
            return self._weights(values, evidence, self._untaught.weights, in_list[self._morphs], cells)

    def gradient(self, uses: Uses, power: int = 1) -> np.ndarray:
        untaught = self._untaught_weights if power == 1 else self._untaught_weights**power
        by_trust = np.vdot(uses.weights, untaught) + np.vdot(uses.shapes, self._untaught.shapes**power)
        parts = _Parts(
            trust=np.array([by_trust]),
            shapes=uses.shapes.reshape(-1),
            coefficients=self._lessons.evidence.gradient(uses.weights, power).reshape(-1),
            morphs=uses.weights[self._morphs, MORPH:].sum(axis=1),
            own=uses.weights.reshape(-1)[self._cells],
        )
        return np.concatenate(parts, dtype=np.float32)


class _TaughtWords:
    """Finds the divisions that were taught for a word. It may have several, of which the last one stands highest."""

    def __init__(self, examples: Divided) -> None:
        self._examples = examples
        firsts, numbers = examples.words.unique()
        self.words = examples.words.take(firsts)
        self._latest_first = np.lexsort([-np.arange(len(numbers)), numbers])
        self._starts = run_starts(numbers)

    def standing(self, numbers: np.ndarray, width: int) -> np.ndarray:
        """(start, last, word) for `favour_taught`, from the words' numbers here, or -1."""
        standing = np.zeros((width, width, len(numbers)), np.int8)
        counts = np.where(numbers >= 0, np.diff(self._starts)[numbers], 0)
        for age in range(counts.max()):
            columns = np.flatnonzero(counts > age)
            rows = self._latest_first[self._starts[numbers[columns]] + age]
            given = self._examples.spans(rows, width) * np.int8(TAUGHT_EARLIER if age else TAUGHT_LAST)
            standing[:, :, columns] = np.maximum(standing[:, :, columns], given)
        return standing


def _iterations(options: CrfOptions, examples: int) -> int:
    return options.iterations or min(max(isqrt(examples // 8), 20), 60)


@dataclass
class CrfModel(Model):
    taught = True
    probabilistic = True
    learns_canonical = True

    options: CrfOptions
    weights: Weights
    examples: Divided
    words: Ragged  # the list, kept so that `teach` can go on from a saved model

    @classmethod
    def fit(cls, options: CrfOptions, words: Ragged, examples: Divided, setting: Setting) -> Self:
        backend = setting.backend
        listed = within_budget(words, setting.seed).concat(examples.words).deduplicated()
        found = Surveyed.of(listed, options.affixes, backend, setting.kept).with_substrings_of(examples.words)
        untaught = found.untaught
        lessons = Lessons(examples, found.trie, untaught.evidence, found.kinds, backend)
        parameters = _Parameters(lessons, untaught)
        precision = options.penalty * parameters.precision

        def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
            value, by_weights = lessons.loss(*parameters.for_lessons(values))
            pull = precision * values
            return value + float(pull @ values) / 2, parameters.gradient(by_weights) + pull

        best = minimise(loss, precision + parameters.curvature, _iterations(options, len(examples.words)))
        weights, shapes = parameters.for_list(best, found.kinds)
        return cls(options, Weights.pruned(found.trie, weights, shapes + options.fineness), examples, words)

    @classmethod
    def fit_seconds(cls, options: CrfOptions, words: int, examples: int) -> float:
        return 2e-5 * (words + examples) + 1.4e-5 * examples * _iterations(options, examples)

    def store(self) -> Stored:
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
    def _taught(self) -> _TaughtWords:
        return _TaughtWords(self.examples)

    def span_scores(self, words: Ragged, setting: Setting) -> SpanScores:
        backend = setting.backend
        learnt = self.weights.span_scores(words, backend)
        taught = self._taught
        numbers = words.find_in(taught.words)

        def spans(tile: Tile) -> Array:
            own = numbers[tile.rows]
            (columns,) = np.nonzero(own >= 0)
            if not len(columns):
                return learnt(tile)
            columns = backend.filled_out(columns)
            standing = taught.standing(own[columns], tile.width)
            return backend.run(favour_taught, learnt(tile), *backend.put((columns, standing)))

        return spans
