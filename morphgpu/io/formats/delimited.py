"""Plain lists and delimited tables. `io/cells.py` splits them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain

from ..format import Format
from ..output import Batch, guard, rows_of, texts_of, with_header, write_text
from ..sniff.delimiter import DELIMITERS


def _tsv(batch: Batch) -> str:
    if not len(batch[0]):
        return ""
    rows = zip(*map(texts_of, batch), strict=True)
    return "\n".join(map("\t".join, rows)) + "\n"


def _on_one_line(batch: Batch) -> Batch:
    """A headed table holds the user's own cells, which may have tabs and line breaks."""
    return [[re.sub(r"[\t\r\n]", " ", cell) for cell in texts_of(column)] for column in batch]


def _csv(batch: Batch) -> str:
    buffer = io.StringIO()
    rows = ([guard(value) if isinstance(value, str) else value for value in row] for row in rows_of(batch))
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)  # quoted, for spreadsheets that split at ;
    return buffer.getvalue()


def _write_tsv(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    batches = with_header(names, batches, headed)
    write_text(path, map(_tsv, map(_on_one_line, batches) if headed else batches))


def _write_csv(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    byte_order_mark = "\ufeff"  # Excel needs it to read UTF-8
    write_text(path, chain([byte_order_mark], map(_csv, with_header(names, batches, headed))))


LIST = Format("list", delimiter=DELIMITERS["list"], is_verbatim=True)
TSV = Format("tsv", delimiter=DELIMITERS["tsv"], is_verbatim=True, output_extensions=(".tsv",), write_table=_write_tsv)
CSV = Format("csv", delimiter=DELIMITERS["csv"], output_extensions=(".csv",), write_table=_write_csv)
SEMICOLON = Format("semicolon", delimiter=DELIMITERS["semicolon"])
PIPES = Format("pipes", delimiter=DELIMITERS["pipes"])
SPACES = Format("spaces", delimiter=DELIMITERS["spaces"])
WIDE = Format("wide", layout="wide", task="inflect")  # with any delimiter
