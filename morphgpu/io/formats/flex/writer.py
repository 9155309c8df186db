"""Filling a FLEx text. All that is added has the status `guess`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from morphgpu.io.interlinear.lines import is_word, without_punctuation
from morphgpu.io.interlinear.model import Morph, Sentence, Word, closing_mark, opening_mark
from morphgpu.io.interlinear.xml_splices import Splice, XmlFile, element
from morphgpu.io.source import Source
from morphgpu.io.xml import Node, children

from .reader import Phrase, item, parse, read_phrases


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
        self._phrases, self._system = read_phrases(source, root)
        self.sentences = [_without_word_glosses(phrase.sentence) for phrase in self._phrases]
        glossing = root.findall(".//morph/item[@type='gls']") or root.findall(".//item[@type='gls']")
        languages = Counter(item.get("lang", "en") for item in glossing)
        self._gloss_language = max(languages, key=languages.__getitem__, default="en")

    def _spelling(self, text: str, kind: str = "txt") -> Element:
        return element("item", text, type=kind, lang=self._system)

    def _gloss(self, morph: Morph) -> Element:
        return element("item", morph.gloss, type="gls", lang=self._gloss_language, analysisStatus="guess")

    def _analysis(self, word: Word) -> Element:
        morphs = [
            element("morph", [self._spelling(morph.form), self._gloss(morph)], type=_kind(morph))
            for morph in word.morphs
        ]
        return element("morphemes", morphs, analysisStatus="guess")

    def _tokens(self, sentence: Sentence) -> Iterator[Element]:
        """Its words, and the punctuation round them."""
        words = iter(sentence.words)
        for token in sentence.text.split():
            word = next(words) if is_word(token) and without_punctuation(token) else None
            before, _, after = token.partition(word.form) if word else (token, "", "")
            if before:
                yield element("word", [self._spelling(before, "punct")])
            if word:
                yield element("word", [self._spelling(word.form), self._analysis(word)])
            if after:
                yield element("word", [self._spelling(after, "punct")])

    def _put(self, parent: Node, new: Element, old: str) -> Splice:
        """In place of an empty child that the path `old` finds, or else after the last item."""
        empty = [child for child in children(parent, old) if not len(child) and not (child.text or "").strip()]
        return (
            self._file.instead_of(empty[0], new) if empty else self._file.after([*children(parent, "item")][-1], [new])
        )

    def _for_word(self, node: Node, prediction: Word) -> Iterator[Splice]:
        morphs = list(children(node, "morphemes/morph"))
        if not morphs:
            yield self._put(node, self._analysis(prediction), "morphemes")
        elif all(item(morph, "txt", self._system) for morph in morphs):
            for morph, predicted in zip(morphs, prediction.morphs, strict=True):
                if not item(morph, "gls"):
                    yield self._put(morph, self._gloss(predicted), "item[@type='gls']")

    def _for_phrase(self, phrase: Phrase, given: Sentence, glossed: Sentence) -> Iterator[Splice]:
        if glossed.words and not phrase.word_nodes:
            yield self._put(phrase.node, element("words", self._tokens(glossed)), "words")
        for node, word, prediction in zip(phrase.word_nodes, given.words, glossed.words, strict=False):
            if prediction != word:
                yield from self._for_word(node, prediction)

    def filled(self, glossed: Sequence[Sentence]) -> bytes:
        by_phrase = map(self._for_phrase, self._phrases, self.sentences, glossed)
        return self._file.spliced(splice for splices in by_phrase for splice in splices)
