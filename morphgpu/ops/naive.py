"""Broza's Naive-Score (Appendix A.4) for every segment of a batch of pairs, in whole numbers of 1 / UNIT."""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Namespace, op

UNIT = 10_000
RELATED, IDENTICAL = 1, 2  # in an affinity table; 0 is no entry


class Affinities(NamedTuple):
    vowels: Array  # (symbols,) bool
    source: Array  # (symbols, symbols) int8, within the source language; symmetric
    across: Array
    target: Array


def _choose(xp: Namespace, cases: list[tuple[Array, float]], otherwise: float) -> Array:
    result = np.int32(round(otherwise * UNIT))
    for holds, score in cases[::-1]:
        result = xp.where(holds, np.int32(round(score * UNIT)), result)
    return result


def _two_against_one(xp: Namespace, vowels: tuple[Array, ...], within: Array, first: Array, second: Array) -> Array:
    """From the affinity within the two, and of each to the one. -1 where the general case applies."""
    one, two, other = vowels
    consonants, open_, all_vowels = ~one & ~two & ~other, ~one & two & ~other, one & two & other
    cases = [
        (consonants & (within == IDENTICAL) & ((first == IDENTICAL) | (second == IDENTICAL)), 2.8),
        (consonants & (within > 0) & ((first > 0) | (second > 0)), 2.5),
        (open_ & (first == IDENTICAL), 2.2),
        (open_ & (first == RELATED), 1.9),
        (all_vowels & (first > 0) & (second > 0), 2.0),
        (all_vowels & ((first > 0) | (second > 0)), 1.7),
        (all_vowels, 1.4),
    ]
    return _choose(xp, cases, -1)


@op(1, 2, 3)
def naive_scores(xp: Namespace, tables: Affinities, source: Array, target: Array, biases: Array) -> Array:
    """`scores[a, b, i, j, pair]` for the `a` source symbols from `i` against the `b` target symbols from `j`.

    `biases` has that shape, with one more row and column than the codes, and holds the bias table's score or -1.
    Segments that run past a word's end get scores that mean nothing.
    """
    source_sizes, target_sizes, rows, columns, pairs = biases.shape
    source, target = (xp.concatenate([codes, codes[-1:], codes[-1:]]) for codes in (source, target))
    s, next_s, t, next_t = source[:-1, None], source[1:, None], target[None, :-1], target[None, 1:]
    vowel, across = tables.vowels, tables.across[s, t]
    consonants, vowels = ~vowel[s] & ~vowel[t], vowel[s] & vowel[t]
    one_to_one = [
        (consonants & (across == IDENTICAL), 2.0),
        (consonants & (across == RELATED), 1.7),
        (vowels & (across == IDENTICAL), 1.4),
        (vowels & (across == RELATED), 1.2),
        (vowels, 0.9),
    ]
    within_source, within_target = tables.source[s, next_s], tables.target[t, next_t]
    listed = {
        (1, 0): _choose(xp, [(vowel[s], 0.04)], 0.08),
        (0, 1): _choose(xp, [(vowel[t], 0.04)], 0.08),
        (1, 1): _choose(xp, one_to_one, 0.2),
        (2, 1): _two_against_one(
            xp, (vowel[s], vowel[next_s], vowel[t]), within_source, across, tables.across[next_s, t]
        ),
        (1, 2): _two_against_one(
            xp, (vowel[t], vowel[next_t], vowel[s]), within_target, across, tables.across[s, next_t]
        ),
    }
    biases = biases.copy()
    for (a, b), score in listed.items():
        if a < source_sizes and b < target_sizes:
            biases = xp.set_at(biases, (a, b), xp.where(biases[a, b] >= 0, biases[a, b], score))

    # A margin before and after lets every part of a segment be read as a window of one shape.
    def framed(values: Array) -> Array:
        frame = xp.zeros((rows + source_sizes + 1, columns + target_sizes + 1, pairs), values.dtype)
        return xp.set_at(frame, (slice(1, rows + 1), slice(1, columns + 1)), values)

    def at(frame: Array, i: Array, j: Array) -> Array:
        return xp.window(xp.window(frame, i + 1, rows), j + 1, columns, 1)

    source_joins = framed((within_source > 0) | (vowel[s] & vowel[next_s]))
    target_joins = framed((within_target > 0) | (vowel[t] & vowel[next_t]))

    def size(number: Array, scores: Array) -> Array:
        a, b = xp.asarray(number // target_sizes).astype(np.int32), xp.asarray(number % target_sizes).astype(np.int32)
        high, low, room = (a + b) * (8 * UNIT // 10), (a + b) * (35 * UNIT // 100), xp.maximum(10 - a - b, 0)
        small, large = (a >= 2) & (b >= 2) & (a + b <= 5), (a >= 3) & (b >= 3)
        across_cut = scores[min(2, source_sizes - 1), min(2, target_sizes - 1)] >= 28 * UNIT // 10

        def split(number: Array, best: Array) -> Array:
            i, j = xp.asarray(number) // (b + 1), xp.asarray(number) % (b + 1)
            total = at(scores[i, j], 0, 0) + at(scores[a - i, b - j], i, j)
            indels = ((i == 0) | (j == 0)).astype(np.int32) + ((i == a) | (j == b))
            cohesive = (
                (indels == 2) | ((indels == 0) & small) | (((indels == 0) & large) & at(across_cut, i - 1, j - 1))
            )
            cohesive = cohesive | ((a == 0) & at(target_joins, 0, j - 1)) | ((b == 0) & at(source_joins, i - 1, 0))
            boost = (total <= low) | ((total >= high) & cohesive)
            return xp.maximum(best, total * (200 - 6 * room + boost * (9 * room)))

        best = xp.loop(1, (a + 1) * (b + 1) - 1, split, xp.zeros((rows, columns, pairs), np.int32)) // 200
        given = biases[number // target_sizes, number % target_sizes]
        return xp.set_at(
            scores, (number // target_sizes, number % target_sizes), framed(xp.where(given >= 0, given, best))
        )

    scores = xp.zeros((source_sizes, target_sizes, *source_joins.shape), np.int32)
    return xp.loop(1, source_sizes * target_sizes, size, scores)[:, :, 1 : rows + 1, 1 : columns + 1]
