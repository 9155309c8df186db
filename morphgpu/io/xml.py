"""XML as a tree whose elements know their lines. Entities are refused, and nesting is limited."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NoReturn, cast
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from morphgpu.errors import InputError

MAX_DEPTH = 100


class Node(Element):
    line = 1
    opens = closes = 0  # where its start tag and its end tag begin, in bytes of UTF-8


class _RootReached(Exception):
    pass


def _guarded_parser(name: str) -> expat.XMLParserType:
    parser = expat.ParserCreate()

    def refuse(*_: object) -> NoReturn:
        problem = "it uses an XML entity of its own, which could hide or fetch anything; export it again without one"
        raise InputError(f"{name}, line {parser.CurrentLineNumber}: {problem}")

    parser.EntityDeclHandler = refuse
    parser.SkippedEntityHandler = refuse
    parser.ExternalEntityRefHandler = refuse
    return parser


def parse_xml(text: str, name: str) -> Node:
    parser = _guarded_parser(name)
    builder = TreeBuilder(Node)
    stripped = text.lstrip("\ufeff").lstrip()  # nothing may come before the declaration
    above = text[: len(text) - len(stripped)].encode()
    lines_above = above.count(b"\n")
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        line = lines_above + parser.CurrentLineNumber
        if depth > MAX_DEPTH:
            raise InputError(f"{name}, line {line}: its elements nest more than {MAX_DEPTH} deep; export it again")
        node = cast(Node, builder.start(tag, attributes))
        node.line = line
        node.opens = len(above) + parser.CurrentByteIndex

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        cast(Node, builder.end(tag)).closes = len(above) + parser.CurrentByteIndex

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(stripped, True)
    except expat.ExpatError as error:
        problem = f"the XML is not well formed ({expat.ErrorString(error.code)}); mend it, or export it again"
        raise InputError(f"{name}, line {lines_above + error.lineno}: {problem}") from None
    return builder.close()  # type: ignore[return-value]


def refuse_entities(file: IO[bytes], name: str) -> None:
    """For XML that another library will read. Entities can be declared only before the root element."""

    def stop(*_: object) -> NoReturn:
        raise _RootReached

    parser = _guarded_parser(name)
    parser.StartElementHandler = stop
    with suppress(_RootReached, expat.ExpatError):
        parser.ParseFile(file)


def children(node: Element, path: str) -> Iterator[Node]:
    return node.iterfind(path)  # type: ignore[return-value]


def text_of(node: Element | None) -> str:
    """All the text inside, on one line."""
    text = "" if node is None else "".join(node.itertext()).replace("\u200b", "")
    return unicodedata.normalize("NFC", " ".join(text.split()))
