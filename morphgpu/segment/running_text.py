"""Running text: its words are divided, and all that lies between them is left as it is."""

from collections.abc import Callable, Iterable, Iterator

import regex

from ..errors import InputError
from ..text.symbols import MAX_SYMBOLS

_WORD = regex.compile(r"(\p{L}[\p{L}\p{M}\u200c\u200d]*)")


def words_in(text: str) -> list[str]:
    """A run of letters too long to be a word is left whole."""
    return [word for word in _WORD.findall(text) if len(word) <= MAX_SYMBOLS]


def _mark_piece(piece: str, marker: str, segment: Callable[[list[str]], list[list[str]]]) -> str:
    distinct = list(dict.fromkeys(words_in(piece)))
    marked = dict(zip(distinct, map(marker.join, segment(distinct)), strict=True))
    parts = _WORD.split(piece)
    words = parts[1::2]
    parts[1::2] = map(marked.get, words, words)
    return "".join(parts)


def mark_text(
    pieces: Iterable[str], marker: str, segment: Callable[[list[str]], list[list[str]]], name: str = "the text"
) -> Iterator[str]:
    """Put the marker at each cut. Deleting every marker gives the text back, so a text that holds one is refused."""
    if not marker or regex.search(r"[\p{L}\p{M}\n]", marker):
        raise InputError(f"the marker {marker!r} is empty or holds a letter; choose one such as @@ or |")
    line = 1
    tail = ""  # of the last piece, since a marker may straddle two
    for piece in pieces:
        found = (tail + piece).find(marker)
        if found >= 0:
            line += piece.count("\n", 0, max(found - len(tail), 0))
            raise InputError(f"{name}, line {line}: it holds the marker {marker!r}; choose another with --marker")
        yield _mark_piece(piece, marker, segment)
        line += piece.count("\n")
        tail = (tail + piece)[-len(marker) :]
