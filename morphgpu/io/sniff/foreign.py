"""Recognising the files that we do not read, so that their markup is never taken for words."""

import re

from ..source import Source
from .markup import is_json, is_xml

_FOREIGN_BYTES = {
    rb"\xd0\xcf\x11\xe0": "this is an old .xls workbook or .doc document; save it as .xlsx, CSV or plain text",
    rb"\x80[\x02-\x05]": "this is a pickle, which can run code; give Morfessor's text model instead",
    rb"%PDF-": "this is a PDF document; copy its words into plain text",
    rb"SQLite format 3": "this is an SQLite database; export a table as CSV",
}
_FOREIGN_TEXT = {
    r"\A\{\\rtf": "an RTF document",
    r"^\\(?:documentclass|begin\{|usepackage)": "LaTeX",
    r'\AFile type = "ooTextFile': "a Praat TextGrid",
    r"^@Begin\s*$": "a CHAT transcript",
    r"\A(?:WEBVTT|1\n\d\d:\d\d:\d\d\S* --> )": "a file of subtitles",
    r"^\|?(?: *:?-{3,}:? *\|)+(?: *:?-{3,}:? *)?$": "a Markdown table",
    r"\A@(?:prefix|base) .*<": "RDF",
    r"\A(?:%YAML|---\n[\w-]+:)": "YAML",
    r"\A#NEXUS": "a NEXUS file",
}


def foreign_bytes(data: bytes) -> str | None:
    """What is wrong with a binary file of another program's."""
    return next((problem for magic, problem in _FOREIGN_BYTES.items() if re.match(magic, data)), None)


def foreign_text(head: str) -> str | None:
    """What the text is, if it is markup of a kind that we never read."""
    return next((kind for pattern, kind in _FOREIGN_TEXT.items() if re.search(pattern, head, re.MULTILINE)), None)


def unknown_markup(source: Source) -> str | None:
    """The same for a text that no format's sniffer has recognised."""
    if is_xml(source):
        return "XML or HTML of a kind that is not known"
    return "JSON" if is_json(source) else None
