"""What kind of thing a code point is, in any script: a vowel, a consonant, or a mark on one."""

import unicodedata
from functools import lru_cache
from typing import Literal

import numpy as np

from morphgpu.core.ragged import Ragged

Kind = Literal["vowel", "consonant", "letter", "mark", "other"]

# By where in the mouth, for Latin spelling with IPA, then Cyrillic, then Greek.
VOWELS = {
    "front": "iɪɨıɿʅ" + "иіыї" + "ιη",
    "mid": "eɛɘəǝɜɚɝᴇ" + "еэєѣә" + "ε",
    "open": "aæɐɑʌᴀ" + "ая" + "α",
    "back": "oɔɒɤɵɞøœɶ" + "оөё" + "οω",
    "high": "uʊʉɯʏyɷʮʯ" + "уюүұ" + "υ",
}
_TABLED_SCRIPTS = ("LATIN", "CYRILLIC", "GREEK")
_COMMONEST = 200  # the symbols among which vowels are sought


@lru_cache(2**12)
def kind_of(point: str) -> Kind:
    """For a decomposed code point. A `letter` is one of which neither a table nor Unicode says more."""
    category = unicodedata.category(point)
    if category[0] != "L":
        return "mark" if category[0] == "M" else "other"
    if point in "yY":  # a vowel in some languages, and a consonant or half of one in others
        return "letter"
    if unicodedata.name(point, "").startswith(_TABLED_SCRIPTS):
        return "vowel" if point.lower()[0] in "".join(VOWELS.values()) else "consonant"
    import regex

    if regex.match(r"\p{InSC=Vowel_Independent}|\p{InSC=Vowel_Dependent}|\p{InSC=Vowel}", point):
        return "vowel"
    return "consonant" if regex.match(r"\p{InSC=Consonant}", point) else "letter"


def neighbour_counts(words: Ragged, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The commonest symbols, and how often each two different ones stand side by side."""
    common = np.argsort(-np.bincount(words.values, minlength=size), kind="stable")[:_COMMONEST]
    ranks = np.full(size, len(common))
    ranks[common] = np.arange(len(common))
    later = np.flatnonzero(words.positions > 0)
    beside = np.zeros((len(common) + 1, len(common) + 1), np.int64)
    np.add.at(beside, (ranks[words.values[later - 1]], ranks[words.values[later]]), 1)
    beside = (beside + beside.T)[:-1, :-1]
    np.fill_diagonal(beside, 0)
    return common, beside


def find_vowels(words: Ragged, size: int) -> np.ndarray:
    """Sukhotin's method, which needs no knowledge of the script: vowels are what the other symbols stand next to."""
    common, beside = neighbour_counts(words, size)
    vowels = np.zeros(size, bool)
    balance = beside.sum(axis=1)  # its neighbours that are consonants so far, less those that are vowels
    while balance.max(initial=0) > 0:
        chosen = balance.argmax()
        vowels[common[chosen]] = True
        balance -= 2 * beside[chosen]
        balance[chosen] = -1
    return vowels
