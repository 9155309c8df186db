"""A dictionary's entries as sentences of one word: its headwords for a word list, and all its forms for a glosser."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..source import Source
from .lines import is_affix
from .model import AFFIX_MARKS, Morph, Sentence, Word, closing_mark, opening_mark


class LexicalEntry(NamedTuple):
    sentence: Sentence  # its headword, with the marks of an affix if it is one
    glosses: list[str]  # one for each sense
    allomorphs: list[str]
    is_word: bool  # and not an affix or a subentry


def senses_of(value: str) -> list[str]:
    return [" ".join(sense.split()) for sense in value.split(";") if sense.strip()]


def headwords(source: Source, entries: Iterable[LexicalEntry]) -> list[Sentence]:
    found = []
    for entry in entries:
        if entry.is_word:
            found.append(entry.sentence)
        elif is_affix(entry.sentence.text):
            source.remark("left out the entries for affixes")
    return found


def _forms(entry: LexicalEntry) -> Iterator[str]:
    """An allomorph is of its headword's kind, and each half of a circumfix is an affix."""
    headword = Morph(entry.sentence.text)
    yield from _halves(headword.form)
    for form in entry.allomorphs:
        yield from _halves(form if is_affix(form) else opening_mark(headword) + form + closing_mark(headword))


def _halves(form: str) -> list[str]:
    halves = form.replace("...", " ").replace("…", " ").split()
    is_circumfix = len(halves) == 2 and halves[0][-1] in AFFIX_MARKS and halves[1][0] in AFFIX_MARKS
    return halves if is_circumfix else [form]


def glossed_forms(entries: Iterable[LexicalEntry]) -> list[Sentence]:
    """A sentence for each form of each entry, with each of its glosses."""
    found = []
    for entry in entries:
        sentence = entry.sentence
        (headword,) = sentence.words
        glosses = list(dict.fromkeys(entry.glosses))
        if not glosses:
            found += [sentence] * entry.is_word
        for form in dict.fromkeys(_forms(entry)):
            for gloss in glosses:
                if is_affix(form):
                    word = Word(form, (Morph(form, gloss.strip(AFFIX_MARKS)),), gloss, headword.line)
                else:
                    word = Word(form, headword.morphs if form == headword.form else (), gloss, headword.line)
                found.append(sentence._replace(text=form, words=(word,)))
    return found
