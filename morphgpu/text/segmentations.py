"""Reading a segmentation as people write it: `viv-i-mos`, `viv i mos`, `viv @@i @@mos`, `s<um>ulat=ka` and the like."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from morphgpu.errors import InputError, InputTypeError

from .case import caseless
from .clusters import as_typed
from .inputs import DataFrame, as_columns, as_list, as_strings
from .symbols import decomposed

SEPARATORS = (" @@", "@@ ", " + ", " | ", " / ", " - ", " ", "|", "+", "/", "-")  # the least likely letters first
LEIPZIG = "-=~<>"  # as a separator: a hyphen, a clitic's mark, a reduplication's, or the brackets of an infix
ZERO_MORPHS = ("∅", "Ø", "ø", "0", "(∅)", "[∅]")  # all but the first may be letters, which only the word can tell
_MARK = re.compile(r"[-=~<>@+|/.·_∅Øø0]")  # any but a space that may not be a letter
_LEIPZIG_BOUNDARY = re.compile(r"[-=~]|<([^<>]+)>")

Example = tuple[str, list[str]]  # a word and its morphs

_Morphs = str | Sequence[str] | Sequence[Sequence[str]]  # as written, as a list, or several lists as alternatives
Examples = Iterable[str | Sequence[str] | tuple[str, _Morphs]] | Mapping[str, _Morphs] | DataFrame


def _parts(segmentation: str, separator: str) -> list[str]:
    parts = _LEIPZIG_BOUNDARY.split(segmentation) if separator == LEIPZIG else segmentation.split(separator)
    return list(filter(None, map(str.strip, filter(None, parts))))


def split_morphs(segmentation: str, separator: str) -> list[str]:
    """With no word to go by, a zero morph is an empty set's sign, or a capital Ø after the first morph."""
    parts = _parts(segmentation, separator)
    return [morph for place, morph in enumerate(parts) if morph.strip("()[]") != "∅" and not (place and morph == "Ø")]


def commonest_separator(segmentations: Sequence[str]) -> str:
    sample = segmentations[:10_000]
    counts = {separator: sum(separator in segmentation for segmentation in sample) for separator in SEPARATORS[:-1]}
    counts[LEIPZIG] = sum(_LEIPZIG_BOUNDARY.search(segmentation) is not None for segmentation in sample)
    return max(counts, key=counts.__getitem__)


def spells(word: str, morphs: Sequence[str]) -> bool:
    """Case, the composing of accents, and joiners aside."""
    joined = "".join(morphs)
    return joined == word or any(caseless(joined, turkic) == caseless(word, turkic) for turkic in (False, True))


def boundaries_of(word: str, morphs: Sequence[str]) -> list[int] | None:
    """The boundaries in the decomposed word, or None if the morphs do not spell it. A joiner stays on the left."""
    points = unicodedata.normalize("NFD", word)
    parts = decomposed(morphs)
    if "".join(parts) == points:
        return list(accumulate(map(len, parts[:-1])))
    if not spells(word, morphs):
        return None

    def size(text: str) -> int:
        """In letters and marks. The dot of an i is no mark, whichever case has it."""
        return len(caseless(text).replace("i\u0307", "i"))

    places = {size(points[:end]): end for end in range(1, len(points))}
    boundaries = [places.get(sum(map(size, parts[:count]))) for count in range(1, len(parts))]
    return None if None in boundaries else list(dict.fromkeys(filter(None, boundaries)))


def surface_morphs(word: str, morphs: list[str]) -> list[str] | None:
    """The word itself, split at its morphs' boundaries; or None if they do not spell it."""
    if "".join(morphs) == word:
        return morphs
    if (boundaries := boundaries_of(word, morphs)) is None:
        return None
    points = unicodedata.normalize("NFD", word)
    return as_typed(word, [points[first:last] for first, last in pairwise([0, *boundaries, len(points)])])


def parse_segmentation(word: str, segmentation: str) -> list[str]:
    """The morphs. The word settles which marks are its letters; morphs that do not spell it come back as written."""
    morphs = segmentation.split()
    if "".join(morphs) == word or (" " not in word and not _MARK.search(segmentation)):
        return morphs
    for separator in [*filter(segmentation.__contains__, SEPARATORS), LEIPZIG]:
        morphs = _parts(segmentation, separator)
        for zero in ("", *filter(morphs.__contains__, ZERO_MORPHS)):
            if spells(word, overt := [morph for morph in morphs if morph != zero]):
                return overt
    followed = _follow_letters(word, segmentation)
    return split_morphs(segmentation, commonest_separator([segmentation])) if followed is None else followed


def _follow_letters(word: str, segmentation: str) -> list[str] | None:
    """Read the two side by side, as for e-mails and e-mail-s: a mark that the word lacks is a boundary."""
    morphs = [""]
    position = 0
    for letter in re.sub(" @@|@@ ", "\t", segmentation):
        if word[position : position + 1].lower() == letter.lower():
            morphs[-1] += word[position]
            position += 1
        elif letter in "\t |+/.·_" + LEIPZIG:
            morphs.append("")
        elif letter != "∅":
            return None
    return list(filter(None, morphs)) if position == len(word) else None


def as_examples(examples: Any) -> list[Example]:
    """From strings such as `viv-i-mos`, lists of morphs, (word, morphs) pairs, or a mapping of word to morphs."""
    if isinstance(examples, Mapping) or hasattr(examples, "columns"):
        examples = zip(*as_columns(examples, "examples", (2,)), strict=True)
    items = as_list(examples, "examples")
    if _are_rows_as_lists(items):
        items = list(map(tuple, items))
    separator = commonest_separator([item for item in items if isinstance(item, str)])
    found: list[Example] = []
    for position, item in enumerate(items):
        where = f"examples: position {position}"
        found += _read_item(item, separator, where)
        word, morphs = found[-1]
        if not (word and morphs):
            raise InputError(f"{where} is empty; remove it")
    return found


def _are_rows_as_lists(items: list[Any]) -> bool:
    """As from `line.split("\t")`. Among those, ["sol", "sol"] is an unsegmented word, and not a reduplicated one."""
    if not all(isinstance(item, list) and list(map(type, item)) == [str, str] for item in items):
        return False
    segmentations = ((word, parse_segmentation(word, segmentation)) for word, segmentation in items)
    return any(len(morphs) > 1 and spells(word, morphs) for word, morphs in segmentations)


def _read_item(item: object, separator: str, where: str) -> list[Example]:
    if isinstance(item, str):
        return [_from_morphs(split_morphs(item, separator), where)]
    if not isinstance(item, Iterable):
        raise InputTypeError(f"{where} is {item!r}; give a string such as 'viv-i-mos', or (word, morphs)")
    parts = list(item)
    if len(parts) != 2:
        return [_from_morphs(parts, where)]
    word, segmentation = parts
    if not isinstance(word, str):
        raise InputTypeError(f"{where} has {word!r} for its word; give a string")
    if not isinstance(segmentation, str):
        listed = as_list(segmentation, where)
        alternatives = listed if listed and not isinstance(listed[0], str) else [listed]
        return [(word, as_strings(morphs, where)) for morphs in alternatives]
    # Two strings in a list are two morphs, as in ["orang", "orang"], unless the second is the first, segmented.
    morphs = parse_segmentation(word, segmentation)
    if word and (isinstance(item, tuple) or (len(morphs) > 1 and spells(word, morphs))):
        return [(word, morphs)]
    return [_from_morphs(parts, where)]


def _from_morphs(morphs: list[str], where: str) -> Example:
    return "".join(as_strings(morphs, where)), morphs
