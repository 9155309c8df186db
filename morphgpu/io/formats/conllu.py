"""CoNLL-U treebanks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import count, pairwise
from operator import add
from typing import NamedTuple

from morphgpu.core.strings import gc_paused
from morphgpu.errors import shorten
from morphgpu.text.typography import composed_like

from ..atomic import plain_suffix
from ..characters import split_lines
from ..format import Decision, Format
from ..interlinear.round_trip import exact_encoding
from ..records import count_tokens
from ..source import Source

_RANGE = re.compile(r"\d{1,9}-\d{1,9}")  # the id of a multiword token
_EMPTY_NODE = re.compile(r"\d+\.\d+")
_UNSET = "_"
_UNSET_CELLS = f"\t{_UNSET}" * 7  # after the lemma
_AROUND_LEMMA = re.compile(r"([\s\ufeff]*[^\t]*\t)([^\t]*)\t[^\t]*(.*)", re.DOTALL)
_BREAKS = re.compile(r"[\t\r\n]")
_ROW = re.compile(r"^\d+(?:\t[^\t\n]*){9}$", re.MULTILINE)


class Token(NamedTuple):
    line: int
    lemma: str  # empty where the treebank gives none
    form: str
    tags: str

    @property
    def row(self) -> tuple[str, str, str]:
        return self.lemma, self.form, self.tags


class Treebank(NamedTuple):
    sentences: list[list[Token]]  # of syntactic words
    multiword_tokens: list[Token]  # each with the lemma and the part of speech of its longest piece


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


@lru_cache(2**14)
def _tags(part: str, features: str) -> str:
    return ";".join(tag for tag in (part, *features.split("|")) if tag != _UNSET)


def _token(line: int, cells: list[str]) -> Token:
    _, form, lemma, part, _, features, *_ = cells
    return Token(line, "" if lemma == _UNSET and form != _UNSET else lemma, form, _tags(part, features))


def _read_tokens(source: Source) -> Iterator[Token]:
    """The syntactic words. Multiword tokens such as 1-2, and empty nodes such as 5.1, have no lemma of their own."""
    return (_token(line, cells) for line, cells in _rows(source) if cells[0].isdecimal())


@gc_paused()
def _read_treebank(source: Source) -> Treebank:
    sentences: list[list[Token]] = []
    spans = []  # of each multiword token: its form, and where its pieces are
    last_line = -1
    for line, cells in _rows(source):
        if not sentences or not all(map(str.strip, source.lines[last_line : line - 1])):
            sentences.append([])
        last_line = line
        words = sentences[-1]
        if cells[0].isdecimal():
            words.append(_token(line, cells))
        elif _RANGE.fullmatch(cells[0]):
            first, last = map(int, cells[0].split("-"))
            spans.append((cells[1], words, slice(len(words), len(words) + last - first + 1)))
        elif not _EMPTY_NODE.fullmatch(cells[0]):
            source.reject(line, f"its id is {shorten(cells[0])}, and not like 1, 1-2 or 1.1; mend it")
    longest = ((form, max(words[span], key=lambda word: len(word.form), default=None)) for form, words, span in spans)
    wholes = [word._replace(form=form, tags=word.tags.partition(";")[0]) for form, word in longest if word]
    return Treebank(list(filter(None, sentences)), wholes)


def is_conllu_name(path: str | None) -> bool:
    return plain_suffix(path or "") in CONLLU.extensions


def _as_cell(text: str) -> str:
    return _BREAKS.sub(" ", text) or _UNSET


def with_lemmas(source: Source, lines: Sequence[int], lemmas: Sequence[str]) -> bytes:
    """The file with these lemmas on these lines, and every other byte as it was."""
    encoding = exact_encoding(source)
    texts, ends = split_lines(source.data.decode(encoding))
    for line, lemma in zip(lines, lemmas, strict=True):
        before, form, after = _AROUND_LEMMA.fullmatch(texts[line - 1]).groups()  # type: ignore[union-attr]
        texts[line - 1] = f"{before}{form}\t{_as_cell(composed_like(form, lemma))}{after}"
    text = "".join(map(add, texts, ends))
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        line = len(split_lines(text[: error.start])[0])
        raise source.error(
            line, f"its lemma has {text[error.start]}, which {encoding} lacks; save it as UTF-8"
        ) from None


def new_sentences(parts: Iterable[tuple[list[str], list[str], Iterable[int]]]) -> Iterator[str]:
    """From some forms, their lemmas, and where their sentences start and end."""
    numbers = count(1)
    for forms, lemmas, splits in parts:
        lines = []
        for first, last in pairwise(splits):
            lines.append(f"# sent_id = {next(numbers)}\n")
            words = zip(count(1), forms[first:last], map(_as_cell, lemmas[first:last]))
            lines += [f"{number}\t{form}\t{lemma}{_UNSET_CELLS}\n" for number, form, lemma in words]
            lines.append("\n")
        yield "".join(lines)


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
    read_treebank=_read_treebank,
    is_table=False,
)
