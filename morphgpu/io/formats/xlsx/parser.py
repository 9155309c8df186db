"""openpyxl's parser, one step below its public reader.

That reader pads a row to its last formatted cell, cannot tell an empty cell from a formula with no stored result, and
undoes one of the format's escapes without the others.
"""

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

_MAIN = f"{{{SHEET_MAIN_NS}}}"


class SheetCell(NamedTuple):
    column: int  # from 1
    value: Any
    data_type: str  # "f" for a formula that has no stored result, and "e" for an error
    number_format: str


class _BookReader(ExcelReader):
    def read_strings(self) -> None:
        self.shared_strings = []
        if (part := self.package.find(SHARED_STRINGS)) is None:
            return
        with self.archive.open(part.PartName[1:]) as file:
            for _, node in iterparse(file):
                if node.tag == f"{_MAIN}si":
                    runs = [*node.iterfind(f"{_MAIN}t"), *node.iterfind(f"{_MAIN}r/{_MAIN}t")]
                    self.shared_strings.append("".join(run.text or "" for run in runs))
                    node.clear()


class _SheetParser(WorkSheetParser):
    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        has_empty_result = element.get("t") == "str" and element.find(f"{_MAIN}v") is not None
        if cell["value"] is None and not has_empty_result and (formula := element.find(f"{_MAIN}f")) is not None:
            cell |= {"value": f"={formula.text or ''}", "data_type": "f"}
        return cell


def open_book(data: bytes) -> Any:
    reader = _BookReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    return reader.wb


def _number_formats(book: Any) -> list[str]:
    """By style."""
    formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    return [formats.get(style.numFmtId, "General") for style in book._cell_styles]


def filled_rows(sheet: Any) -> Iterator[tuple[int, list[SheetCell]]]:
    """Each row's number, and its cells that hold something."""
    book = sheet.parent
    formats = dict(enumerate(_number_formats(book)))
    dates = {"epoch": book.epoch, "date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    with sheet._get_source() as file:
        for number, cells in _SheetParser(file, sheet._shared_strings, data_only=True, **dates).parse():
            filled = [
                SheetCell(cell["column"], cell["value"], cell["data_type"], formats.get(cell["style_id"], "General"))
                for cell in cells
                if cell["value"] not in (None, "")
            ]
            if filled:
                yield number, filled
