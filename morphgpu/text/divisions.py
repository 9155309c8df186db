"""Reading a division as people write it: `viv-i-mos`, `viv i mos`, `viv @@i @@mos` and the like."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import InputError, InputTypeError
from .inputs import DataFrame, as_columns, as_list, as_strings
from .symbols import canonical

SEPARATORS = (" @@", "@@ ", " + ", " | ", " / ", " - ", " ", "|", "+", "/", "-")  # the least likely letters first

Example = tuple[str, list[str]]  # a word and its morphs

_Morphs = str | Sequence[str] | Sequence[Sequence[str]]  # as written, as a list, or several lists as alternatives
Examples = Iterable[str | Sequence[str] | tuple[str, _Morphs]] | Mapping[str, _Morphs] | DataFrame


def split_morphs(division: str, separator: str) -> list[str]:
    return [morph for morph in map(str.strip, division.split(separator)) if morph]


def commonest_separator(divisions: Sequence[str]) -> str:
    sample = divisions[:10_000]
    return max(SEPARATORS, key=lambda separator: sum(separator in division for division in sample))


def spells(word: str, morphs: Sequence[str]) -> bool:
    joined = "".join(morphs)
    return joined == word or canonical(joined, keep_case=False) == canonical(word, keep_case=False)


def parse_division(word: str, division: str) -> list[str]:
    """The morphs. The word settles which marks are its letters; morphs that do not spell it come back as written."""
    morphs = division.split()
    if "".join(morphs) == word:
        return morphs
    for separator in SEPARATORS:
        if separator in division:
            morphs = split_morphs(division, separator)
            if spells(word, morphs):
                return morphs
    followed = _follow_letters(word, division)
    return split_morphs(division, commonest_separator([division])) if followed is None else followed


def _follow_letters(word: str, division: str) -> list[str] | None:
    """Read the two side by side, as for e-mails and e-mail-s: a mark that the word lacks is a cut."""
    morphs = [""]
    position = 0
    for letter in re.sub(" @@|@@ ", "\t", division):
        if word[position : position + 1].lower() == letter.lower():
            morphs[-1] += word[position]
            position += 1
        elif letter in "\t |+/-":
            morphs.append("")
        else:
            return None
    return list(filter(None, morphs)) if position == len(word) else None


def as_examples(examples: Any) -> list[Example]:
    """From strings such as `viv-i-mos`, lists of morphs, (word, morphs) pairs, or a mapping of word to morphs."""
    if isinstance(examples, Mapping) or hasattr(examples, "columns"):
        examples = zip(*as_columns(examples, "examples", (2,)), strict=True)
    items = as_list(examples, "examples")
    separator = commonest_separator([item for item in items if isinstance(item, str)])
    found: list[Example] = []
    for position, item in enumerate(items):
        where = f"examples: position {position}"
        found += _read_item(item, separator, where)
        word, morphs = found[-1]
        if not (word and morphs):
            raise InputError(f"{where} is empty; remove it")
    return found


def _read_item(item: object, separator: str, where: str) -> list[Example]:
    if isinstance(item, str):
        return [_from_morphs(split_morphs(item, separator), where)]
    if not isinstance(item, Iterable):
        raise InputTypeError(f"{where} is {item!r}; give a string such as 'viv-i-mos', or (word, morphs)")
    parts = list(item)
    if len(parts) != 2:
        return [_from_morphs(parts, where)]
    word, division = parts
    if not isinstance(word, str):
        raise InputTypeError(f"{where} has {word!r} for its word; give a string")
    if not isinstance(division, str):
        listed = as_list(division, where)
        alternatives = listed if listed and not isinstance(listed[0], str) else [listed]
        return [(word, as_strings(morphs, where)) for morphs in alternatives]
    # Two strings in a list may be a word and its division, or two morphs.
    morphs = parse_division(word, division)
    if word and (isinstance(item, tuple) or spells(word, morphs)):
        return [(word, morphs)]
    return [_from_morphs(parts, where)]


def _from_morphs(morphs: list[str], where: str) -> Example:
    return "".join(as_strings(morphs, where)), morphs
