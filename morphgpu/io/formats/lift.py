"""LIFT dictionaries, as FieldWorks exports them."""

from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..format import Format
from ..interlinear.lexicon import LexicalEntry, glossed_forms, headwords, senses_of
from ..interlinear.lines import is_affix
from ..interlinear.model import Sentence, Word
from ..interlinear.xml_documents import parse_document, sniffing_root
from ..source import Source
from ..xml import children, text_of
from .flex.reader import writing_system

_AFFIX_TYPES = ("prefix", "suffix", "infix", "circumfix", "simulfix", "suprafix")
_MARKS = {"prefix": "{}-", "suffix": "-{}", "infix": "-{}-", "proclitic": "{}=", "enclitic": "={}"}


def _morph_type(node: Element) -> str:
    return next((trait.get("value", "") for trait in node.iterfind("trait") if trait.get("name") == "morph-type"), "")


def _spelling(node: Element, system: str, *paths: str) -> str:
    forms = (form for path in paths for form in node.iterfind(path) if form.get("lang", "") == system)
    return next((text_of(form.find("text")) for form in forms), "")


def _with_marks(form: str, morph_type: str) -> str:
    return form if is_affix(form) else _MARKS.get(morph_type, "{}").format(form)


def _glosses(entry: Element, language: str | None) -> Iterator[str]:
    """Each sense's, in the dictionary's usual language if it has one in that."""
    for sense in (node for node in entry.iter() if node.tag in ("sense", "subsense")):
        glosses = sorted(sense.iterfind("gloss"), key=lambda gloss: gloss.get("lang") != language)
        yield from senses_of(next(filter(None, (text_of(gloss.find("text")) for gloss in glosses)), ""))


def _main_entry(entry: Element, by_id: dict[str | None, Element]) -> Element:
    """A variant may be an entry of its own, with no sense, that refers to another."""
    if entry.find("sense") is not None:
        return entry
    variants = (link for link in entry.iterfind("relation") if link.find("trait[@name='variant-type']") is not None)
    return next((by_id[link.get("ref")] for link in variants if link.get("ref") in by_id), entry)


def _read_entries(source: Source, with_marks: bool) -> Iterator[LexicalEntry]:
    """LIFT has no element for a word's segmentation, so an entry has no morphs."""
    root = parse_document(source, source.text, "lift")
    entries = [entry for entry in children(root, "entry") if "dateDeleted" not in entry.attrib]
    by_id: dict[str | None, Element] = {entry.get("id"): entry for entry in entries}
    system = writing_system(source, (form for entry in entries for form in entry.iterfind("lexical-unit/form")))
    languages = Counter(gloss.get("lang") for gloss in root.iter("gloss"))
    language = max(languages, key=languages.__getitem__, default=None)
    source.reading.columns = {"words": "the lexical units"}
    for entry in entries:
        headword = _spelling(entry, system, "lexical-unit/form", "citation/form")
        if not headword:
            source.remark(f"left out the entries with no headword in {system or 'any writing system'}")
            continue
        morph_type = _morph_type(entry)
        is_word = not (is_affix(headword) or morph_type in _AFFIX_TYPES)
        if with_marks or not is_word:
            headword = _with_marks(headword, morph_type)
        word = Word(headword, gloss=text_of(entry.find(".//gloss/text")), line=entry.line)
        definition = text_of(entry.find(".//definition/form/text"))
        sentence = Sentence(headword, (word,), definition, entry.get("id", ""), entry.line)
        variants = [(_spelling(node, system, "form"), _morph_type(node)) for node in entry.iterfind("variant")]
        allomorphs = [_with_marks(form, kind) for form, kind in variants if form]
        yield LexicalEntry(sentence, list(_glosses(_main_entry(entry, by_id), language)), allomorphs, is_word)


LIFT = Format(
    "lift",
    (".lift",),
    sniff=sniffing_root("lift", "lift"),
    task="segment",
    read_sentences=lambda source: headwords(source, _read_entries(source, with_marks=False)),
    read_glossed=lambda source: glossed_forms(_read_entries(source, with_marks=True)),
    is_table=False,
    is_verbatim=True,
)
