"""XML as a tree whose elements know their lines. Entities are refused, and nesting is limited."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import InputError

MAX_DEPTH = 100


class Node(Element):
    line = 1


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
    stripped = text.lstrip()  # nothing may come before the declaration
    lines_above = text.count("\n", 0, len(text) - len(stripped))
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        line = lines_above + parser.CurrentLineNumber
        if depth > MAX_DEPTH:
            raise InputError(f"{name}, line {line}: its elements nest more than {MAX_DEPTH} deep; export it again")
        builder.start(tag, attributes).line = line  # type: ignore[attr-defined]

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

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
    return "" if node is None else unicodedata.normalize("NFC", " ".join("".join(node.itertext()).split()))
