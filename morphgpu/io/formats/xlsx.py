"""Reading and writing `.xlsx` workbooks."""

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from itertools import chain, islice
from typing import Any, BinaryIO

from morphgpu.errors import InputError, shorten

from ..format import Format
from ..options import ReadOptions
from ..output import Batch, open_output, rows_of, with_header
from ..streams import MAX_BYTES
from ..xml import refuse_entities

MAX_ROWS = 1_048_576
MAX_CELL = 32_767


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def _check_parts(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name}: it unpacks to more than {MAX_BYTES >> 20:,} MiB; split it")
        for entry in archive.infolist():
            with archive.open(entry) as part:
                refuse_entities(part, name)


def read_sheet(data: bytes, name: str, options: ReadOptions) -> list[list[str]]:
    import openpyxl

    try:
        _check_parts(data, name)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            page = _choose(book.worksheets, name, options)
            page.reset_dimensions()  # some programs record a wrong size
            rows = []
            for line, cells in enumerate(page.iter_rows(), 1):
                if line > MAX_ROWS:
                    raise InputError(f"{name}: it has more rows than a sheet can hold; save it again")
                rows.append([_cell_text(cell) for cell in cells])
            return rows
    except InputError:
        raise
    except Exception as error:  # the zip and XML layers each raise their own kinds
        raise InputError(f"{name}: not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV") from None


def _find(pages: Sequence[Any], sheet: str) -> Any:
    """By its name or its number, or None."""
    by_number = {str(number): page for number, page in enumerate(pages, 1)}
    return next((page for page in pages if page.title.casefold() == sheet.casefold()), by_number.get(sheet))


def _choose(pages: Sequence[Any], name: str, options: ReadOptions) -> Any:
    titles = ", ".join(page.title for page in pages)
    flag = options.flag("sheet")
    if options.sheet is not None:
        if (page := _find(pages, options.sheet)) is None:
            raise InputError(f"{name}: it has no sheet {options.sheet!r}; give {flag} one of {titles}, or a number")
        return page
    if options.main and options.main.sheet and (page := _find(pages, options.main.sheet)) is not None:
        return page
    filled = [page for page in pages if any(map(any, page.iter_rows(max_row=100, values_only=True)))]
    if len(filled) > 1:
        raise InputError(f"{name}: it has several sheets ({titles}); choose one with {flag}")
    return (filled or pages)[0]


SPOILT = "\0"  # leads a cell whose text the spreadsheet has destroyed; it is an error only in a column that is used


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e" or isinstance(value, date | time | timedelta):
        return f"{SPOILT}{value}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and value == int(value):
        padded = set(cell.number_format) == {"0"}  # 7 shown as 007
        return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    return unicodedata.normalize("NFC", str(value))


def _write_sheet(file: BinaryIO, name: str, rows: Iterable[Sequence[Any]]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("morphgpu")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if len(value) > MAX_CELL or ILLEGAL_CHARACTERS_RE.search(value):
            raise InputError(f"{name}: a cell cannot hold {shorten(value)}; write .tsv or .jsonl")
        text = WriteOnlyCell(page, value)
        text.data_type = "s"  # never a formula
        text.number_format = "@"  # even when it is edited
        return text

    # Counted first, since writing a million rows only to refuse them would take minutes.
    kept = list(islice(rows, MAX_ROWS + 1))
    if len(kept) > MAX_ROWS:
        raise InputError(f"{name}: the result has more than a sheet's {MAX_ROWS:,} rows; write .tsv, .csv or .jsonl")
    for row in kept:
        page.append(list(map(cell, row)))
    book.save(file)


def _write(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    book = io.BytesIO()  # a zip is written out of order, which a compressor does not allow
    _write_sheet(book, str(path), chain.from_iterable(map(rows_of, with_header(names, batches, headed))))
    with open_output(path) as file:
        file.write(book.getbuffer())


XLSX = Format("xlsx", is_workbook=True, output_extensions=(".xlsx",), write_table=_write)
