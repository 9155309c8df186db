"""From a file's lines or sheet to columns of cells: splitting, quoting and padding."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress, count, repeat, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from morphgpu.core.strings import gc_paused

from .output import unguard
from .sniff.columns import is_number
from .sniff.delimiter import sniff_delimiter
from .source import ODD_SPACES, Source
from .streams import MAX_LINE

_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_BROKEN_CELL = re.compile(r'(?<![^\t\n])"[^"\t\n]+[\t\n][^"\t\n]+"(?![^\t\n])')

_Split = tuple[Iterable[Sequence[str]], Sequence[int]]  # columns, and each row's line


class Cells(NamedTuple):
    columns: list[list[str]]  # trimmed, with no row that is wholly empty
    lines: Sequence[int]  # each row's
    keys: list[str] = []  # the columns' names, in a format that gives them apart from the rows


@gc_paused()
def read_cells(source: Source) -> Cells:
    keys: list[str] = []
    if source.sheet is not None:
        source.reading.format = source.format.name or "xlsx"
        rows, lines = _padded(source, source.sheet, range(1, len(source.sheet) + 1))
        columns = [[re.sub(rf"[{ODD_SPACES}\t\r\n]", " ", cell.strip()) for cell in column] for column in rows]
    elif source.format.read_cells:
        columns, lines, keys = source.format.read_cells(source)
    else:
        columns, lines = _delimited(source)
    if any(map(all, columns)):
        return Cells(columns, lines, keys)
    filled = list(map(any, zip(*columns, strict=True)))
    return Cells([list(compress(column, filled)) for column in columns], list(compress(lines, filled)), keys)


def _delimited(source: Source) -> tuple[list[list[str]], Sequence[int]]:
    sniffed = sniff_delimiter(source)
    delimiter = sniffed.character
    if sniffed.is_on_first_line:
        source = replace(source, text=source.text[len(source.lines[0]) :])
    if source.is_undeclared:
        source.log_format(sniffed.format_name, "the mark that its lines have in common")
    if delimiter == "\t" and not source.format.is_verbatim and '"' in source.text:
        _refuse_broken_cells(source)
    split, lines = _split(source, delimiter)
    columns = [list(map(str.strip, column)) for column in split]
    if delimiter in ("", "\t"):
        columns = [_unquote(column, len(columns) > 1) for column in columns] if '"' in source.text else columns
    elif "'" in source.text:
        columns = [list(map(unguard, column)) for column in columns]
    return columns, lines


def _refuse_broken_cells(source: Source) -> None:
    """A spreadsheet quotes a cell that holds a tab or a line break. Neither can be part of a word."""
    if found := _BROKEN_CELL.search(source.text):
        line = source.text.count("\n", 0, found.start()) + 1
        cure = f"remove that, or give {source.flag('format', 'tsv')} if the quote marks are letters"
        raise source.error(line, f"a quoted cell holds a tab or a line break; {cure}")


def _split(source: Source, delimiter: str) -> _Split:
    if delimiter == " ":
        filled, lines = _filled_lines(source)
        return _padded(source, list(map(str.split, filled)), lines)
    if delimiter == "\t" or (delimiter and '"' not in source.text):
        return _split_unquoted(source, delimiter)
    if delimiter:
        return _padded(source, *_csv_rows(source, delimiter))
    filled, lines = _filled_lines(source)
    return [[line.replace("\t", " ") for line in filled] if "\t" in source.text else filled], lines


def _padded(source: Source, rows: list[list[str]], lines: Sequence[int]) -> _Split:
    checked_width(source, list(map(len, rows)), lines)
    return zip_longest(*rows, fillvalue=""), lines


def _filled_lines(source: Source) -> tuple[list[str], Sequence[int]]:
    filled = list(filter(None, source.lines))
    if any(source.lines[len(filled) :]):  # some line before the last filled one is blank
        return filled, list(compress(count(1), source.lines))
    return filled, range(1, len(filled) + 1)


def _split_unquoted(source: Source, delimiter: str) -> _Split:
    """Short rows are padded, so that one split serves them all and no row needs a list of its own."""
    filled, lines = _filled_lines(source)
    widths = np.fromiter(map(str.count, filled, repeat(delimiter)), np.int64, len(filled)) + 1
    width = checked_width(source, widths, lines)
    for row in np.flatnonzero(widths < width).tolist():
        filled[row] += delimiter * int(width - widths[row])
    cells = delimiter.join(filled).split(delimiter)
    return [cells[place::width] for place in range(width)], lines


def checked_width(source: Source, widths: ArrayLike, lines: Sequence[int], min_width: int = 0) -> int:
    """The most cells in a row, unless padding the others to it would take far more memory than the file."""
    width = int(np.max(widths, initial=min_width))
    if len(lines) * width > 50 * np.sum(widths) + 10**6:
        problem = "this row has far more cells than the others; put one entry on each line"
        raise source.error(lines[int(np.argmax(widths))], problem)
    return width


def _csv_rows(source: Source, delimiter: str) -> tuple[list[list[str]], list[int]]:
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    text = re.sub(rf'(?m)(?<=[^{delimiter}\n])" +(?=[{delimiter}]|$)', '"', "\n".join(source.lines))  # stray spaces
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    lines = []
    line = 1
    try:
        for row in reader:
            rows.append(row)
            lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        problem = 'a quoted cell does not close as it should; write a quote mark as "" inside quotes'
        raise source.error(line, problem) from None
    return rows, lines


def _unquote(column: list[str], in_table: bool) -> list[str]:
    """Spreadsheets quote every cell of a column, or those that need it. Any other quote mark is part of a word."""
    filled = list(filter(None, column))
    quoted = sum(_QUOTED.fullmatch(cell) is not None or is_number(cell) for cell in filled)
    if quoted == len(filled) and (in_table or quoted > 1):
        needs = re.compile("")
    else:
        needs = re.compile('""|[,;]' if in_table else '""')

    def plain(cell: str) -> str:
        found = _QUOTED.fullmatch(cell)
        return found[1].replace('""', '"').strip() if found and needs.search(found[1]) else cell

    return [plain(cell) if cell.startswith('"') else cell for cell in column]
