"""Candid's three affinity tables and its bias table: the user's, or defaults from the sound classes."""

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from morphgpu.cognates.ops.naive_score import IDENTICAL, RELATED, Affinities
from morphgpu.cognates.sounds import CLASSES, VOWEL, Sounds, related_classes
from morphgpu.core.ragged import Ragged
from morphgpu.errors import InputError, check_choice, check_range
from morphgpu.text.inputs import DataFrame, as_columns, as_strings
from morphgpu.text.symbols import Text, canonical

MAX_BIAS = 100
_RESERVED_SHARE = 4  # one use in this many must follow a small letter

AffinityRows = Iterable[tuple[str, str, bool]] | DataFrame  # two symbols, and whether they count as identical
BiasRows = Iterable[tuple[str, str, float]] | DataFrame  # two strings, either perhaps empty, and their score


class Bias(NamedTuple):
    sources: Ragged
    targets: Ragged
    scores: np.ndarray


def _reserved_capitals(text: Text, is_capital: np.ndarray) -> np.ndarray:
    """A capital inside words is a transcription's own symbol, like the thesis's T and D."""
    symbols = text.words.values
    is_small = np.array(list(map(str.islower, text.alphabet)))
    follows_small = (text.words.positions > 0) & is_small[np.roll(symbols, 1)]
    inside = np.bincount(symbols[follows_small], minlength=len(text.alphabet))
    return is_capital & (inside * _RESERVED_SHARE > np.bincount(symbols, minlength=len(text.alphabet)))


def _default_table(text: Text, sounds: Sounds) -> np.ndarray:
    """Forms of one letter are identical. Vowels that are both back or both not are related, as are like consonants."""
    is_vowel = sounds.kinds == VOWEL
    is_back = np.isin(sounds.classes, [CLASSES.index("back"), CLASSES.index("high")])
    like_vowels = is_vowel[:, None] & is_vowel & (is_back[:, None] == is_back)
    like_classes = related_classes()[np.ix_(sounds.classes, sounds.classes)] > 0
    related = np.where(is_vowel[:, None] | is_vowel, like_vowels, like_classes)
    table = np.where(sounds.bases[:, None] == sounds.bases, IDENTICAL, RELATED * related).astype(np.int8)

    is_capital = np.array(list(map(str.isupper, text.alphabet)))
    reserved = _reserved_capitals(text, is_capital)
    table[np.ix_(reserved, ~is_capital)] = 0
    table[np.ix_(~is_capital, reserved)] = 0
    return table


def _given_table(rows: AffinityRows, alphabet: list[str]) -> np.ndarray:
    numbers = dict(zip(alphabet, count()))
    table = np.zeros((len(alphabet), len(alphabet)), np.int8)
    lefts, rights, flags = as_columns(rows, "an affinity table", (3,))
    for *symbols, identical in zip(as_strings(lefts, "symbols"), as_strings(rights, "symbols"), flags, strict=True):
        check_choice("an affinity's third item", identical, (True, False))
        left, right = (canonical(symbol, keep_case=True) for symbol in symbols)
        if left in numbers and right in numbers:
            table[numbers[left], numbers[right]] = IDENTICAL if identical else RELATED
    return table


def affinity_tables(
    text: Text, sounds: Sounds, source: AffinityRows | None, across: AffinityRows | None, target: AffinityRows | None
) -> Affinities:
    """A table that is None takes the default. Those within one language are symmetric."""

    default = _default_table(text, sounds)

    def table(rows: AffinityRows | None, symmetric: bool) -> np.ndarray:
        if rows is None:
            return default
        given = _given_table(rows, text.alphabet)
        return np.maximum(given, given.T) if symmetric else given

    return Affinities(sounds.kinds == VOWEL, table(source, True), table(across, False), table(target, True))


def bias_table(rows: BiasRows | None, encode: Callable[[Sequence[str]], Text], alphabet: list[str]) -> Bias:
    sources, targets, scores = as_columns([] if rows is None else rows, "the bias table", (3,))
    for source, target, score in zip(sources, targets, scores, strict=True):
        check_range(f"the bias of {source!r} to {target!r}", score, 0, MAX_BIAS)
        if not (source or target):
            raise InputError("a row of the bias table has two empty strings; remove it")

    def as_words(strings: list[str]) -> Ragged:
        return encode(as_strings(strings, "the bias table", allow_empty=True)).in_alphabet(alphabet).words

    return Bias(as_words(sources), as_words(targets), np.array(scores, float))
