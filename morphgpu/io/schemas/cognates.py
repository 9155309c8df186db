"""A word with its cognate set and its alignment, as the writers of LingPy, CLDF and NEXUS files take it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from morphgpu.text.sounds import bare_segments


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


class Morpheme(NamedTuple):
    """A part of a word that has a cognate set of its own."""

    set: int
    first: int  # its first sound, among those of its word
    alignment: list[str]


@dataclass(frozen=True)
class Original:
    """What a word list has besides its words, for an export to keep. A column has a cell for each word."""

    ids: list[str] = field(default_factory=list)
    columns: Mapping[str, list[str]] = field(default_factory=dict)  # by heading; not its languages or concepts
    forms: list[str] | None = None  # if the words were read from a column of segments
    are_segments: bool = False
    has_given_sets: bool = False  # whether the run took its sets from the list
    settings: Sequence[str] = ()  # LingPy's and EDICTOR's lines of metadata
    language_names: Mapping[str, str] = field(default_factory=dict)  # by id
    concept_names: Mapping[str, str] = field(default_factory=dict)

    def column(self, heading: str) -> list[str] | None:
        return next((cells for name, cells in self.columns.items() if name.upper() == heading.upper()), None)

    def forms_of(self, words: Sequence[Cognate]) -> list[str]:
        forms = self.forms or [""] * len(words)
        return [form or word.form for form, word in zip(forms, words, strict=True)]

    def alignments_of(self, words: Sequence[Cognate]) -> list[list[str]]:
        """As both formats write them. A segment keeps its source's letter, as in `c/k`."""
        alignments = list(map(written_sounds, (word.alignment for word in words)))
        if not self.are_segments:
            return alignments
        return [_with_typed_segments(sounds, word.form) for sounds, word in zip(alignments, words, strict=True)]

    def added_to(self, made: Mapping[str, list[str]]) -> dict[str, list[str]]:
        """The columns that an export makes, and then the list's own. One that would be overwritten is renamed."""
        merged = dict(made)
        taken = {name.upper(): cells for name, cells in made.items()}
        for name, cells in self.columns.items():
            if name.upper() in taken and (cells == taken[name.upper()] or not any(cells)):
                continue
            while name.upper() in taken:
                name = ("ORIGINAL_" if name.isupper() else "Original_") + name
            merged[name] = taken[name.upper()] = cells
        return merged


def written_sounds(alignment: list[str]) -> list[str]:
    """In LingPy and CLDF, - is a gap, _ parts words, and + morphemes."""
    marks = {"": "-", "-": "+"}
    return [marks.get(sound) or re.sub(r"\s", "_", sound) for sound in alignment]


def _with_typed_segments(sounds: list[str], segments: str) -> list[str]:
    if "/" not in segments:
        return sounds
    typed = [token for token in segments.split() if bare_segments(token) not in ("", "-")]
    if len(typed) != len(sounds) - sounds.count("-"):
        return sounds
    remaining = iter(typed)
    return [sound if sound == "-" else next(remaining) for sound in sounds]


def without_gaps(aligned: list[str]) -> str:
    return " ".join(sound for sound in aligned if sound != "-")


def distinct_ids(ids: list[str], pattern: str, count: int) -> list[str]:
    if len(set(ids)) == count and all(re.fullmatch(pattern, identifier) for identifier in ids):
        return ids
    return list(map(str, range(1, count + 1)))
