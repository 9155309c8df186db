"""The formats by name, and recognising those that announce themselves. Any other file is a table or a list."""

import json
import re
from itertools import islice
from typing import NamedTuple

DELIMITERS = {"list": "", "tsv": "\t", "csv": ",", "semicolon": ";", "pipes": "|", "spaces": " "}
BACKSLASHED = ("toolbox", "glossing")
XML_ROOTS = {"lift": "lift", "document": "flex", "ANNOTATION_DOCUMENT": "elan"}
FIELDWORK = (*BACKSLASHED, *XML_ROOTS.values())
NOT_TABLES = ("conllu", "hunspell", *FIELDWORK)
FORMATS = (
    *DELIMITERS,
    *("xlsx", "jsonl", "counted", "wide"),
    *("morfessor", "morpho-challenge", "sigmorphon2022", "unimorph", "sigmorphon2023"),
    *("cldf", "lingpy"),
    *NOT_TABLES,
)
_EXTENSIONS = {
    ".conllu": "conllu",
    ".dic": "hunspell",
    ".qlc": "lingpy",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".lift": "lift",
    ".flextext": "flex",
    ".eaf": "elan",
}
_HEAD = 50_000  # characters on which a file is recognised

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
_CONLLU_ROW = re.compile(r"^\d+(?:\t[^\t\n]*){9}$", re.MULTILINE)
_MARKER = re.compile(r"\\([^\W\d][\w-]*)(?:\s|$)")
_PROLOG = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+", re.DOTALL | re.IGNORECASE)
_START_TAG = re.compile(r"<([^\W\d][\w:.-]*)(?:\s[^<>]*)?/?>")
_ELEMENT = re.compile(r"""</[\w:.-]+>|<[\w:.-]+ +[\w:.-]+=["']""")  # an infix, as in s<um>ulat, is neither
_JSON_START = re.compile(r'\s*(?:\[\s*)*(?:\{\s*"[^"\n]*"\s*:|(?<=[\[\s])"[^"\n]*"\s*[,\]])')


class Recognised(NamedTuple):
    format: str | None  # None for a table or a list, and for markup that is refused
    because: str = ""
    foreign: str = ""  # what it is, if it is markup that we do not know


def foreign_bytes(data: bytes) -> str | None:
    """What is wrong with a binary file of another program's."""
    return next((problem for magic, problem in _FOREIGN_BYTES.items() if re.match(magic, data)), None)


def by_extension(suffix: str) -> str | None:
    return _EXTENSIONS.get(suffix)


def recognise(text: str, suffix: str) -> Recognised:
    if suffix in _EXTENSIONS:
        return Recognised(_EXTENSIONS[suffix], "its extension")
    head = text[:_HEAD].lstrip()
    for pattern, foreign in _FOREIGN_TEXT.items():
        if re.search(pattern, head, re.MULTILINE):
            return Recognised(None, foreign=foreign)
    if "\t_" in head and _CONLLU_ROW.search(head):
        return Recognised("conllu", "its rows of ten cells")
    lines = list(islice(filter(str.strip, head.split("\n")), 200))
    return _as_xml(text, head, lines) or _as_json(head, lines, suffix) or _as_backslashed(lines) or Recognised(None)


def _as_xml(text: str, head: str, lines: list[str]) -> Recognised | None:
    """A list may begin with <unk> or <s>, so a first tag alone does not make a file XML."""
    prolog = _PROLOG.match(head)
    root = _START_TAG.match(head, prolog.end() if prolog else 0)
    is_declared = head.lower().startswith(("<?xml", "<!doctype", "<html"))
    is_closed = root is not None and text[-1000:].rstrip().endswith(f"</{root[1]}>")
    if root and root[1] in XML_ROOTS and (is_declared or is_closed or _ELEMENT.search(head)):
        return Recognised(XML_ROOTS[root[1]], f"its root element, {root[1]}")
    tagged = sum(_ELEMENT.search(line) is not None for line in lines)
    if is_declared or is_closed or 2 * tagged > len(lines):
        return Recognised(None, foreign="XML or HTML of a kind that is not known")
    return None


def _as_json(head: str, lines: list[str], suffix: str) -> Recognised | None:
    if not head.startswith(("{", "[")) or not _JSON_START.match(head):
        return None
    is_flat_row = _is_json_row(lines[0]) and (len(lines) > 1 or (suffix != ".json" and head.startswith("{")))
    if is_flat_row and '"tableSchema"' not in lines[0]:
        return Recognised("jsonl", "its first line is JSON")
    return Recognised("cldf", "it is JSON") if '"tables"' in head else Recognised(None, foreign="JSON")


def _is_json_row(line: str) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def _as_backslashed(lines: list[str]) -> Recognised | None:
    """Fields wrap, so that many lines may have no marker."""
    markers = [found[1] for found in map(_MARKER.match, lines) if found]
    if 3 * len(markers) <= len(lines):
        return None
    is_glossing = set(markers) <= set("tmpgl") and "t" in markers
    return Recognised("glossing" if is_glossing else "toolbox", "its lines start with markers")
