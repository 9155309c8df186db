"""Interlinear text: sentences of words, and words of morphs, each with its gloss."""

from typing import NamedTuple

from ...text.divisions import ZERO_MORPHS, spells

AFFIX_MARKS = "-=~"


class Morph(NamedTuple):
    form: str  # with the mark on the side where it attaches: `na-`, `-ki`, `=du`, or `-um-` for an infix
    gloss: str = ""

    @property
    def letters(self) -> str:
        return self.form.strip(AFFIX_MARKS)


class Word(NamedTuple):
    form: str  # as in the text, without punctuation
    morphs: tuple[Morph, ...] = ()  # none if it is not analysed; they need not spell it
    gloss: str = ""  # of the whole word
    line: int = 0
    is_guess: bool = False  # whether a program made the analysis, and nobody has approved it

    @property
    def division(self) -> list[str]:
        """The morphs' letters, with no zero morphs, and with an infix inside its stem if that spells the word."""
        letters = [morph.letters for morph in self.morphs if morph.letters]
        sounded = [own for own in letters if own not in ZERO_MORPHS]
        if spells(self.form, letters):
            return letters
        return sounded if spells(self.form, sounded) else _with_infix(self.form, sounded) or sounded


class Sentence(NamedTuple):
    text: str
    words: tuple[Word, ...]
    translation: str = ""
    reference: str = ""  # its name or number in the file
    line: int = 0


def _with_infix(word: str, morphs: list[str]) -> list[str] | None:
    """An infix is listed just before or after the stem that it stands in."""
    if sum(map(len, morphs)) != len(word) or len(word) > 128:
        return None
    for first in range(len(morphs) - 1):
        pair = morphs[first : first + 2]
        for stem, infix in (pair, pair[::-1]):
            for cut in range(1, len(stem)):
                placed = [*morphs[:first], stem[:cut], infix, stem[cut:], *morphs[first + 2 :]]
                if spells(word, placed):
                    return placed
    return None
