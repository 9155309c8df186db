"""Broad sound classes for Latin spelling and IPA, and how alike two symbols are by them."""

import unicodedata
from typing import NamedTuple

import numpy as np

from ..symbols import fold

VOWEL, CONSONANT, TONE, MARK, OTHER = range(5)

_VOWELS = {"front": "iɪɨıɿʅ", "mid": "eɛɘəǝɜɚɝᴇ", "open": "aæɐɑʌᴀ", "back": "oɔɒɤɵɞøœɶ", "high": "uʊʉɯʏyɷʮʯ"}
_CONSONANTS = {
    "labial stop": "pbɓ",
    "labial fricative": "fɸβv",
    "labial glide": "wʋʍɥ",
    "labial nasal": "mɱ",
    "dental stop": "tdʈɖɗȶȡ",
    "dental fricative": "θðþ",
    "sibilant": "szʃʒʂʐɕʑçʝß",
    "affricate": "ʦʣʧʤʨʥɟ",
    "nasal": "nŋɲɳɴȵ",
    "lateral": "lɫɭʎʟɬɮł",
    "rhotic": "rɾɹɻɽʀʁɺ",
    "palatal glide": "j",
    "velar stop": "kgɡqɢɠc",
    "velar fricative": "xɣχɰ",
    "glottal": "hɦʔħʕ",
}
# Classes between which sounds often move.
_NEIGHBOURS = [
    *(("labial stop", "labial fricative"), ("labial fricative", "labial glide"), ("labial stop", "labial glide")),
    *(("labial nasal", "nasal"), ("dental stop", "dental fricative"), ("dental fricative", "sibilant")),
    *(("dental stop", "affricate"), ("sibilant", "affricate"), ("affricate", "velar stop"), ("lateral", "rhotic")),
    *(("velar stop", "velar fricative"), ("velar fricative", "glottal"), ("velar fricative", "sibilant")),
    *(("velar stop", "sibilant"), ("dental stop", "sibilant"), ("palatal glide", "front"), ("labial glide", "high")),
]
CLASSES = [*_VOWELS, *_CONSONANTS, "tone", "mark", "other"]
_CLASS_OF = {letter: name for name, letters in (_VOWELS | _CONSONANTS).items() for letter in letters}


class Sounds(NamedTuple):
    """One entry for each symbol of an alphabet."""

    kinds: np.ndarray
    classes: np.ndarray  # into CLASSES
    bases: np.ndarray  # equal for symbols that differ only by case, diacritics and modifiers


def _describe(symbol: str) -> tuple[int, str, str]:
    letters = "".join(letter for letter in fold(symbol.lower()) if unicodedata.category(letter) in ("Ll", "Lo"))
    if not letters:
        tone = any(letter.isdigit() or letter in "˥˦˧˨˩" for letter in symbol)
        return (TONE, "tone", symbol) if tone else (MARK, "mark", symbol)
    name = _CLASS_OF.get(symbol[0]) or _CLASS_OF.get(letters[0], "other")
    if name == "dental stop" and _CLASS_OF.get(letters[1:2]) == "sibilant":
        name = "affricate"
    return VOWEL if name in _VOWELS else OTHER if name == "other" else CONSONANT, name, letters


def describe(alphabet: list[str]) -> Sounds:
    kinds, names, bases = zip(*map(_describe, alphabet), strict=True)
    return Sounds(
        np.array(kinds), np.array([CLASSES.index(name) for name in names]), np.unique(bases, return_inverse=True)[1]
    )


def related_classes() -> np.ndarray:
    """(classes, classes): 2 for the same class, 1 for neighbours, else 0."""
    related = 2 * np.eye(len(CLASSES), dtype=np.int64)
    for one, other in _NEIGHBOURS:
        related[CLASSES.index(one), CLASSES.index(other)] = related[CLASSES.index(other), CLASSES.index(one)] = 1
    related[-1, -1] = 0
    return related
