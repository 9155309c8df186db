"""Plain lists and delimited tables. `io/splitting.py` reads them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from morphgpu.core.strings import tab_separated
from morphgpu.progress import note

from ..carried import Carried
from ..format import Format
from ..guard import guard
from ..output import Batch, Formatted, packed_texts_of, rows_of, texts_of, with_header, write_text
from ..sniff.delimiter import DELIMITERS

_BREAK = re.compile(r"[\t\r\n]")
_NEEDS_QUOTES = re.compile(r'^\s*"|[\t\r\n]')


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _tsv(batch: Batch) -> str | bytes:
    if not len(batch[0]):
        return ""
    if all(isinstance(column, Formatted | np.ndarray) for column in batch):
        return tab_separated(list(map(packed_texts_of, batch)))
    rows = zip(*map(texts_of, batch), strict=True)
    return "\n".join(map("\t".join, rows)) + "\n"


def _with_quotes(batch: Batch) -> Batch:
    """A headed table holds the user's own cells. Those that would be misread are quoted, as a spreadsheet does."""
    return [[_quoted(cell) if _NEEDS_QUOTES.search(cell) else cell for cell in texts_of(column)] for column in batch]


def _on_one_line(batches: Iterable[Batch]) -> Iterator[Batch]:
    """For standard output, whose readers take a line for a row."""
    is_changed = False
    for batch in batches:
        columns = list(map(texts_of, batch))
        is_changed |= any(_BREAK.search("".join(column)) for column in columns)
        yield [[_BREAK.sub(" ", cell) for cell in column] for column in columns]
    if is_changed:
        note("tabs and line breaks inside cells are printed as spaces; -o FILE keeps them")


def _csv_cell(value: Any) -> str:
    """Text is always quoted, for the spreadsheets that split at semicolons."""
    if isinstance(value, str):
        return _quoted(guard(value))
    if isinstance(value, Carried) and not value.is_number:
        return _quoted(value.text)
    return '""' if value is None else str(value)


def _csv(batch: Batch) -> str:
    return "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in rows_of(batch))


def _write_tsv(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    batches = with_header(names, batches, headed)
    if headed:
        batches = _on_one_line(batches) if path in (None, "-") else map(_with_quotes, batches)
    write_text(path, map(_tsv, batches))


def _write_csv(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    byte_order_mark = "\ufeff"  # Excel needs it to read UTF-8
    write_text(path, chain([byte_order_mark], map(_csv, with_header(names, batches, headed))))


LIST = Format("list", delimiter=DELIMITERS["list"], is_verbatim=True)
TSV = Format("tsv", delimiter=DELIMITERS["tsv"], is_verbatim=True, output_extensions=(".tsv",), write_table=_write_tsv)
CSV = Format("csv", delimiter=DELIMITERS["csv"], is_verbatim=True, output_extensions=(".csv",), write_table=_write_csv)
SEMICOLON = Format("semicolon", delimiter=DELIMITERS["semicolon"], is_verbatim=True)
PIPES = Format("pipes", delimiter=DELIMITERS["pipes"])
SPACES = Format("spaces", delimiter=DELIMITERS["spaces"])
WIDE = Format("wide", layout="wide", task="inflect")  # with any delimiter
