"""Telling running text, which is streamed, from a treebank or a table, which is read whole."""

import re
from collections.abc import Iterator
from typing import Any

from .atomic import plain_suffix
from .formats.parquet import is_parquet
from .formats.xlsx.reader import is_workbook
from .opening import open_source
from .options import ReadOptions
from .registry import BY_EXTENSION, BY_OUTPUT_EXTENSION
from .sniff.encoding import declared_encoding
from .sniff.foreign import foreign_bytes
from .source import Source
from .streams import MAX_BYTES, decoded_pieces, head_of, open_bytes

TEXT = "text"  # as a format
_TREEBANK_COMMENT = re.compile(r"#\s*(sent_id|text|newdoc|newpar|global\.columns)\b")
_ROW = re.compile(r"[^\t]*\S\t")  # a tab that only indents does not count


def _is_running_text(path: str, options: ReadOptions, head: bytes) -> bool:
    if options.format or options.columns or options.sheet or options.header is not None:
        return options.format == TEXT
    if plain_suffix(path) in BY_EXTENSION.keys() | BY_OUTPUT_EXTENSION.keys():
        return False
    if is_parquet(head) or is_workbook(head) or foreign_bytes(head):
        return False
    text = head.decode(declared_encoding(head[: len(head) & -4]) or "utf-8", "replace").lstrip("\ufeff \r\n")
    rows = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    return not _TREEBANK_COMMENT.match(text) and 2 * sum(bool(_ROW.match(row)) for row in rows) <= len(rows)


def open_text_or_source(path: str, options: ReadOptions) -> Source | Iterator[str]:
    """Running text comes in pieces that end at white space."""
    opened = _opened(path, options)
    first = next(opened)
    return first if isinstance(first, Source) else opened


def _opened(path: str, options: ReadOptions) -> Iterator[Any]:
    """A `Source`; or an empty piece, and then the text. A pipe can be opened only once."""
    with open_bytes(path) as file:
        if _is_running_text(path, options, head_of(file)):
            yield ""
            yield from decoded_pieces(file, path, options.encoding)
            return
        content = file.read(MAX_BYTES + 1)  # one more than is allowed, so that the limit is reported
    yield open_source(path, options, content=content)
