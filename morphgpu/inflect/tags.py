"""Tags: an open set, split by semicolons outside brackets, in any order."""

import re
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np

from ..errors import InputError, InputTypeError
from ..inputs import as_list, as_strings

Bundle = tuple[str, ...]  # sorted, with no repeats
_NESTED = re.compile(r"([^()]*)\((.*)\)")


def _split(text: str, separators: str) -> list[str]:
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")" and depth > 0)
        if letter in separators and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return list(filter(None, map(str.strip, parts)))


def _normal(tag: str, depth: int = 0) -> str:
    nested = _NESTED.fullmatch(tag) if depth < 8 else None
    return (
        f"{nested[1]}({','.join(sorted(_normal(part, depth + 1) for part in _split(nested[2], ',;')))})"
        if nested
        else tag
    )


def parse_bundle(tags: str) -> Bundle:
    return tuple(sorted(set(map(_normal, _split(tags, ";")))))


def traits(bundle: Bundle) -> list[str]:
    """What the transducer knows a bundle by: its tags, the parts of nested ones, and the whole."""
    found = list(bundle)
    for tag in bundle:
        if nested := _NESTED.fullmatch(tag):
            found += [f"{nested[1]}({part})" for part in _split(nested[2], ",")]
    return [*dict.fromkeys(found), ";" + ";".join(bundle)]


def number_bundles(tags: Any, size: int) -> tuple[list[Bundle], np.ndarray]:
    """The distinct bundles, and each row's number. `tags` is None, one string for all, or one for each row."""
    if tags is None or isinstance(tags, str):
        return [parse_bundle(tags or "")], np.zeros(size, np.int64)
    listed = as_list(tags, "tags")
    if len(listed) != size:
        raise InputError(
            f"there are {size} words but {len(listed)} tags; give one bundle for each, or one string for all"
        )
    if not set(map(type, listed)) <= {str}:
        try:
            listed = [
                ";".join(item) if isinstance(item, Iterable) and not isinstance(item, str) else item for item in listed
            ]
        except TypeError:
            raise InputTypeError("tags must be strings such as 'V;PST', or lists of strings") from None
        listed = as_strings(listed, "tags", allow_empty=True)
    typed = {text: parse_bundle(text) for text in dict.fromkeys(listed)}
    numbers = dict(zip(sorted(set(typed.values())), count()))
    by_text = {text: numbers[bundle] for text, bundle in typed.items()}
    return list(numbers), np.fromiter(map(by_text.__getitem__, listed), np.int64, size)
