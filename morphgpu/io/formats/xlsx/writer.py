"""Writing a result as a workbook of one sheet."""

import io
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from morphgpu.errors import InputError, shorten
from morphgpu.io.carried import Carried, fits_a_double
from morphgpu.io.cells import MAX_COLUMNS
from morphgpu.io.output import Batch, open_output, rows_of, with_header

from .limits import MAX_CELL, MAX_ROWS, escape

_OTHER_FORMATS = "write .tsv, .csv or .jsonl"


class _SheetWriter:
    def __init__(self, name: str) -> None:
        import openpyxl
        from openpyxl.cell import WriteOnlyCell

        self._name = name
        self._new_cell = WriteOnlyCell
        self._book = openpyxl.Workbook(write_only=True)
        self._sheet = self._book.create_sheet("morphgpu")

    def _typed_cell(self, text: str, data_type: str, number_format: str) -> Any:
        """Given as text, since openpyxl would take = for a formula, round a number, and cut a long string short."""
        cell = self._new_cell(self._sheet)
        cell._value = text
        cell.data_type = data_type
        if number_format:
            cell.number_format = number_format
        return cell

    def _text_cell(self, text: str) -> Any:
        if len(text) > MAX_CELL:
            raise InputError(f"{self._name}: a cell cannot hold all of {shorten(text)}; {_OTHER_FORMATS}")
        return self._typed_cell(escape(text), "s", "@")  # that format keeps it text even when it is edited

    def _carried_cell(self, carried: Carried) -> Any:
        if carried.is_error:
            return self._typed_cell(carried.text, "e", "")
        if carried.is_number and fits_a_double(carried.value):
            return self._typed_cell(str(carried.value), "n", carried.number_format)
        if carried.is_number or isinstance(carried.value, str | list | dict):
            return self._text_cell(carried.text)
        cell = self._new_cell(self._sheet, carried.value)
        if carried.number_format:
            cell.number_format = carried.number_format
        return cell

    def _cell(self, value: Any) -> Any:
        if isinstance(value, str):
            return self._text_cell(value)
        return self._carried_cell(value) if isinstance(value, Carried) else value

    def _remove_scratch_file(self) -> None:
        """openpyxl keeps the rows in the temporary folder until it saves."""
        with suppress(Exception):  # whatever failed may fail again
            self._sheet.close()
        with suppress(AttributeError, OSError):
            self._sheet._writer.cleanup()

    def workbook(self, rows: Iterable[Sequence[Any]]) -> memoryview:
        """In memory, since a zip is written out of order, which a compressor does not allow."""
        buffer = io.BytesIO()
        try:
            for row in rows:
                self._sheet.append(list(map(self._cell, row)))
            self._book.save(buffer)
        except BaseException as error:
            self._remove_scratch_file()
            is_write_error = isinstance(error, OSError) or type(error).__name__ == "SerialisationError"  # lxml's
            if not is_write_error:
                raise
            reason = getattr(error, "strerror", None) or error
            folder = f"the temporary folder {tempfile.gettempdir()}"
            raise InputError(f"{self._name}: cannot write in {folder} ({reason}); make room, or set TMPDIR") from None
        return buffer.getbuffer()


def write_workbook(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    if len(names) > MAX_COLUMNS:
        raise InputError(f"{path}: the result has more than a sheet's {MAX_COLUMNS:,} columns; {_OTHER_FORMATS}")
    # Counted first, since writing a million rows only to refuse them would take minutes.
    rows = list(islice(chain.from_iterable(map(rows_of, with_header(names, batches, headed))), MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"{path}: the result has more than a sheet's {MAX_ROWS:,} rows; {_OTHER_FORMATS}")
    workbook = _SheetWriter(str(path)).workbook(rows)
    with open_output(path) as file:
        file.write(workbook)
