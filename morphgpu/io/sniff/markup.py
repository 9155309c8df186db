"""Telling XML and JSON from word lists that merely start with a bracket."""

import re

from ..source import Source

_PROLOG = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+", re.DOTALL | re.IGNORECASE)
_START_TAG = re.compile(r"<([^\W\d][\w:.-]*)(?:\s[^<>]*)?/?>")
_ELEMENT = re.compile(r"""</[\w:.-]+>|<[\w:.-]+ +[\w:.-]+=["']""")  # an infix, as in s<um>ulat, is neither
_JSON_START = re.compile(r'\s*(?:\[\s*)*(?:\{\s*"[^"\n]*"\s*:|(?<=[\[\s])"[^"\n]*"\s*[,\]])')


def _first_tag(source: Source) -> str | None:
    prolog = _PROLOG.match(source.head)
    tag = _START_TAG.match(source.head, prolog.end() if prolog else 0)
    return tag[1] if tag else None


def _is_declared_or_closed(source: Source) -> bool:
    if source.head.lower().startswith(("<?xml", "<!doctype", "<html")):
        return True
    tag = _first_tag(source)
    return tag is not None and source.text[-1000:].rstrip().endswith(f"</{tag}>")


def has_xml_root(source: Source, root: str) -> bool:
    """A list may begin with <unk> or <s>, so a first tag alone does not make a file XML."""
    return _first_tag(source) == root and (_is_declared_or_closed(source) or bool(_ELEMENT.search(source.head)))


def is_xml(source: Source) -> bool:
    tagged = sum(_ELEMENT.search(line) is not None for line in source.head_lines)
    return _is_declared_or_closed(source) or 2 * tagged > len(source.head_lines)


def is_json(source: Source) -> bool:
    return source.head.startswith(("{", "[")) and _JSON_START.match(source.head) is not None
