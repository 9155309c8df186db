"""Interlinear text: sentences of words, and words of morphs, each with its gloss."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from morphgpu.text.segmentations import ZERO_MORPHS, spells

AFFIX_MARKS = "-=~"
UNKNOWN = "???"  # the gloss of a morph that cannot be glossed
UNPARSED = "***"  # Toolbox's mark for what its lexicon lacks
DOUBTFUL = 0.8  # a prediction whose confidence is under this


class Morph(NamedTuple):
    """One morph of interlinear text.

    Attributes
    ----------
    form
        With its marks: `na-`, `-ki`, `=du`, or `-um-` for an infix.
    gloss
        Its gloss, or the empty string.
    """

    form: str
    gloss: str = ""

    @property
    def letters(self) -> str:
        """The form without its marks."""
        return self.form.strip(AFFIX_MARKS)


def opening_mark(morph: Morph) -> str:
    return morph.form[:1].strip(morph.letters)


def closing_mark(morph: Morph) -> str:
    return morph.form[-1:].strip(morph.letters)


def joined_by_marks(morphs: Sequence[Morph], texts: Sequence[str], space: str = "") -> str:
    """A text for each morph, as one word of a line. Toolbox has a `space` at each boundary, on the side of the stem."""
    line = "".join(texts[:1])
    for (before, morph), text in zip(pairwise(morphs), texts[1:], strict=True):
        if closing_mark(before) and not opening_mark(morph):
            line += closing_mark(before) + space + text
        else:
            line += space + (opening_mark(morph) or "-") + text
    return line


class Word(NamedTuple):
    """One word of interlinear text.

    Attributes
    ----------
    form
        As in the text, without punctuation.
    morphs
        Its analysis, which need not spell it. Empty if it has none.
    gloss
        The gloss of the whole word.
    line
        Its line in the file.
    is_guess
        Whether a program made the analysis, and nobody has approved it.
    confidence
        The probability that a `Glosser`'s prediction is wholly right.
    """

    form: str
    morphs: tuple[Morph, ...] = ()
    gloss: str = ""
    line: int = 0
    is_guess: bool = False
    confidence: float = 1.0

    @property
    def division(self) -> list[str]:
        """The morphs' letters, with no zero morphs, and with an infix inside its stem if that spells the word."""
        letters = [morph.letters for morph in self.morphs if morph.letters]
        if UNPARSED in letters:
            return []
        overt = [morph for morph in letters if morph not in ZERO_MORPHS]
        if spells(self.form, letters):
            return letters
        return overt if spells(self.form, overt) else _with_infix(self.form, overt) or overt


class Sentence(NamedTuple):
    """One sentence of interlinear text.

    Attributes
    ----------
    text
        The text line.
    words
        Its words.
    translation
        Its free translation.
    reference
        Its name or number in the file.
    line
        Its line in the file.
    morph_line
        The morphs, with spaces between words and marks between morphs.
    gloss_line
        The glosses, likewise.
    """

    text: str
    words: tuple[Word, ...]
    translation: str = ""
    reference: str = ""
    line: int = 0
    morph_line: str = ""
    gloss_line: str = ""


def is_doubtful(word: Word) -> bool:
    return word.confidence < DOUBTFUL


def morph_cell(word: Word, space: str = "") -> str:
    """The word in a morph line."""
    return joined_by_marks(word.morphs, [morph.letters.replace(" ", "_") for morph in word.morphs], space) or word.form


def as_tokens(glosses: Sequence[str]) -> list[str]:
    """A space or a mark inside one would be taken for a boundary. The gloss of a whole word may have marks."""
    inner = r"(?<=.)[-=~ ](?=.)" if len(glosses) > 1 else " "
    return [re.sub(inner, ".", gloss) or UNKNOWN for gloss in glosses]


def gloss_cell(word: Word, space: str = "") -> str:
    """The word in a gloss line."""
    if not any(morph.gloss for morph in word.morphs):
        return word.gloss.replace(" ", ".") or UNKNOWN
    return joined_by_marks(word.morphs, as_tokens([morph.gloss for morph in word.morphs]), space)


def _with_infix(word: str, morphs: list[str]) -> list[str] | None:
    """An infix is listed just before or after the stem that it stands in."""
    if sum(map(len, morphs)) != len(word) or len(word) > 128:
        return None
    for first in range(len(morphs) - 1):
        pair = morphs[first : first + 2]
        for stem, infix in (pair, pair[::-1]):
            for split in range(1, len(stem)):
                placed = [*morphs[:first], stem[:split], infix, stem[split:], *morphs[first + 2 :]]
                if spells(word, placed):
                    return placed
    return None
