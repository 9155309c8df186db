"""Reading one sheet of a workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from morphgpu.errors import InputError, first_few, plural
from morphgpu.io.carried import Carried
from morphgpu.io.cells import SPOILT, Cells, sparse_columns
from morphgpu.io.characters import normalised
from morphgpu.io.source import Source
from morphgpu.io.streams import MAX_BYTES
from morphgpu.io.xml import refuse_entities

from .limits import MAX_ROWS, unescape

if TYPE_CHECKING:
    from .parser import SheetCell

_EXACT_INTEGERS = 2**53


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def _check_parts(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{name}: it unpacks to more than {MAX_BYTES >> 20:,} MiB; split it")
        for entry in archive.infolist():
            with archive.open(entry) as part:
                refuse_entities(part, name)


def read_sheet(source: Source, data: bytes) -> Cells:
    from .parser import open_book

    try:
        _check_parts(data, source.name)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            return _read_cells(source, _choose(source, open_book(data).worksheets))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the zip and XML layers each raise their own kinds
        problem = f"not a readable .xlsx workbook ({error}); save it again as .xlsx or CSV"
        raise InputError(f"{source.name}: {problem}") from None


def _read_cells(source: Source, sheet: Any) -> Cells:
    from .parser import filled_rows

    rows: dict[int, dict[int, Any]] = {}
    uncalculated = []
    for line, cells in filled_rows(sheet):
        if line > MAX_ROWS:
            raise InputError(f"{source.name}: it has more rows than a sheet can hold; save it again")
        rows[line] = {cell.column: _value(cell) for cell in cells}
        uncalculated += [(line, cell.column) for cell in cells if cell.data_type == "f"]
    lines = sorted(rows)
    width = max(map(max, rows.values()), default=0)
    values = sparse_columns(source, list(map(rows.__getitem__, lines)), range(1, width + 1), lines)
    columns = [list(map(_text, column)) for column in values]

    if uncalculated:
        places = {line: place for place, line in enumerate(lines)}
        for line, column in uncalculated:
            columns[column - 1][places[line]] = SPOILT + rows[line][column]
        where = list(dict.fromkeys(line for line, _ in uncalculated))
        formulas = f"the formulas on {plural('line', len(where))} {first_few(where, 5)}"
        source.remark(f"{formulas} have no stored result, and count as text; a spreadsheet stores one as it saves")
    return Cells(columns, lines, values)


def _find(sheets: Sequence[Any], wanted: str) -> Any:
    """By its name or its number, or None."""
    by_number = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    return next((sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()), by_number.get(wanted))


def _choose(source: Source, sheets: Sequence[Any]) -> Any:
    from .parser import filled_rows

    options = source.options
    titles = ", ".join(sheet.title for sheet in sheets)
    flag = source.flag("sheet")
    if options.sheet is not None:
        if (sheet := _find(sheets, options.sheet)) is None:
            cure = f"give {flag} one of {titles}, or a number"
            raise InputError(f"{source.name}: it has no sheet {options.sheet!r}; {cure}")
        return sheet
    if options.main and options.main.sheet and (sheet := _find(sheets, options.main.sheet)) is not None:
        return sheet
    filled = [sheet for sheet in sheets if any(filled_rows(sheet))]
    if len(filled) > 1:
        raise InputError(f"{source.name}: it has several sheets ({titles}); choose one with {flag}")
    return (filled or sheets)[0]


def _value(cell: "SheetCell") -> Any:
    value = cell.value
    number_format = "" if cell.number_format == "General" else cell.number_format
    if cell.data_type == "e":
        return Carried(value, value, is_error=True)
    if isinstance(value, str):
        return unescape(value)
    if isinstance(value, bool):
        return Carried(value, str(value).lower())
    if isinstance(value, date | time | timedelta):
        return Carried(value, str(value).removesuffix(" 00:00:00"), number_format)
    return _number(value, number_format)


def _number(value: float, number_format: str) -> Any:
    """Its text has the zeros that it is shown with, as 007 and 2.50, and is never rounded."""
    is_whole = value == int(value) and abs(value) <= _EXACT_INTEGERS
    if is_whole and not number_format:
        return int(value)
    number = Decimal(int(value) if is_whole else repr(value))
    text = str(int(value)) if is_whole else repr(value)
    if is_whole and set(number_format) == {"0"}:
        text = text.zfill(len(number_format))
    elif re.fullmatch(r"0\.0+", number_format) and Decimal(shown := f"{number:.{len(number_format) - 2}f}") == number:
        text = shown
    return Carried(number, text, number_format)


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return re.sub(r"[\t\r\n]", " ", normalised(value).strip())
    is_spoilt = isinstance(value, Carried) and (value.is_error or isinstance(value.value, date | time | timedelta))
    return f"{SPOILT}{value}" if is_spoilt else str(value)
