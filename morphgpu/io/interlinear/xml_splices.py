"""Adding elements to an XML file, while every other byte stays as it is."""

import re
from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element, indent, tostring

from ..source import Source
from ..xml import Node
from .round_trip import exact_encoding

_START_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

Splice = tuple[int, int, str]  # the bytes that go, and the text that takes their place


def element(tag: str, content: str | Iterable[Element] = "", /, **attributes: str) -> Element:
    made = Element(tag, attributes)
    if isinstance(content, str):
        made.text = _NOT_XML.sub("\ufffd", content)
    else:
        made.extend(content)
    return made


class XmlFile:
    def __init__(self, source: Source, parse: Callable[[Source, str], Node]) -> None:
        self._original = source.data
        self._encoding = exact_encoding(source)
        text = source.data.decode(self._encoding)
        self.root = parse(source, text)
        self._data = text.encode()
        self._line_end = "\r\n" if "\r\n" in text else "\n"

    def _start_tag_end(self, node: Node) -> int:
        tag = _START_TAG.match(self._data, node.opens)
        assert tag
        return tag.end()

    def _is_one_tag(self, node: Node) -> bool:
        return self._data[self._start_tag_end(node) - 2] == ord("/")

    def _end(self, node: Node) -> int:
        return self._start_tag_end(node) if self._is_one_tag(node) else self._data.index(b">", node.closes) + 1

    def _written(self, elements: Iterable[Element], like: Node) -> str:
        """Each on a new line with the margin of `like`, if that starts a line."""
        before = self._data[max(like.opens - 200, 0) : like.opens]
        margin = re.search(rb"\n([ \t]*)\Z", before)
        if not margin:
            return "".join(tostring(node, "unicode") for node in elements)
        pieces = []
        for node in elements:
            indent(node)
            pieces += ["\n", tostring(node, "unicode")]
        return "".join(pieces).replace("\n", self._line_end + margin[1].decode())

    def after(self, node: Node, elements: Iterable[Element]) -> Splice:
        return self._end(node), self._end(node), self._written(elements, node)

    def instead_of(self, node: Node, new: Element) -> Splice:
        return node.opens, self._end(node), self._written([new], node).lstrip()

    def spliced(self, splices: Iterable[Splice]) -> bytes:
        ordered = sorted(splices, key=lambda splice: splice[0])
        if not ordered:
            return self._original
        pieces = []
        done = 0
        for first, last, text in ordered:
            pieces += [self._data[done:first].decode(), text]
            done = last
        return "".join([*pieces, self._data[done:].decode()]).encode(self._encoding, "xmlcharrefreplace")
