"""What FieldWorks exports: interlinear texts, and LIFT dictionaries."""

from collections import Counter
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from ...errors import InputError, first_few
from ..source import Source
from ..xml import Node, children, text_of
from .backslash import is_affix
from .lines import pair_lines
from .model import Morph, Sentence, Word

_AFFIX_TYPES = ("prefix", "suffix", "infix", "circumfix", "simulfix", "suprafix")
_APPROVED = (None, "humanApproved")


def _writing_system(source: Source, forms: Iterable[Element]) -> str:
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


def _item(node: Element, kind: str, system: str | None = None) -> str:
    """Only a direct child counts: a phrase, its words and their morphs all have items of the same kinds."""
    items = (item for item in node.iterfind("item") if item.get("type") == kind)
    return next((text_of(item) for item in items if system in (None, item.get("lang", ""))), "")


def _word(node: Node, system: str) -> Word:
    analysis = node.find("morphemes")
    morphs = [Morph(_item(morph, "txt", system), _item(morph, "gls")) for morph in node.iterfind("morphemes/morph")]
    is_guess = analysis is not None and analysis.get("analysisStatus") not in _APPROVED
    is_whole = all(morph.form for morph in morphs)
    return Word(_item(node, "txt", system), tuple(morphs) if is_whole else (), _item(node, "gls"), node.line, is_guess)


def _phrases(root: Node) -> Iterator[Node]:
    """Old exports call a phrase a word."""
    return (node for holder in root.iter("phrases") for node in children(holder, "*"))


def read_flex(source: Source, root: Node) -> list[Sentence]:
    spellings = [item for item in root.iterfind(".//words/word/item") if item.get("type") == "txt"]
    system = _writing_system(source, spellings)
    source.reading.columns = {"words": "the words' txt items", "morphs": "the morphs' txt items"}
    sentences = []
    for phrase in _phrases(root):
        nodes = list(children(phrase, "words/word"))
        words = [word for word in (_word(node, system) for node in nodes) if word.form]
        tokens = [_item(node, "txt", system) or _item(node, "punct") for node in nodes]
        text = _item(phrase, "txt", system or None) or " ".join(filter(None, tokens))
        if not nodes:
            words = pair_lines(text, line=phrase.line).words
        sentences.append(Sentence(text, tuple(words), _item(phrase, "gls"), _item(phrase, "segnum"), phrase.line))
    return sentences


def read_lift(source: Source, root: Node) -> list[Sentence]:
    """LIFT has no element for a word's division, so an entry has no morphs."""
    entries = [entry for entry in children(root, "entry") if "dateDeleted" not in entry.attrib]
    system = _writing_system(source, (form for entry in entries for form in entry.iterfind("lexical-unit/form")))
    source.reading.columns = {"words": "the lexical units"}
    sentences = []
    for entry in entries:
        forms = [*entry.iterfind("lexical-unit/form"), *entry.iterfind("citation/form")]
        headword = next((text_of(form.find("text")) for form in forms if form.get("lang", "") == system), "")
        kinds = [trait.get("value") for trait in entry.iterfind("trait") if trait.get("name") == "morph-type"]
        if not headword:
            source.remark(f"left out the entries with no headword in {system or 'any writing system'}")
        elif is_affix(headword) or any(kind in _AFFIX_TYPES for kind in kinds):
            source.remark("left out the entries for affixes")
        else:
            word = Word(headword, gloss=text_of(entry.find(".//gloss/text")), line=entry.line)
            definition = text_of(entry.find(".//definition/form/text"))
            sentences.append(Sentence(headword, (word,), definition, entry.get("id", ""), entry.line))
    return sentences
