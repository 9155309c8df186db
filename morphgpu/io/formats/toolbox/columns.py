"""The columns in which the tokens of an interlinear block stand. Programs measure them in several ways."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

from morphgpu.io.characters import normalised

from .fields import Field

# The gap before a token, and the token.
_SPACE_PARTED = re.compile(r"([ \t]*)([^ \t]+)")
_TAB_PARTED = re.compile(r"([ \t]*)([^\t]+)")


class Token(NamedTuple):
    column: int
    typed: str

    @property
    def text(self) -> str:
        return normalised(self.typed).strip()


class Ruler(NamedTuple):
    width: Callable[[str], int]
    padding: str = " "
    counts_marker: bool = False  # as in a text editor. Toolbox itself counts from the start of the value

    def _start(self, marker: str) -> int:
        return len(marker) + 2 if self.counts_marker else 0

    def tokens(self, field: Field | None) -> list[Token]:
        if field is None:
            return []
        tokens = []
        column = self._start(field.marker)
        pattern = _TAB_PARTED if self.padding == "\t" else _SPACE_PARTED
        for gap, typed in pattern.findall(field.typed.rstrip(" \t")):
            column += self.width(gap)
            tokens.append(Token(column, typed))
            column += self.width(typed)
        return [token for token in tokens if token.text]

    def line(self, marker: str, tokens: Sequence[Token]) -> str:
        """The value of a field, with each token in its column."""
        pieces: list[str] = []
        column = self._start(marker)
        for token in tokens:
            gap = self.padding * (token.column - column) or " " * bool(pieces)
            pieces += [gap, token.typed]
            column += self.width(gap + token.typed)
        return "".join(pieces)


def _bytes(text: str) -> int:
    return len(text.encode())


def _spacing_characters(text: str) -> int:
    return sum(unicodedata.category(character) not in ("Mn", "Me", "Cf") for character in text)


def _tabs(text: str) -> int:
    return text.count("\t")


_WIDTHS = (len, _bytes, _spacing_characters)
RULERS = (*map(Ruler, _WIDTHS), *(Ruler(width, counts_marker=True) for width in _WIDTHS))
TAB_RULER = Ruler(_tabs, padding="\t")


def tokens_under(heads: Sequence[Token], tokens: Sequence[Token]) -> list[list[Token]] | None:
    """Each token belongs to the last head at or before it. None unless each head's first token is in its column."""
    columns = [head.column for head in heads]
    found: list[list[Token]] = [[] for _ in heads]
    for token in tokens:
        place = bisect_right(columns, token.column) - 1
        if place < 0 or not (found[place] or token.column == columns[place]):
            return None
        found[place].append(token)
    return found
