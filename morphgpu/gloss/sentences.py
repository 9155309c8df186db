"""Sentences as callers give them, as training data, and as a model file holds them."""

import unicodedata
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

from morphgpu.errors import InputTypeError
from morphgpu.io.interlinear.lines import from_lines, is_affix
from morphgpu.io.interlinear.model import UNKNOWN, Morph, Sentence, Word, closing_mark, morph_cell, opening_mark
from morphgpu.text.inputs import DataFrame, as_columns, as_list, is_missing
from morphgpu.text.typography import plain, usual_apostrophe

from .passage import key_term

Sentences = Iterable[Sentence | str | Sequence[str] | Mapping[str, str]] | DataFrame
_MAX_WORDS = 5000  # that are glossed as one sentence
_LINES = ("text", "morphs", "glosses", "translation")


def _as_lines(item: object) -> list[object] | None:
    if isinstance(item, str):
        return [item]
    if isinstance(item, Mapping):
        return [item.get(name) for name in _LINES] if "text" in item else None
    if not isinstance(item, Sequence) or not 0 < len(item) <= len(_LINES):
        return None
    return [item[0], "", "", item[1]] if len(item) == 2 else list(item)


def _as_sentence(position: int, item: object) -> Sentence:
    if isinstance(item, Sentence):
        return item
    lines = _as_lines(item)
    if lines is None or not all(isinstance(line, str) or is_missing(line) for line in lines):
        cure = "give a string, (text, translation), or (text, morphs, glosses) and perhaps a translation"
        raise InputTypeError(f"sentences: position {position} is {item!r}; {cure}")
    texts = [unicodedata.normalize("NFC", line) if isinstance(line, str) else "" for line in lines]
    text, morph_line, gloss_line, translation = texts + [""] * (len(_LINES) - len(texts))
    return from_lines(text, morph_line, gloss_line, translation)


def as_sentences(sentences: Any) -> list[Sentence]:
    if isinstance(sentences, Sentence):
        raise InputTypeError("sentences is one sentence, not a list; put it in one")
    if hasattr(sentences, "columns"):
        names = list(sentences.columns)
        sentences = zip(*as_columns(sentences, "sentences", (len(names),)), strict=True)
        if "text" in names:
            sentences = [dict(zip(names, row, strict=True)) for row in sentences]
    return [_as_sentence(position, item) for position, item in enumerate(as_list(sentences, "sentences"))]


def paired_glosses(gold: list[str], predicted: list[str]) -> list[tuple[str, str]]:
    """For scoring, token by token. A token that the gold leaves unknown is not scored."""
    pairs = zip(gold, chain(predicted, repeat("")), strict=False)
    return [(true, token) for true, token in pairs if UNKNOWN not in true]


def with_marks(morphs: Sequence[Morph]) -> tuple[Morph, ...]:
    """With one mark at each boundary, on the affix's side. The stem is the first morph with a lexical gloss."""
    free = [place for place, morph in enumerate(morphs) if not closing_mark(morph)] or [len(morphs) - 1]
    lexical = (place for place in free if key_term(morphs[place].gloss) or morphs[place].gloss == UNKNOWN)
    stem = next(lexical, max(free, key=lambda place: len(morphs[place].letters)))
    forms = [morph.letters for morph in morphs]
    for boundary in range(1, len(morphs)):
        before, after = closing_mark(morphs[boundary - 1]), opening_mark(morphs[boundary])
        if boundary <= stem:
            forms[boundary - 1] += before or after or "-"
        else:
            forms[boundary] = (after or before or "-") + forms[boundary]
    return tuple(Morph(form, morph.gloss) for form, morph in zip(forms, morphs, strict=True))


def apostrophe_of(sentences: Sequence[Sentence]) -> str:
    return usual_apostrophe(word.form for sentence in sentences for word in sentence.words)


def respelt(sentence: Sentence, apostrophe: str, known: Container[str] = ()) -> Sentence:
    """With one kind of apostrophe, and no invisible characters. A word that is `known` as it is typed stays so."""

    def respell(word: Word) -> Word:
        if word.form.lower() in known:
            return word
        morphs = tuple(Morph(plain(morph.form, apostrophe), morph.gloss) for morph in word.morphs)
        return word._replace(form=plain(word.form, apostrophe), morphs=morphs)

    words = tuple(map(respell, sentence.words))
    return (
        sentence if words == sentence.words else sentence._replace(text=plain(sentence.text, apostrophe), words=words)
    )


def in_pieces(sentence: Sentence) -> list[Sentence]:
    """A very long sentence is glossed a piece at a time. Each has the whole translation."""
    if len(sentence.words) <= _MAX_WORDS:
        return [sentence]
    pieces = []
    start = 0
    for first in range(0, len(sentence.words), _MAX_WORDS):
        words = sentence.words[first : first + _MAX_WORDS]
        pieces.append(sentence._replace(text=sentence.text[start:], words=words))
        for word in words:
            place = sentence.text.find(word.form, start)
            start = start if place < 0 else place + len(word.form)
    return pieces


def is_affix_entry(sentence: Sentence) -> bool:
    """Whether it is a dictionary's entry for an affix. A word of a text has lost any marks at its edges."""
    return len(sentence.words) == 1 and is_affix(sentence.words[0].form) and len(sentence.words[0].morphs) == 1


def _training_word(word: Word) -> Word:
    """Predicted analyses are dropped. A word whose gloss is not split among its morphs is learnt whole."""
    morphs = [morph for morph in word.morphs if morph.letters]
    if word.is_guess or not (morphs or word.gloss):
        return Word(word.form)
    if len(morphs) == 1 and morphs[0].form == word.form and morphs[0].gloss:  # a dictionary's affix keeps its mark
        return Word(word.form, tuple(morphs))
    if word.gloss and not any(morph.gloss for morph in morphs):
        return Word(word.form, (Morph(morph_cell(word), word.gloss),))
    return Word(word.form, with_marks(morphs))


def training_sentences(sentences: list[Sentence]) -> list[Sentence]:
    """The sentences that have an analysis, reduced to what a glossary needs."""
    reduced = (
        Sentence(sentence.text, tuple(map(_training_word, sentence.words)), sentence.translation)
        for sentence in sentences
    )
    return [sentence for sentence in reduced if any(word.morphs for word in sentence.words)]


def stored(sentences: list[Sentence]) -> dict[str, Any]:
    """Each distinct word is written once."""
    numbers: dict[Word, int] = {}
    rows = [
        [sentence.text, sentence.translation, [numbers.setdefault(word, len(numbers)) for word in sentence.words]]
        for sentence in sentences
    ]
    return {"words": [[word.form, list(map(list, word.morphs))] for word in numbers], "sentences": rows}


def restored(header: dict[str, Any]) -> list[Sentence]:
    words = [Word(form, tuple(Morph(*morph) for morph in morphs)) for form, morphs in header["words"]]
    sentences = [
        Sentence(text, tuple(map(words.__getitem__, numbers)), translation)
        for text, translation, numbers in header["sentences"]
    ]
    texts = [text for sentence in sentences for text in (sentence.text, sentence.translation)]
    texts += [text for word in words for text in (word.form, *sum(word.morphs, ()))]
    if not sentences or set(map(type, texts)) != {str}:
        raise ValueError("its sentences are not text")
    return sentences
