"""The page of `gloss`: the text as interlinear lines, and the glossary."""

from collections import Counter
from collections.abc import Sequence

from morphgpu.gloss.glossary import Entry
from morphgpu.io.interlinear.model import DOUBTFUL, UNKNOWN, Sentence, Word, gloss_cell, is_doubtful, morph_cell

from .page import MAX_ROWS, interlinear, left_out, page, searchable, section


def _shown(word: Word) -> tuple[str, str, str, str, str]:
    """Its three lines, its class, and what pointing at it says."""
    lines = word.form, morph_cell(word), gloss_cell(word)
    if word.confidence == 0:
        return *lines, "unknown", "it has an unknown morph"
    if is_doubtful(word):
        return *lines, "doubtful", f"confidence {word.confidence:.0%}"
    return (*lines, "guess", "a guess") if word.is_guess else (*lines, "given", "as it was given")


def gloss_page(sentences: Sequence[Sentence], glossary: Sequence[Entry]) -> str:
    words = [word for sentence in sentences for word in sentence.words]
    rows = [
        (sentence.reference or str(number), list(map(_shown, sentence.words)), sentence.translation)
        for number, sentence in enumerate(sentences[:MAX_ROWS], 1)
    ]
    hint = f"Guesses are blue. Those under {DOUBTFUL:.0%} confidence are yellow, and those with an unknown morph red. "
    hint += "Search for “doubtful” or “unknown” to list them. " + left_out(len(rows), len(sentences), "sentences")
    unknown = Counter(morph.letters for word in words for morph in word.morphs if morph.gloss == UNKNOWN)
    lists = section("Glossary", searchable(["Morph", "Gloss", "Count"], glossary))
    lists += section("Unknown morphs", searchable(["Morph", "Count"], unknown.most_common()))
    summary = (
        f"{len(sentences):,} sentences of {len(words):,} words, {sum(map(is_doubtful, words)):,} of them in doubt."
    )
    return page("Glossed text", summary, section("Text", interlinear(rows), hint), lists)
