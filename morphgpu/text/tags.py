"""Tags: an open set, split by semicolons outside brackets, in any order."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np

from morphgpu.errors import InputError, InputTypeError

from .inputs import as_list, as_strings

Bundle = tuple[str, ...]  # sorted, with no repeats
TagsLike = str | Iterable[str | Iterable[str]] | None  # one bundle for all the words, or one for each
_NESTED = re.compile(r"([^()]*)\((.*)\)")
_DEEPEST = 8  # of the brackets whose parts are sorted
_WHOLE = ";"  # leads the feature that stands for a whole bundle; no tag can start so


def _split(text: str, separators: str) -> list[str]:
    """The parts between the separators that stand outside brackets."""
    parts = [""]
    depth = 0
    for letter in text:
        if letter == "(":
            depth += 1
        elif letter == ")" and depth:
            depth -= 1
        if letter in separators and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    return list(filter(None, map(str.strip, parts)))


def _normal(tag: str, depth: int = 0) -> str:
    """The tag with the parts in its brackets sorted."""
    nested = _NESTED.fullmatch(tag)
    if not nested or depth >= _DEEPEST:
        return tag
    parts = sorted(_normal(part, depth + 1) for part in _split(nested[2], ",;"))
    return f"{nested[1]}({','.join(parts)})"


def parse_bundle(tags: str) -> Bundle:
    return tuple(sorted(set(map(_normal, _split(tags, ";")))))


def with_features_apart(tags: str) -> str:
    """Universal Dependencies' `Case=Nom|Number=Plur` as `Case=Nom;Number=Plur`."""
    return ";".join(_split(tags, "|")) if "|" in tags and "=" in tags else tags


def write_bundle(bundle: Bundle) -> str:
    return ";".join(bundle)


def tag_features(bundle: Bundle) -> list[str]:
    """What the transducer knows a bundle by: its tags, the parts of nested ones, and the whole."""
    found = list(bundle)
    for tag in bundle:
        if nested := _NESTED.fullmatch(tag):
            found += [f"{nested[1]}({part})" for part in _split(nested[2], ",")]
    return [*dict.fromkeys(found), _WHOLE + write_bundle(bundle)]


def is_whole_bundle(tag_feature: str) -> bool:
    return tag_feature.startswith(_WHOLE)


def number_bundles(tags: TagsLike, size: int, split_features: bool = True) -> tuple[list[Bundle], np.ndarray]:
    """The distinct bundles of `size` rows, sorted, and each row's number among them.

    Without `split_features`, `Case=Nom|Number=Plur` stays one tag.
    """

    def parse(written: str) -> Bundle:
        return parse_bundle(with_features_apart(unicodedata.normalize("NFC", written)) if split_features else written)

    if tags is None or isinstance(tags, str):
        return [parse(tags or "")], np.zeros(size, np.int64)
    listed = as_list(tags, "tags")
    if len(listed) != size:
        raise InputError(
            f"there are {size} words but {len(listed)} tags; give one bundle for each, or one string for all"
        )
    if not set(map(type, listed)) <= {str}:
        listed = as_strings(list(map(_joined, listed)), "tags", allow_empty=True)
    bundle_of = {written: parse(written) for written in dict.fromkeys(listed)}
    numbers = dict(zip(sorted(set(bundle_of.values())), count()))
    number_of = {written: numbers[bundle] for written, bundle in bundle_of.items()}
    return list(numbers), np.fromiter(map(number_of.__getitem__, listed), np.int64, size)


def _joined(tags: Any) -> Any:
    """A list of tags as one string, and anything else as it is."""
    if isinstance(tags, str) or not isinstance(tags, Iterable):
        return tags
    try:
        return ";".join(tags)
    except TypeError:
        raise InputTypeError("tags must be strings such as 'V;PST', or lists of strings") from None
