"""Candid's three affinity tables and its bias table: the user's, or defaults from the sound classes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import InputError, check_choice, check_range
from ..inputs import as_columns, as_strings
from ..ops.naive import IDENTICAL, RELATED, Affinities
from ..symbols import Text, canonical
from .candid import Bias
from .sounds import CLASSES, VOWEL, describe, related_classes

MAX_BIAS = 100
_RESERVED_SHARE = 4  # one use in this many must follow a small letter


def affinity_tables(text: Text, source: Any, across: Any, target: Any) -> Affinities:
    """Each table is None for the default, or rows (symbol, symbol, whether they count as identical)."""
    alphabet, sounds = text.alphabet, describe(text.alphabet)
    vowels, back = sounds.kinds == VOWEL, np.isin(sounds.classes, [CLASSES.index("back"), CLASSES.index("high")])
    near = related_classes()[np.ix_(sounds.classes, sounds.classes)] > 0
    related = np.where(vowels[:, None] | vowels, vowels[:, None] & vowels & (back[:, None] == back), near)
    default = np.where(sounds.bases[:, None] == sounds.bases, IDENTICAL, RELATED * related).astype(np.int8)
    # A capital inside words is a transcription's own symbol, like the thesis's T and D, and no kin of the small letter.
    capital = np.array(list(map(str.isupper, alphabet)))
    letter = np.array([symbol.islower() for symbol in alphabet])
    inside = text.words.symbols[(text.words.positions > 0) & letter[np.roll(text.words.symbols, 1)]]
    reserved = capital & (
        np.bincount(inside, minlength=len(alphabet)) * _RESERVED_SHARE
        > np.bincount(text.words.symbols, minlength=len(alphabet))
    )
    default[np.ix_(reserved, ~capital)] = default[np.ix_(~capital, reserved)] = 0
    numbers = {symbol: number for number, symbol in enumerate(alphabet)}

    def table(rows: Any, symmetric: bool) -> np.ndarray:
        if rows is None:
            return default
        found = np.zeros_like(default)
        lefts, rights, flags = as_columns(rows, "an affinity table", (3,))
        for left, right, identical in zip(
            as_strings(lefts, "symbols"), as_strings(rights, "symbols"), flags, strict=True
        ):
            check_choice("an affinity's third item", identical, (True, False))
            if None not in (cell := tuple(numbers.get(canonical(symbol, keep_case=True)) for symbol in (left, right))):
                found[cell] = IDENTICAL if identical else RELATED
        return np.maximum(found, found.T) if symmetric else found

    return Affinities(vowels, table(source, True), table(across, False), table(target, True))


def bias_table(rows: Any, encode: Callable[[Sequence[str]], Text], alphabet: list[str]) -> Bias:
    """From rows (source string, target string, score), either string perhaps empty."""
    sources, targets, scores = as_columns([] if rows is None else rows, "the bias table", (3,))
    for source, target, score in zip(sources, targets, scores, strict=True):
        check_range(f"the bias of {source!r} to {target!r}", score, 0, MAX_BIAS)
        if not (source or target):
            raise InputError("a row of the bias table has two empty strings; remove it")
    left, right = (
        encode(as_strings(side, "the bias table", allow_empty=True)).in_alphabet(alphabet).words
        for side in (sources, targets)
    )
    return Bias(left, right, np.array(scores, float))
