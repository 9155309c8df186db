"""Broad sound classes in the manner of Dolgopolsky's, and the similarity of two symbols by them.

Tables cover Latin spelling, IPA, Cyrillic, Greek and ASJP code. For any other letter, whether it is a vowel is inferred
from the list.
"""

import unicodedata
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from morphgpu.core.numbering import dense_numbers
from morphgpu.core.ragged import Ragged
from morphgpu.text.letters import VOWELS, kind_of, neighbour_counts
from morphgpu.text.sounds import TONE_LETTERS, Notation, digits_are_sounds
from morphgpu.text.symbols import Text, decode, fold

VOWEL, CONSONANT, TONE, MARK = range(4)
KINDS = 4

# Latin spelling with IPA, then Cyrillic, then Greek. IPA's β, θ and χ are Greek letters.
_CONSONANTS = {
    "labial stop": "pbɓ" + "пб" + "πψ",
    "labial fricative": "fɸβv" + "фв" + "φ",
    "labial glide": "wʋʍɥ" + "ў",
    "labial nasal": "mɱ" + "м" + "μ",
    "dental stop": "tdʈɖɗȶȡ" + "тд" + "τδ",
    "dental fricative": "θðþ",
    "sibilant": "szʃʒʂʐɕʑçʝß" + "сзшжщ" + "σςζ",
    "affricate": "ʦʣʧʤʨʥɟ" + "цчџђћѕ",
    "nasal": "nŋɲɳɴȵ" + "нњң" + "ν",
    "lateral": "lɫɭʎʟɬɮł" + "лљ" + "λ",
    "rhotic": "rɾɹɻɽʀʁɺ" + "р" + "ρ",
    "palatal glide": "j" + "йј",
    "velar stop": "kgɡqɢɠc" + "кгґқ" + "κγξ",
    "velar fricative": "xɣχɰ" + "хғ",
    "glottal": "hɦʔħʕ" + "һ",
}
_ASJP_AS_IPA = str.maketrans("3E4578cCjSZTyNLGX", "əænɲʔθʦʧʤʃʒɟjŋʎɢχ")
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
_UNTABLED = ["some vowel", "some consonant"]
CLASSES = [*VOWELS, *_CONSONANTS, "tone", "mark", *_UNTABLED]
_CLASS_OF = {letter: name for name, letters in (VOWELS | _CONSONANTS).items() for letter in letters}
_KIND_OF = {"tone": TONE, "mark": MARK} | dict.fromkeys([*VOWELS, "some vowel"], VOWEL)
CLASS_KINDS = np.array([_KIND_OF.get(name, CONSONANT) for name in CLASSES])
IS_UNTABLED = np.isin(CLASSES, _UNTABLED)


class Sounds(NamedTuple):
    """One entry for each symbol of an alphabet."""

    kinds: np.ndarray
    classes: np.ndarray  # into CLASSES
    bases: np.ndarray  # equal for symbols that differ only by case, diacritics and modifiers


@lru_cache(2**12)
def _class_and_base(symbol: str, has_digit_sounds: bool) -> tuple[str | None, str]:
    """The class is None for a letter of which nothing is known."""
    categories = ("Ll", "Lo", "Co", "Nd") if has_digit_sounds else ("Ll", "Lo", "Co")
    letters = "".join(letter for letter in fold(symbol.lower()) if unicodedata.category(letter) in categories)
    if not letters:
        is_tone = any(letter.isdigit() or letter in TONE_LETTERS for letter in symbol)
        return "tone" if is_tone else "mark", symbol
    name = _CLASS_OF.get(symbol[0]) or _CLASS_OF.get(letters[0])
    if name == "dental stop" and _CLASS_OF.get(letters[1:2]) == "sibilant":
        name = "affricate"
    return name or {"vowel": "some vowel", "consonant": "some consonant"}.get(kind_of(letters[0])), letters


def class_of(symbol: str) -> int | None:
    """Its place in CLASSES, if a table has it."""
    name, _ = _class_and_base(symbol, False)
    return CLASSES.index(name) if name else None


def _learn_vowels(words: Ragged, names: list[str | None]) -> np.ndarray:
    """For each symbol, whether it is a vowel: the split of the unknown ones by which the two kinds alternate most.

    This is a maximum cut of the bigram graph. It starts from a spectral bipartition, and improves it by local search.
    """
    common, beside = neighbour_counts(words, len(names))
    totals = np.maximum(beside.sum(axis=1), 1)
    excess = beside - np.outer(totals, totals) / totals.sum()
    np.fill_diagonal(excess, 0)
    _, vectors = np.linalg.eigh(excess / np.sqrt(np.outer(totals, totals)))
    sides = np.where(vectors[:, 0] > 0, 1, -1)

    signs = {VOWEL: 1, CONSONANT: -1}
    known = np.array([signs.get(_KIND_OF.get(names[symbol] or "", CONSONANT), 0) for symbol in common])
    is_unknown = np.array([names[symbol] is None for symbol in common])
    agreement = (sides * known * totals)[~is_unknown].sum()
    # With none known, the vowels are the side with fewer symbols, each of which is then the commoner.
    is_upside_down = agreement < 0 if agreement else totals[sides > 0].sum() / max((sides > 0).sum(), 1) < totals.mean()
    sides = np.where(is_unknown, -sides if is_upside_down else sides, known)
    for _ in range(len(common)):
        gains = np.where(is_unknown, sides * (excess @ sides), 0)
        if gains.max() <= 1e-9:
            break
        sides[gains.argmax()] *= -1
    is_vowel = np.zeros(len(names), bool)
    is_vowel[common] = sides > 0
    return is_vowel


def describe(text: Text, notation: Notation = "spelling") -> Sounds:
    return describe_words(text.words, text.alphabet, notation)


def describe_words(words: Ragged, alphabet: list[str], notation: Notation) -> Sounds:
    symbols = [symbol.translate(_ASJP_AS_IPA) for symbol in alphabet] if notation == "asjp" else alphabet
    has_digits = any(digit in symbol for symbol in symbols for digit in "0123456789")
    has_digit_sounds = has_digits and notation != "ipa" and digits_are_sounds(decode(words, symbols))
    described = [_class_and_base(symbol, has_digit_sounds) for symbol in symbols]
    names = [name for name, _ in described]
    if None in names:
        is_vowel = _learn_vowels(words, names)
        names = [name or _UNTABLED[not vowel] for name, vowel in zip(names, is_vowel, strict=True)]
    classes = np.array([CLASSES.index(str(name)) for name in names])
    return Sounds(CLASS_KINDS[classes], classes, dense_numbers(np.array([base for _, base in described])))


def related_classes() -> np.ndarray:
    """(classes, classes): 2 for the same class, 1 for neighbours, else 0. An untabled class says nothing."""
    related = np.zeros((len(CLASSES), len(CLASSES)), np.int64)
    for name, neighbours in _NEIGHBOURS.items():
        related[CLASSES.index(name), list(map(CLASSES.index, neighbours))] = 1
    return related + related.T + np.diag(2 * ~IS_UNTABLED)
