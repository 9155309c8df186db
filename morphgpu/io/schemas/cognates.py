"""A word with its cognate set and its alignment, as the writers of LingPy, CLDF and NEXUS files take it."""

import re
from typing import NamedTuple


class Cognate(NamedTuple):
    """One word with its cognate set.

    Attributes
    ----------
    language
        Its language.
    concept
        Its concept.
    form
        Its form.
    set
        The number of its set, from 1, or 0 for a missing form.
    alignment
        Its sounds in the columns of its set, with "" for a gap.
    """

    language: str
    concept: str
    form: str
    set: int
    alignment: list[str]


def aligned_sounds(word: Cognate) -> list[str]:
    """As both formats write them: - is a gap, _ divides words, and + morphemes."""
    marks = {"": "-", "-": "+"}
    return [marks.get(sound) or re.sub(r"\s", "_", sound) for sound in word.alignment]


def without_gaps(aligned: list[str]) -> str:
    return " ".join(sound for sound in aligned if sound != "-")


def distinct_ids(ids: list[str], pattern: str, count: int) -> list[str]:
    if len(set(ids)) == count and all(re.fullmatch(pattern, identifier) for identifier in ids):
        return ids
    return list(map(str, range(1, count + 1)))
