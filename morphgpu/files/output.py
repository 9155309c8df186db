"""Result tables: TSV, CSV, JSON Lines or xlsx, by the extension that comes before any for compression."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from .atomic import is_special, plain_suffix, replace_file, write_failure
from .workbook import write_sheet

Batch = Sequence[Any]  # columns of one length: lists of strings or numbers, or arrays

# What a spreadsheet would turn into a formula, a number, a date or a truth value. The guard is a leading apostrophe.
_RISKY = re.compile(r"'*(?:[-=+@\t\r].*|[\d(.$][\d.,:/%()eE+ -]*|(?i:true|false))", re.DOTALL)


def guard(text: str) -> str:
    return f"'{text}" if _RISKY.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.fullmatch(text) else text


@contextmanager
def open_output(path: str | None) -> Iterator[BinaryIO]:
    if path is not None and path != "-":
        with replace_file(path) as file:
            yield file
        return
    try:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_failure("standard output", error) from None


def write_text(path: str | None, pieces: Iterable[str]) -> None:
    with open_output(path) as file:
        is_awaited = path is None or path == "-" or is_special(path)
        for piece in pieces:
            file.write(piece.encode("utf-8", "surrogateescape"))
            if is_awaited:
                file.flush()


def write_table(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool = False) -> None:
    """`names` are the keys in JSON Lines, and with `headed` the first row of the others. A NaN is an empty cell."""
    suffix = plain_suffix(path or "")
    if suffix in (".jsonl", ".ndjson"):
        write_text(path, (_json_lines(names, batch) for batch in batches))
        return
    if headed:
        batches = chain(columns_of([names]), batches)
    if suffix == ".xlsx":
        book = io.BytesIO()  # a zip is written out of order, which a compressor does not allow
        write_sheet(book, str(path), chain.from_iterable(map(_rows, batches)))
        with open_output(path) as file:
            file.write(book.getbuffer())
    elif suffix == ".csv":
        write_text(path, chain(["\ufeff"], map(_csv, batches)))  # Excel needs the mark to read UTF-8
    else:
        write_text(path, map(_tsv, map(_on_one_line, batches) if headed else batches))


def _on_one_line(batch: Batch) -> Batch:
    """A headed table holds the user's own cells, which may have tabs and line breaks."""
    return [[re.sub(r"[\t\r\n]", " ", cell) for cell in _texts(column)] for column in batch]


def _text(value: str | float | Decimal) -> str:
    if isinstance(value, str | int | Decimal):
        return str(value)
    return "" if math.isnan(value) else f"{value:.6f}"


def _json_lines(names: Sequence[str], batch: Batch) -> str:
    records = (dict(zip(names, row, strict=True)) for row in _rows(batch))
    return "".join(json.dumps(record, ensure_ascii=False, default=float) + "\n" for record in records)


def columns_of(rows: Sequence[Sequence[Any]]) -> list[Batch]:
    """Rows as one batch, or as none if there are no rows."""
    return [[list(column) for column in zip(*rows, strict=True)]] if rows else []


def _tsv(batch: Batch) -> str:
    if not len(batch[0]):
        return ""
    rows = zip(*map(_texts, batch), strict=True)
    return "\n".join(map("\t".join, rows)) + "\n"


def _rounded(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else round(value, 6)


def _rows(batch: Batch) -> Iterator[list[Any]]:
    columns = [column.tolist() if isinstance(column, np.ndarray) else column for column in batch]
    for row in zip(*columns, strict=True):
        yield list(map(_rounded, row))


def _texts(column: Any) -> list[str]:
    if isinstance(column, np.ndarray):  # scores repeat, so each is formatted once
        values, places = np.unique(column, return_inverse=True)
        return np.array(list(map(_text, values.tolist())), object)[places].tolist()
    return column if set(map(type, column)) <= {str} else list(map(_text, column))


def _csv(batch: Batch) -> str:
    buffer = io.StringIO()
    rows = ([guard(value) if isinstance(value, str) else value for value in row] for row in _rows(batch))
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)  # quoted, for spreadsheets that split at ;
    return buffer.getvalue()
