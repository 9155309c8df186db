"""Correcting the words of running text, and nothing else in it."""

from collections.abc import Callable
from functools import cache
from typing import Any

from morphgpu.text.typography import CURLED, INVISIBLES, STRAIGHT

_APOSTROPHES = STRAIGHT + CURLED


@cache
def _pattern() -> Any:
    """Its one group is a word. Addresses, paths, handles and whatever has a digit are passed over whole."""
    import regex

    letters = rf"\p{{L}}[\p{{L}}\p{{M}}\u200c\u200d{INVISIBLES}]*+"
    address = r"(?<!\S)(?=\S*?(?:://|[@\\_]|\w\.\w|(?<!\w)[#/]\w|/\S*/))\S+"
    code = r"(?<!\w)(?=\w*?\p{N})\w+"
    return regex.compile(rf"(?:{address}|{code})(*SKIP)(*FAIL)|({letters}(?:[{_APOSTROPHES}]{letters})*)")


def _apostrophes(word: str) -> int:
    return sum(map(word.count, _APOSTROPHES))


def corrected_text(text: str, correct: Callable[[list[str]], list[str]]) -> str:
    """A lone letter stays, and so does a word whose correction would lose an apostrophe, as a contraction might."""
    pieces = _pattern().split(text)
    words = [word for word in dict.fromkeys(pieces[1::2]) if len(word) > 1]
    pairs = zip(words, correct(words), strict=True)
    changes = {word: right for word, right in pairs if _apostrophes(right) >= _apostrophes(word)}
    pieces[1::2] = map(changes.get, pieces[1::2], pieces[1::2])
    return "".join(pieces)
