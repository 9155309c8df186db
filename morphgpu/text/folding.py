"""What `--fold` ignores. Each fold turns strings into others, which are then compared in their place."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from itertools import repeat
from typing import Literal, get_args

from morphgpu.errors import check_choice
from morphgpu.legacy import uses_format_1_rules

from .inputs import as_list
from .languages import Language
from .symbols import composed, decomposed
from .typography import all_plain, usual_apostrophe

Fold = Literal["case", "marks", "punctuation", "order"]
FoldLike = str | Iterable[Fold] | None  # the names, or one string of them split by commas

_JOINING = "'’ʼ."  # O'Neil and S.A. are one word each, whatever their order
_STROKED = re.compile(r"(\w+ (?:SMALL|CAPITAL) LETTER [\w ]+?) WITH .*")
_SPACE = " "
# The combining classes of marks that make another letter: kana voicing, viramas, and the vowel signs that have a class.
_LETTER_MAKING = (8, 9, 84, 91, 103, 118, 129, 130, 132)


def as_folds(fold: FoldLike) -> tuple[str, ...]:
    names = fold.replace(",", " ").split() if isinstance(fold, str) else as_list(fold or (), "fold")
    for name in names:
        check_choice("fold", name, get_args(Fold))
    return tuple(name for name in get_args(Fold) if name in names)


def _without_mark(letter: str) -> str:
    """For a decomposed letter. A stroke, a bar or a hook does not decompose, but the letter's name tells of it."""
    if combining_class := unicodedata.combining(letter):
        return letter if combining_class in _LETTER_MAKING and not uses_format_1_rules() else ""
    stroked = _STROKED.fullmatch(unicodedata.name(letter, ""))
    with suppress(KeyError):
        return unicodedata.lookup(stroked[1]) if stroked else letter
    return letter


def _punctuation_as_space(letter: str) -> str:
    if letter in _JOINING:
        return ""
    return _SPACE if unicodedata.category(letter).startswith("P") else letter


def translated(strings: list[str], change: Callable[[str], str]) -> list[str]:
    table = {ord(letter): change(letter) for letter in set("".join(strings))}
    return list(map(str.translate, strings, repeat(table)))


def fold_strings(strings: Sequence[str], folds: Collection[str], language: Language, keep_case: bool) -> list[str]:
    """A string of which nothing would be left, such as a dash, stays as it is."""
    folded = composed(all_plain(list(strings), usual_apostrophe(strings)))
    if not keep_case:  # first, since a capital may sort apart, or differ from another only by a mark
        folded = list(map(language.casing.lower, folded))
    if "case" in folds:
        folded = list(map(str.casefold, folded))
    if "marks" in folds:
        folded = translated(decomposed(folded), _without_mark)
    if "punctuation" in folds:
        folded = translated(folded, _punctuation_as_space)
    if "punctuation" in folds or "order" in folds:
        words: Iterable[list[str]] = map(str.split, composed(folded))
        if "order" in folds:
            words = map(sorted, words)
        folded = list(map(("" if "punctuation" in folds else _SPACE).join, words))
    return [result or string for result, string in zip(folded, strings, strict=True)]
