"""Reading a division as people write it: `viv-i-mos`, `viv i mos`, `viv @@i @@mos` and the like."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .errors import InputError, InputTypeError
from .inputs import as_columns, as_list, as_strings
from .symbols import canonical

SEPARATORS = (" @@", "@@ ", " + ", " | ", " / ", " - ", " ", "|", "+", "/", "-")  # the least likely letters first

Example = tuple[str, list[str]]  # a word and its morphs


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
    if "".join(morphs := division.split()) == word:
        return morphs
    for separator in SEPARATORS:
        if separator in division and spells(word, morphs := split_morphs(division, separator)):
            return morphs
    morphs, place = [""], 0
    for letter in re.sub(" @@|@@ ", "\t", division):
        if word[place : place + 1].lower() == letter.lower():
            morphs[-1] += word[place]
            place += 1
        elif letter in "\t |+/-":
            morphs.append("")
        else:
            break
    else:
        if place == len(word):
            return list(filter(None, morphs))
    return split_morphs(division, commonest_separator([division]))


def as_examples(examples: Any) -> list[Example]:
    """From strings such as `viv-i-mos`, lists of morphs, (word, morphs) pairs, or a mapping of word to morphs."""
    if isinstance(examples, Mapping) or hasattr(examples, "columns"):
        examples = zip(*as_columns(examples, "examples", (2,)), strict=True)
    items = as_list(examples, "examples")
    separator = commonest_separator([item for item in items if isinstance(item, str)])
    found: list[Example] = []
    for position, item in enumerate(items):
        where = f"examples: position {position}"
        if not isinstance(item, Iterable):
            raise InputTypeError(f"{where} is {item!r}; give a string such as 'viv-i-mos', or (word, morphs)")
        parts = split_morphs(item, separator) if isinstance(item, str) else list(item)
        word, second = parts if len(parts) == 2 and not isinstance(item, str) else ("", "")
        if not isinstance(word, str):
            raise InputTypeError(f"{where} has {word!r} for its word; give a string")
        if not isinstance(second, str):
            listed = as_list(second, where)
            nested = listed and not isinstance(listed[0], str)
            found += [(word, as_strings(morphs, where)) for morphs in (listed if nested else [listed])]
        elif word and (isinstance(item, tuple) or spells(word, parse_division(word, second))):
            found.append((word, parse_division(word, second)))
        else:
            found.append(("".join(as_strings(parts, where)), parts))
        if not all(found[-1]):
            raise InputError(f"{where} is empty; remove it")
    return found
