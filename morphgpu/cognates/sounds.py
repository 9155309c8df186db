"""Broad sound classes for Latin spelling and IPA, and how alike two symbols are by them."""

import unicodedata
from typing import NamedTuple

import numpy as np

from ..ops.numbering import dense_numbers
from ..text.symbols import fold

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
_NEIGHBOURS = {
    "labial stop": ["labial fricative", "labial glide"],
    "labial fricative": ["labial glide"],
    "labial glide": ["high"],
    "labial nasal": ["nasal"],
    "dental stop": ["dental fricative", "affricate", "sibilant"],
    "sibilant": ["dental fricative", "affricate", "velar fricative", "velar stop"],
    "lateral": ["rhotic"],
    "palatal glide": ["front"],
    "velar stop": ["affricate", "velar fricative"],
    "velar fricative": ["glottal"],
}
CLASSES = [*_VOWELS, *_CONSONANTS, "tone", "mark", "other"]
_CLASS_OF = {letter: name for name, letters in (_VOWELS | _CONSONANTS).items() for letter in letters}


class Sounds(NamedTuple):
    """One entry for each symbol of an alphabet."""

    kinds: np.ndarray
    classes: np.ndarray  # into CLASSES
    bases: np.ndarray  # equal for symbols that differ only by case, diacritics and modifiers


def _class_and_base(symbol: str) -> tuple[str, str]:
    letters = "".join(letter for letter in fold(symbol.lower()) if unicodedata.category(letter) in ("Ll", "Lo"))
    if not letters:
        is_tone = any(letter.isdigit() or letter in "˥˦˧˨˩" for letter in symbol)
        return "tone" if is_tone else "mark", symbol
    name = _CLASS_OF.get(symbol[0]) or _CLASS_OF.get(letters[0], "other")
    if name == "dental stop" and _CLASS_OF.get(letters[1:2]) == "sibilant":
        name = "affricate"
    return name, letters


def describe(alphabet: list[str]) -> Sounds:
    names, bases = zip(*map(_class_and_base, alphabet), strict=True)
    kind_of = {"tone": TONE, "mark": MARK, "other": OTHER} | dict.fromkeys(_VOWELS, VOWEL)
    return Sounds(
        kinds=np.array([kind_of.get(name, CONSONANT) for name in names]),
        classes=np.array(list(map(CLASSES.index, names))),
        bases=dense_numbers(np.array(bases)),
    )


def related_classes() -> np.ndarray:
    """(classes, classes): 2 for the same class, 1 for neighbours, else 0."""
    related = np.zeros((len(CLASSES), len(CLASSES)), np.int64)
    for name, neighbours in _NEIGHBOURS.items():
        related[CLASSES.index(name), list(map(CLASSES.index, neighbours))] = 1
    return related + related.T + np.diag([0 if name == "other" else 2 for name in CLASSES])
