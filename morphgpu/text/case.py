"""Capitals: a language's own small letters, telling words apart without them, and giving them back."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property, lru_cache
from typing import Literal

from .typography import plain

TURKIC = {"I": "ı", "İ": "i"}
_FINAL_SIGMA = re.compile(r"(?<=\w)σ(?!\w)")

Shape = Literal["small", "title", "capitals", "mixed"]


def shape_of(word: str) -> Shape:
    """A word with no case at all is small, and a lone capital is a title."""
    if word.lower() == word:
        return "small"
    if word[1:].lower() == word[1:] or word.istitle():
        return "title"
    return "capitals" if word.replace("ß", "").isupper() else "mixed"


def has_dotless_i(words: Iterable[str]) -> bool:
    """Whether ı is one of their usual letters, as in Turkish and Azeri, so that I is its capital."""
    joined = "".join(words)
    return 10 * joined.count("ı") > joined.count("i")


def with_final_sigma(word: str) -> str:
    """Ignoring case makes one letter of σ and ς. A word that is printed needs them apart again."""
    return _FINAL_SIGMA.sub("ς", word)


def without_joiners(text: str) -> str:
    return text.replace("\u200c", "").replace("\u200d", "")


def caseless(text: str, turkic: bool = False) -> str:
    """Equal for spellings that differ only in case, in composition, in joiners or in typography."""
    return _folded(text if text.isascii() else plain(text), turkic)


@lru_cache(2**14)
def _folded(text: str, turkic: bool) -> str:
    if turkic:
        text = unicodedata.normalize("NFC", text).translate(str.maketrans(TURKIC))
    return without_joiners(unicodedata.normalize("NFD", text.casefold()))


@dataclass(frozen=True)
class Casing:
    small: Mapping[str, str] = field(default_factory=dict)  # the capitals whose small letters are not Unicode's

    @cached_property
    def _to_small(self) -> dict[int, str]:
        return {ord(capital): small for capital, small in self.small.items()}

    @cached_property
    def _to_capital(self) -> dict[int, str]:
        return {ord(small): capital for capital, small in self.small.items()}

    def lower(self, word: str) -> str:
        """For a composed word."""
        return (word.translate(self._to_small) if self.small else word).lower()

    def upper(self, word: str, like: str = "") -> str:
        """ß becomes SS, unless the word that it is to be `like` writes it otherwise. Greek capitals drop the accent."""
        sharp = next((letter for letter in "ẞß" if letter in like), "SS")
        capitals = sharp.join(part.upper() for part in word.translate(self._to_capital).split("ß"))
        decomposed = unicodedata.normalize("NFD", capitals)
        if "\u0301" not in unicodedata.normalize("NFD", like):
            decomposed = re.sub("(?<=[Α-Ω\u0308])\u0301", "", decomposed)
        return unicodedata.normalize("NFC", decomposed)

    def title(self, word: str) -> str:
        first = word[:1].translate(self._to_capital) if self.small else word[:1]
        return first.title() + word[1:]

    def like(self, model: str, word: str) -> str:
        """A word in small letters, with capitals where the `model` has them."""
        if shape_of(model) == "capitals":
            return self.upper(word, like=model)
        small = self.lower(model)
        if small[1:] != model[1:] and len(small) == len(model):  # as in McDonald and New York
            word = _with_inner_capitals(model, small, word)
        return self.title(word) if model[0] != small[0] else word


def _with_inner_capitals(model: str, small: str, word: str) -> str:
    letters = list(word)
    for in_model, in_word, size in SequenceMatcher(None, small[1:], word, autojunk=False).get_matching_blocks():
        letters[in_word : in_word + size] = model[1:][in_model : in_model + size]
    return "".join(letters)


def with_final_sigmas(morphs: Sequence[str]) -> list[str]:
    """For the morphs of one word."""
    *earlier, last = morphs
    is_final = last.endswith("σ") and (earlier or len(last) > 1)
    return [*earlier, last[:-1] + "ς" if is_final else last]
