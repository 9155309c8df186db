"""CoNLL-U treebanks."""

from collections.abc import Iterator
from typing import NamedTuple

from .source import Source


class Token(NamedTuple):
    line: int
    lemma: str  # empty where the treebank gives none
    form: str
    tags: str


def read_tokens(source: Source) -> Iterator[Token]:
    for line, text in enumerate(source.lines, 1):
        if not text.strip() or text.startswith("#"):
            continue
        cells = [cell.strip() for cell in text.strip().split("\t")]
        if len(cells) != 10 or not all(cells[:3]):
            source.reject(line, f"a CoNLL-U row has 10 cells split by tabs, and this has {len(cells)}; mend it")
        elif cells[0].isdecimal():  # 1-2 is a multiword token, and 5.1 an empty node
            _, form, lemma, part, _, features = cells[:6]
            tags = ";".join(tag for tag in (part, *features.split("|")) if tag != "_")
            yield Token(line, "" if lemma == "_" and form != "_" else lemma, form, tags)
