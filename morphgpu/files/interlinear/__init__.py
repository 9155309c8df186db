"""Glossed texts and dictionaries, all read into the one `model`. A dictionary's entry is a sentence of one word."""

from ..formats import BACKSLASHED, XML_ROOTS
from ..source import Source
from ..xml import Node, parse_xml
from .backslash import read_backslashed
from .elan import read_elan
from .flex import read_flex, read_lift
from .lines import with_lines
from .model import UNKNOWN, Morph, Sentence, Word

__all__ = ["UNKNOWN", "Morph", "Sentence", "Word", "read_sentences", "xml_root"]

_XML_READERS = {"lift": read_lift, "flex": read_flex, "elan": read_elan}


def xml_root(source: Source, text: str) -> Node:
    if source.format not in _XML_READERS:
        formats = ", ".join([*BACKSLASHED, *_XML_READERS])
        raise source.error(1, f"this is not interlinear text; give {source.flag('format')} one of {formats}")
    root = parse_xml(text, source.name)
    is_other_document = root.tag == "document" and root.find("interlinear-text") is None
    if XML_ROOTS.get(root.tag) != source.format or is_other_document:
        problem = f"this XML, whose root is {root.tag}, is not LIFT, FLEx or ELAN, and its markup is not words"
        raise source.error(root.line, f"{problem}; save its words as plain text or a table")
    return root


def read_sentences(source: Source) -> list[Sentence]:
    if source.format in BACKSLASHED:
        sentences = read_backslashed(source)
    else:
        root = xml_root(source, source.text)
        sentences = _XML_READERS[str(source.format)](source, root)
    return [sentence if sentence.gloss_line else with_lines(sentence) for sentence in sentences]
