"""Reading a FLEx interlinear text."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree.ElementTree import Element

from morphgpu.errors import InputError, first_few
from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.interlinear.lines import pair_lines, remark_on_unread_glosses
from morphgpu.io.interlinear.model import AFFIX_MARKS, Morph, Sentence, Word
from morphgpu.io.interlinear.xml_documents import parse_document
from morphgpu.io.source import Source
from morphgpu.io.xml import Node, children, text_of

ROOT = "document"

_APPROVED = (None, "humanApproved")
_BOUND = "*"  # FLEx puts it before a bound root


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


def items(node: Element, kind: str) -> dict[str, str]:
    """The texts by language. Only direct children count: a phrase, its words and their morphs have the same kinds."""
    found: dict[str, str] = {}
    for child in node.iterfind("item"):
        if child.get("type") == kind and (text := text_of(child)):
            found.setdefault(child.get("lang", ""), text)
    return found


def item(node: Element, kind: str, system: str) -> str:
    return items(node, kind).get(system, "")


def preferred_item(node: Element, kind: str, language: str = "") -> tuple[str, str]:
    """A language and its text: the one that is asked for, or else the first."""
    found = items(node, kind)
    return (language, found[language]) if language in found else next(iter(found.items()), ("", ""))


class Languages(NamedTuple):
    words: str
    glosses: str  # the usual one


def read_morphs(word: Node, languages: Languages) -> dict[Node, Morph]:
    """Exports have empty morphs, and some that are spelt only in another writing system."""
    morphs = {}
    for node in children(word, "morphemes/morph"):
        form = item(node, "txt", languages.words) or item(node, "cf", languages.words) or preferred_item(node, "txt")[1]
        _, gloss = preferred_item(node, "gls", languages.glosses)
        if form := form.lstrip(_BOUND):
            morphs[node] = Morph(form, gloss.strip(AFFIX_MARKS) or gloss)
    return morphs


def _word(node: Node, languages: Languages) -> Word:
    judged = [*node.iterfind("morphemes"), *node.iterfind("morphemes/morph/item")]
    is_guess = any(judged_node.get("analysisStatus") not in _APPROVED for judged_node in judged)
    _, gloss = preferred_item(node, "gls", languages.glosses)
    morphs = tuple(read_morphs(node, languages).values())
    return Word(item(node, "txt", languages.words), morphs, gloss, node.line, is_guess)


class Phrase(NamedTuple):
    sentence: Sentence
    node: Node
    word_nodes: list[Node]  # one for each of the sentence's words; none if the file does not split it


def read_phrases(source: Source, root: Node) -> tuple[list[Phrase], Languages]:
    """Old exports call a phrase a word."""
    nodes = [node for holder in root.iter("phrases") for node in children(holder, "*")]
    spellings = root.findall(".//words/word/item[@type='txt']") or root.findall(".//phrases/*/item[@type='txt']")
    glosses = root.findall(".//morph/item[@type='gls']") or root.findall(".//item[@type='gls']")
    counts = Counter(gloss.get("lang", "") for gloss in glosses)
    languages = Languages(writing_system(source, spellings), max(counts, key=counts.__getitem__, default=""))
    source.reading.columns = {"words": "the words' txt items", "morphs": "the morphs' txt items"}
    return [_phrase(node, languages) for node in nodes], languages


def _phrase(node: Node, languages: Languages) -> Phrase:
    system = languages.words
    tokens = list(children(node, "words/word"))
    word_nodes = [token for token in tokens if item(token, "txt", system)]
    spelt = [item(token, "txt", system) or preferred_item(token, "punct")[1] for token in tokens]
    text = (item(node, "txt", system) if system else preferred_item(node, "txt")[1]) or " ".join(filter(None, spelt))
    words = [_word(word, languages) for word in word_nodes] if tokens else pair_lines(text, line=node.line).words
    _, translation = preferred_item(node, "gls", languages.glosses)
    _, reference = preferred_item(node, "segnum")
    return Phrase(Sentence(text, tuple(words), translation, reference, node.line), node, word_nodes)


def gloss_languages(root: Node, usual: str) -> dict[str, str]:
    """The language of each gloss that is read. One that several languages share counts as the usual one's."""
    glosses = (preferred_item(node, "gls", usual) for node in (*root.iter("morph"), *root.iterfind(".//words/word")))
    usual_last = sorted(glosses, key=lambda gloss: gloss[0] == usual)
    return {gloss.strip(AFFIX_MARKS): language for language, gloss in usual_last if language}


def parse(source: Source, text: str) -> Node:
    return parse_document(source, text, ROOT, required_child="interlinear-text")


def read_flex(source: Source) -> list[Sentence]:
    root = parse(source, source.text)
    phrases, languages = read_phrases(source, root)
    by_gloss = gloss_languages(root, languages.glosses)
    source.log.conventions = Conventions(gloss_languages=by_gloss)
    if others := sorted(set(by_gloss.values()) - {languages.glosses}):
        source.remark(f"a morph with no gloss in {languages.glosses} has the one in {first_few(others, 5)}")
    sentences = [phrase.sentence for phrase in phrases]
    given = [
        [preferred_item(node, "gls", languages.glosses)[1] for node in phrase.node.iter("morph")] for phrase in phrases
    ]
    remark_on_unread_glosses(source, sentences, given)
    return sentences
