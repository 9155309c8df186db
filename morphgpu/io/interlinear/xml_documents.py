"""Recognising and parsing the XML formats, each of which is known by its root element."""

from ..format import Decision, Sniffer
from ..sniff.markup import has_xml_root
from ..source import Source
from ..xml import Node, parse_xml


def sniffing_root(format_name: str, root: str) -> Sniffer:
    def sniff(source: Source) -> Decision | None:
        return Decision(format_name, f"its root element, {root}") if has_xml_root(source, root) else None

    return sniff


def parse_document(source: Source, text: str, root_tag: str, required_child: str = "") -> Node:
    root = parse_xml(text, source.name)
    if root.tag != root_tag or (required_child and root.find(required_child) is None):
        problem = f"this XML, whose root is {root.tag}, is not LIFT, FLEx or ELAN, and its markup is not words"
        raise source.error(root.line, f"{problem}; save its words as plain text or a table")
    return root
