"""Differences in typing that no task heeds: curled apostrophes, and characters that only guide layout."""

import unicodedata
from collections.abc import Iterable

from morphgpu.legacy import uses_format_1_rules

STRAIGHT, CURLED = "'", "’"
ZERO_WIDTH_SPACE = "\u200b"  # in running text it ends a word
# The soft hyphen, the word joiners, and the marks, embeddings and isolates of direction.
INVISIBLES = "\xad\u2060\ufeff\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
IGNORED = INVISIBLES + ZERO_WIDTH_SPACE

_VISIBLE = dict.fromkeys(map(ord, IGNORED))


def visible(text: str) -> str:
    """A text that has nothing else stays as it is."""
    if text.isascii() or uses_format_1_rules():
        return text
    return text.translate(_VISIBLE) or text


def with_apostrophe(text: str, apostrophe: str) -> str:
    if uses_format_1_rules():
        return text
    return text.replace(CURLED if apostrophe == STRAIGHT else STRAIGHT, apostrophe)


def plain(text: str, apostrophe: str = STRAIGHT) -> str:
    """Equal for texts that differ only in those ways."""
    return with_apostrophe(visible(text), apostrophe)


def all_plain(strings: list[str], apostrophe: str = STRAIGHT) -> list[str]:
    """The same list, if none of them changes."""
    joined = "".join(strings)
    other = CURLED if apostrophe == STRAIGHT else STRAIGHT
    is_plain = not any(character in joined for character in IGNORED + other)
    return strings if is_plain else [plain(string, apostrophe) for string in strings]


def usual_apostrophe(strings: Iterable[str]) -> str:
    joined = "".join(strings)
    return CURLED if joined.count(CURLED) > joined.count(STRAIGHT) else STRAIGHT


def with_apostrophe_of(model: str, text: str) -> str:
    """The text with the kind of apostrophe that the model has, if it has any."""
    return with_apostrophe(text, usual_apostrophe([model])) if STRAIGHT in model or CURLED in model else text


def composed_like(model: str, text: str) -> str:
    """The text with its accents as separate code points, if the model's are."""
    is_decomposed = not unicodedata.is_normalized("NFC", model) and unicodedata.is_normalized("NFD", model)
    return unicodedata.normalize("NFD", text) if is_decomposed else text
