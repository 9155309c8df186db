"""Symbols finer than grapheme clusters. A *split* names a kind of code point that starts a symbol of its own."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

SPLITS = ("signs", "accents", "joiners", "conjuncts", "medials", "finals")
FINE = ("signs", "joiners", "conjuncts", "finals")  # those at which morphs often meet
_FIRST_ACCENT_CLASS = 200  # the combining classes from 10 to here each belong to one vowel mark or tone mark


@lru_cache(2**12)
def split_before(point: str) -> str:
    """The split that would part this decomposed code point from what it is attached to."""
    category = unicodedata.category(point)
    if category.startswith("M"):
        is_sign = unicodedata.combining(point) == 0 or 10 <= unicodedata.combining(point) < _FIRST_ACCENT_CLASS
        return "signs" if is_sign and "VARIATION" not in unicodedata.name(point, "") else "accents"
    name = unicodedata.name(point, "")
    if name.startswith(("HANGUL JUNGSEONG", "HANGUL JONGSEONG")):
        return "medials" if "JUNGSEONG" in name else "finals"
    if name.endswith((" SARA AM", " VOWEL SIGN AM")):  # letters by their category, which attach as signs do
        return "signs"
    return "conjuncts" if category.startswith("L") else "joiners" if category == "Cf" else "accents"


def is_attached(point: str) -> bool:
    """Whether this decomposed code point may compose with what comes before it."""
    return unicodedata.category(point).startswith("M") or split_before(point) in ("medials", "finals")


def hides_fine_boundary(symbol: str) -> bool:
    """Whether fine symbols would take this one apart."""
    return any(split_before(point) in FINE for point in unicodedata.normalize("NFD", symbol)[1:])


def splits_needed(segmentations: Iterable[Sequence[str]]) -> set[str]:
    """The splits without which some boundary of these segmentations would fall inside a symbol."""
    junctions = {
        (before[-4:], after[0])
        for morphs in segmentations
        for before, after in pairwise(morphs)
        if before and not after[:1].isascii()
    }
    if not junctions:
        return set()
    import regex

    needed = set()
    for before, after in junctions:
        first = unicodedata.normalize("NFD", after)[0]
        if len(regex.findall(r"\X", before + first)) == len(regex.findall(r"\X", before)):
            needed.add(split_before(first))
    return needed


def in_order(splits: Collection[str]) -> tuple[str, ...]:
    return tuple(split for split in SPLITS if split in splits)


def as_typed(word: str, morphs: list[str]) -> list[str]:
    """Decomposed morphs as pieces of the word. Those around a boundary inside a character are composed."""
    if "".join(morphs) == word:
        return morphs
    composed = [unicodedata.normalize("NFC", morph) for morph in morphs]
    if unicodedata.is_normalized("NFC", word):
        return composed
    pieces = []
    for morph in morphs:
        ends = (end for end in range(1, len(word) + 1) if unicodedata.normalize("NFD", word[:end]) == morph)
        if not (end := next(ends, 0)):
            return composed
        pieces.append(word[:end])
        word = word[end:]
    return pieces


def shown_alone(text: str) -> str:
    """A mark with no letter before it gets a dotted circle to sit on."""
    return f"◌{text}" if text and unicodedata.category(text[0]).startswith("M") else text
