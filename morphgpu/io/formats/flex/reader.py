"""Reading a FLEx interlinear text."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from morphgpu.errors import InputError, first_few
from morphgpu.io.interlinear.lines import pair_lines
from morphgpu.io.interlinear.model import Morph, Sentence, Word
from morphgpu.io.interlinear.xml_documents import parse_document
from morphgpu.io.source import Source
from morphgpu.io.xml import Node, children, text_of

ROOT = "document"

_APPROVED = (None, "humanApproved")


def writing_system(source: Source, forms: Iterable[Element]) -> str:
    """The one that the user has chosen, or else the commonest among the words."""
    systems = [system for system, _ in Counter(form.get("lang", "") for form in forms).most_common()]
    flag = source.flag("languages")
    chosen = list(source.options.languages)
    if chosen and not source.options.main and (len(chosen) > 1 or chosen[0] not in systems):
        raise InputError(f"{source.name}: choose one of its writing systems with {flag}: {first_few(systems, 30)}")
    if len(chosen) == 1 and chosen[0] in systems:
        return chosen[0]
    if len(systems) > 1:
        source.remark(f"read the writing system {systems[0]}, and not {first_few(systems[1:], 8)} ({flag} chooses)")
    return systems[0] if systems else ""


def item(node: Element, kind: str, system: str | None = None) -> str:
    """Only a direct child counts: a phrase, its words and their morphs all have items of the same kinds."""
    items = (
        item for item in node.iterfind("item") if item.get("type") == kind and system in (None, item.get("lang", ""))
    )
    return next(filter(None, map(text_of, items)), "")


def _word(node: Node, system: str) -> Word:
    morphs = [Morph(item(morph, "txt", system), item(morph, "gls")) for morph in node.iterfind("morphemes/morph")]
    judged = [*node.iterfind("morphemes"), *node.iterfind("morphemes/morph/item")]
    is_guess = any(judged_node.get("analysisStatus") not in _APPROVED for judged_node in judged)
    is_whole = all(morph.form for morph in morphs)
    return Word(item(node, "txt", system), tuple(morphs) if is_whole else (), item(node, "gls"), node.line, is_guess)


class Phrase(NamedTuple):
    sentence: Sentence
    node: Node
    word_nodes: list[Node]  # one for each of the sentence's words; none if the file does not split it


def read_phrases(source: Source, root: Node) -> tuple[list[Phrase], str]:
    """And the writing system of their words. Old exports call a phrase a word."""
    nodes = [node for holder in root.iter("phrases") for node in children(holder, "*")]
    spellings = root.findall(".//words/word/item[@type='txt']") or root.findall(".//phrases/*/item[@type='txt']")
    system = writing_system(source, spellings)
    source.reading.columns = {"words": "the words' txt items", "morphs": "the morphs' txt items"}
    return [_phrase(node, system) for node in nodes], system


def _phrase(node: Node, system: str) -> Phrase:
    tokens = list(children(node, "words/word"))
    word_nodes = [token for token in tokens if item(token, "txt", system)]
    spelt = [item(token, "txt", system) or item(token, "punct") for token in tokens]
    text = item(node, "txt", system or None) or " ".join(filter(None, spelt))
    words = [_word(word_node, system) for word_node in word_nodes] if tokens else pair_lines(text, line=node.line).words
    return Phrase(Sentence(text, tuple(words), item(node, "gls"), item(node, "segnum"), node.line), node, word_nodes)


def parse(source: Source, text: str) -> Node:
    return parse_document(source, text, ROOT, required_child="interlinear-text")


def read_flex(source: Source) -> list[Sentence]:
    root = parse(source, source.text)
    phrases, _ = read_phrases(source, root)
    return [phrase.sentence for phrase in phrases]
