"""Filling a FLEx text. All that is added has the status `guess`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import repeat
from xml.etree.ElementTree import Element

from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.interlinear.lines import is_word, without_punctuation
from morphgpu.io.interlinear.model import Morph, Sentence, Word, closing_mark, opening_mark
from morphgpu.io.interlinear.xml_splices import Splice, XmlFile, element
from morphgpu.io.source import Source
from morphgpu.io.xml import Node, children

from .reader import Phrase, gloss_languages, parse, preferred_item, read_morphs, read_phrases

_LanguageOf = Callable[[str], str]  # the code under which a gloss is written


def _kind(morph: Morph) -> str:
    if closing_mark(morph):
        return "proclitic" if closing_mark(morph) == "=" else "prefix"
    if opening_mark(morph):
        return "enclitic" if opening_mark(morph) == "=" else "suffix"
    return "stem"


def _without_word_glosses(sentence: Sentence) -> Sentence:
    """In FLEx a word's own gloss is one thing, and those of its morphs another."""
    return sentence._replace(words=tuple(word._replace(gloss="") for word in sentence.words))


class FlexRoundTrip:
    def __init__(self, source: Source) -> None:
        self._file = XmlFile(source, parse)
        root = self._file.root
        self._phrases, self._languages = read_phrases(source, root)
        self.sentences = [_without_word_glosses(phrase.sentence) for phrase in self._phrases]
        self._gloss_languages = gloss_languages(root, self._languages.glosses)

    def _spelling(self, text: str, kind: str = "txt") -> Element:
        return element("item", text, type=kind, lang=self._languages.words)

    def _gloss(self, morph: Morph, language_of: _LanguageOf) -> Element:
        return element("item", morph.gloss, type="gls", lang=language_of(morph.gloss), analysisStatus="guess")

    def _analysis(self, word: Word, language_of: _LanguageOf) -> Element:
        morphs = [
            element("morph", [self._spelling(morph.form), self._gloss(morph, language_of)], type=_kind(morph))
            for morph in word.morphs
        ]
        return element("morphemes", morphs, analysisStatus="guess")

    def _tokens(self, sentence: Sentence, language_of: _LanguageOf) -> Iterator[Element]:
        """Its words, and the punctuation round them."""
        words = iter(sentence.words)
        for token in sentence.text.split():
            word = next(words) if is_word(token) and without_punctuation(token) else None
            before, _, after = token.partition(word.form) if word else (token, "", "")
            if before:
                yield element("word", [self._spelling(before, "punct")])
            if word:
                yield element("word", [self._spelling(word.form), self._analysis(word, language_of)])
            if after:
                yield element("word", [self._spelling(after, "punct")])

    def _put(self, parent: Node, new: Element, old: str) -> Splice:
        """In place of an empty child that the path `old` finds, or else after the last item."""
        empty = [child for child in children(parent, old) if not len(child) and not (child.text or "").strip()]
        if same_language := [child for child in empty if child.get("lang") in (None, new.get("lang"))]:
            return self._file.instead_of(same_language[0], new)
        return self._file.after([*children(parent, "item")][-1], [new])

    def _for_word(self, node: Node, prediction: Word, language_of: _LanguageOf) -> Iterator[Splice]:
        morph_nodes = list(children(node, "morphemes/morph"))
        given = read_morphs(node, self._languages)
        if not morph_nodes:
            yield self._put(node, self._analysis(prediction, language_of), "morphemes")
        elif not given:  # it has only empty ones
            yield self._file.after(morph_nodes[-1], self._analysis(prediction, language_of))
        for (morph_node, morph), predicted in zip(given.items(), prediction.morphs, strict=False):
            if not morph.gloss:
                yield self._put(morph_node, self._gloss(predicted, language_of), "item[@type='gls']")

    def _for_phrase(
        self, phrase: Phrase, given: Sentence, glossed: Sentence, known: Mapping[str, str]
    ) -> Iterator[Splice]:
        usual = self._languages.glosses or next(iter(known.values()), "en")
        translation_language, translation = preferred_item(phrase.node, "gls", usual)

        def language_of(gloss: str) -> str:
            """A gloss that no FLEx example has may come from the translation."""
            is_translated = bool(known) and gloss.lower() in translation.lower()
            return known.get(gloss) or (is_translated and translation_language) or usual

        if glossed.words and not phrase.word_nodes:
            yield self._put(phrase.node, element("words", self._tokens(glossed, language_of)), "words")
        for node, word, prediction in zip(phrase.word_nodes, given.words, glossed.words, strict=False):
            if prediction != word:
                yield from self._for_word(node, prediction, language_of)

    def filled(self, glossed: Sequence[Sentence], conventions: Conventions) -> bytes:
        known = {**conventions.gloss_languages, **self._gloss_languages}
        by_phrase = map(self._for_phrase, self._phrases, self.sentences, glossed, repeat(known))
        return self._file.spliced(splice for splices in by_phrase for splice in splices)
