"""CoNLL-U treebanks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..format import Decision, Format
from ..records import count_tokens
from ..source import Source

_RANGE = re.compile(r"\d{1,9}-\d{1,9}")  # the id of a multiword token
_ROW = re.compile(r"^\d+(?:\t[^\t\n]*){9}$", re.MULTILINE)


class Token(NamedTuple):
    line: int
    lemma: str  # empty where the treebank gives none
    form: str
    tags: str


def _sniff(source: Source) -> Decision | None:
    has_rows = "\t_" in source.head and _ROW.search(source.head)
    return Decision("conllu", "its rows of ten cells") if has_rows else None


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    for line, text in enumerate(source.lines, 1):
        if not text.strip() or text.startswith("#"):
            continue
        cells = [cell.strip() for cell in text.strip().split("\t")]
        if len(cells) == 10 and all(cells[:3]):
            yield line, cells
        else:
            source.reject(line, f"a CoNLL-U row has 10 cells split by tabs, and this has {len(cells)}; mend it")


def _read_tokens(source: Source) -> Iterator[Token]:
    """The syntactic words. Multiword tokens such as 1-2, and empty nodes such as 5.1, have no lemma of their own."""
    for line, (number, form, lemma, part, _, features, *_) in _rows(source):
        if number.isdecimal():
            tags = ";".join(tag for tag in (part, *features.split("|")) if tag != "_")
            yield Token(line, "" if lemma == "_" and form != "_" else lemma, form, tags)


def _written_words(source: Source) -> Iterator[tuple[int, str]]:
    """The words as they stand in the text: `del`, and not `de` and `el`."""
    pieces_left = 0
    for line, (number, form, *_) in _rows(source):
        if _RANGE.fullmatch(number):
            first, last = map(int, number.split("-"))
            pieces_left = max(last - first + 1, 0)
            source.remark("took each multiword token as it is written, in place of its pieces")
            yield line, form
        elif number.isdecimal() and pieces_left:
            pieces_left -= 1
        elif number.isdecimal():
            yield line, form


CONLLU = Format(
    "conllu",
    (".conllu",),
    sniff=_sniff,
    task="inflect",
    read_words=lambda source: count_tokens(_written_words(source)),
    read_inflections=_read_tokens,
    is_table=False,
)
