"""Broza's Naive-Score (Appendix A.4) for every segment of a batch of pairs, in whole numbers of 1 / UNIT.

The thesis lists the scores of the smallest segments. A larger one scores as its best split in two, a little more if
the parts belong together and else a little less.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, kernels, op

UNIT = 10_000
RELATED, IDENTICAL = 1, 2  # in an affinity table; 0 is no entry
UNLISTED = -1  # in place of the score of a segment that takes the general case

_LOW, _HIGH = kernels.constant("NAIVE_LOW"), kernels.constant("NAIVE_HIGH")  # normalised scores of 0.35 and 0.8
_STRONG_PAIR = kernels.constant("NAIVE_STRONG_PAIR")  # 2.8
_FULL_SIZE = kernels.constant("NAIVE_FULL_SIZE")  # a segment of this many symbols gets neither boost nor penalty
# The factors 0.15 and -0.3, for each symbol that a segment is short of the full size, in parts of _WHOLE.
_BOOST, _PENALTY = kernels.constant("NAIVE_BOOST"), -kernels.constant("NAIVE_PENALTY")
_WHOLE = kernels.constant("NAIVE_WHOLE")


class Affinities(NamedTuple):
    vowels: Array  # (symbols,) bool
    source: Array  # (symbols, symbols) int8, within the source language; symmetric
    across: Array
    target: Array


class _Side(NamedTuple):
    """The symbols of one side, shaped to broadcast to (source position, target position, pair)."""

    symbol: Array
    following: Array
    is_vowel: Array
    vowel_follows: Array
    affinity_to_next: Array

    @staticmethod
    def of(symbol: Array, following: Array, vowels: Array, within: Array) -> "_Side":
        return _Side(symbol, following, vowels[symbol], vowels[following], within[symbol, following])

    def joins_next(self) -> Array:
        return (self.affinity_to_next > 0) | (self.is_vowel & self.vowel_follows)


def _first_that_holds(xp: Namespace, cases: list[tuple[Array, float]], otherwise: float | None) -> Array:
    result = np.int32(UNLISTED if otherwise is None else round(otherwise * UNIT))
    for holds, score in cases[::-1]:
        result = xp.where(holds, np.int32(round(score * UNIT)), result)
    return result


def _indel(xp: Namespace, side: _Side) -> Array:
    return _first_that_holds(xp, [(side.is_vowel, 0.04)], otherwise=0.08)


def _one_against_one(xp: Namespace, source: _Side, target: _Side, affinity: Array) -> Array:
    consonants = ~source.is_vowel & ~target.is_vowel
    vowels = source.is_vowel & target.is_vowel
    cases = [
        (consonants & (affinity == IDENTICAL), 2.0),
        (consonants & (affinity == RELATED), 1.7),
        (vowels & (affinity == IDENTICAL), 1.4),
        (vowels & (affinity == RELATED), 1.2),
        (vowels, 0.9),
    ]
    return _first_that_holds(xp, cases, otherwise=0.2)


def _two_against_one(xp: Namespace, two: _Side, one: _Side, first: Array, second: Array) -> Array:
    """`first` and `second` are the affinities of each of the two symbols to the one."""
    consonants = ~two.is_vowel & ~two.vowel_follows & ~one.is_vowel
    open_syllable = ~two.is_vowel & two.vowel_follows & ~one.is_vowel
    vowels = two.is_vowel & two.vowel_follows & one.is_vowel
    either_identical = (first == IDENTICAL) | (second == IDENTICAL)
    either_listed = (first > 0) | (second > 0)
    cases = [
        (consonants & (two.affinity_to_next == IDENTICAL) & either_identical, 2.8),
        (consonants & (two.affinity_to_next > 0) & either_listed, 2.5),
        (open_syllable & (first == IDENTICAL), 2.2),
        (open_syllable & (first == RELATED), 1.9),
        (vowels & (first > 0) & (second > 0), 2.0),
        (vowels & either_listed, 1.7),
        (vowels, 1.4),
    ]
    return _first_that_holds(xp, cases, otherwise=None)


def _listed_scores(xp: Namespace, source: _Side, target: _Side, across: Array, biases: Array) -> Array:
    """The bias table's scores, else those that the thesis lists, else UNLISTED."""
    affinity = across[source.symbol, target.symbol]
    by_sizes = {
        (1, 0): _indel(xp, source),
        (0, 1): _indel(xp, target),
        (1, 1): _one_against_one(xp, source, target, affinity),
        (2, 1): _two_against_one(xp, source, target, affinity, across[source.following, target.symbol]),
        (1, 2): _two_against_one(xp, target, source, affinity, across[source.symbol, target.following]),
    }
    listed = biases.copy()
    for (a, b), scores in by_sizes.items():
        if a < biases.shape[0] and b < biases.shape[1]:
            listed = xp.set_at(listed, (a, b), xp.where(biases[a, b] != UNLISTED, biases[a, b], scores))
    return listed


class _Frames:
    """Planes (source position, target position, pair) with margins, so that any shift of one has the same shape."""

    def __init__(self, xp: Namespace, scores_shape: tuple[int, ...]) -> None:
        source_sizes, target_sizes, self._rows, self._columns, pairs = scores_shape
        self._xp = xp
        self.shape = self._rows + source_sizes + 1, self._columns + target_sizes + 1, pairs
        self.inside = slice(1, self._rows + 1), slice(1, self._columns + 1)

    def around(self, plane: Array) -> Array:
        return self._xp.set_at(self._xp.zeros(self.shape, plane.dtype), self.inside, plane)

    def shifted(self, frame: Array, down: Array, across: Array) -> Array:
        """At each cell, the value that stands so many source and target symbols later. A shift may be -1."""
        rows = self._xp.window(frame, down + 1, self._rows)
        return self._xp.window(rows, across + 1, self._columns, 1)


def _best_split(
    xp: Namespace, frames: _Frames, scores: Array, a: Array, b: Array, source_joins: Array, target_joins: Array
) -> Array:
    """The general case, for the segments of `a` source symbols and `b` target symbols. Smaller ones have `scores`."""
    shortfall = xp.maximum(_FULL_SIZE - a - b, 0)
    is_small = (a >= 2) & (b >= 2) & (a + b <= 5)
    is_large = (a >= 3) & (b >= 3)
    is_strong_pair = scores[min(2, scores.shape[0] - 1), min(2, scores.shape[1] - 1)] >= _STRONG_PAIR

    def try_split(number: Array, best: Array) -> Array:
        # The left part takes `i` source symbols and `j` target symbols.
        i, j = xp.asarray(number) // (b + 1), xp.asarray(number) % (b + 1)
        total = frames.shifted(scores[i, j], 0, 0) + frames.shifted(scores[a - i, b - j], i, j)
        left_is_indel = (i == 0) | (j == 0)
        right_is_indel = (i == a) | (j == b)
        no_indel = ~left_is_indel & ~right_is_indel
        belong_together = (
            (left_is_indel & right_is_indel)
            | (no_indel & is_small)
            | (no_indel & is_large & frames.shifted(is_strong_pair, i - 1, j - 1))
            | ((a == 0) & frames.shifted(target_joins, 0, j - 1))
            | ((b == 0) & frames.shifted(source_joins, i - 1, 0))
        )
        boost = (total <= (a + b) * _LOW) | ((total >= (a + b) * _HIGH) & belong_together)
        factor = _WHOLE + _PENALTY * shortfall + boost * ((_BOOST - _PENALTY) * shortfall)
        return xp.maximum(best, total * factor)

    none = xp.zeros_like(frames.shifted(scores[0, 0], 0, 0))
    return xp.loop(1, (a + 1) * (b + 1) - 1, try_split, none) // _WHOLE


@op()
def general_scores(xp: Namespace, listed: Array, source_joins: Array, target_joins: Array) -> Array:
    """Every segment's score, in frames: the `listed` one if there is one. The other two are in frames already."""
    source_sizes, target_sizes, *_ = listed.shape
    frames = _Frames(xp, listed.shape)

    def score_size(number: Array, scores: Array) -> Array:
        sizes = number // target_sizes, number % target_sizes
        a, b = (xp.asarray(size).astype(np.int32) for size in sizes)
        general = _best_split(xp, frames, scores, a, b, source_joins, target_joins)
        return xp.set_at(scores, sizes, frames.around(xp.where(listed[sizes] != UNLISTED, listed[sizes], general)))

    scores = xp.zeros((source_sizes, target_sizes, *frames.shape), np.int32)
    return xp.loop(1, source_sizes * target_sizes, score_size, scores)


@general_scores.fuse
def _fused(backend: Backend, listed: Array, source_joins: Array, target_joins: Array) -> Array:
    source_sizes, target_sizes, rows, columns, pairs = listed.shape
    scores = backend.xp.zeros((source_sizes, target_sizes, *source_joins.shape), np.int32)
    joins = source_joins.astype(np.int32), target_joins.astype(np.int32)
    strong_plane = min(2, source_sizes - 1) * target_sizes + min(2, target_sizes - 1)
    layout = target_sizes, strong_plane, columns, pairs, source_joins[0].size, source_joins.size
    for a, b in islice(np.ndindex(source_sizes, target_sizes), 1, None):
        backend.launch("naive_splits", rows * columns * pairs, listed[a, b], *joins, a, b, *layout, scores)
    return scores


@op(batched=("source", "target", "biases"))
def naive_scores(xp: Namespace, tables: Affinities, source: Array, target: Array, biases: Array) -> Array:
    """`scores[a, b, i, j, pair]` for the `a` source symbols from `i` against the `b` target symbols from `j`.

    `source` and `target` are (width, pairs). `biases` is shaped as the scores, with `i` and `j` running to the width
    inclusive, and holds the bias table's score or UNLISTED. Segments that run past a word's end get any score.
    """
    source = xp.concatenate([source, source[-1:], source[-1:]])
    target = xp.concatenate([target, target[-1:], target[-1:]])
    source_side = _Side.of(source[:-1, None], source[1:, None], tables.vowels, tables.source)
    target_side = _Side.of(target[None, :-1], target[None, 1:], tables.vowels, tables.target)
    listed = _listed_scores(xp, source_side, target_side, tables.across, biases)

    frames = _Frames(xp, biases.shape)
    joins = frames.around(source_side.joins_next()), frames.around(target_side.joins_next())
    return xp.run(general_scores, listed, *joins)[:, :, *frames.inside]
