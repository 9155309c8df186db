"""Splitting a delimited text into cells. One that keeps to RFC 4180 is read just as Python's `csv` reads it."""

import csv
import re
from collections.abc import Iterable, Sequence
from itertools import compress, count, repeat, zip_longest
from operator import add
from typing import Any, NamedTuple

import numpy as np

from .carried import with_inferred_type
from .cells import MAX_COLUMNS, Cells, checked_width
from .characters import normalised, split_lines, with_line_feeds
from .guard import unguard
from .sniff.columns import is_number
from .sniff.delimiter import DELIMITER_MARKS, sniff_delimiter, without_quoted_cells
from .source import COMMENT_MARKS, Source
from .streams import MAX_LINE

_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_QUOTED_BREAK = re.compile(r'(?<![^\t\n])"(?:[^"\t\n]|"")*+[\t\n](?:[^"]|"")*+"(?![^\t\n])')


class _Split(NamedTuple):
    columns: list[list[str]]
    lines: Sequence[int]  # each row's
    widths: np.ndarray  # the cells that each row had before it was padded

    @property
    def is_rectangular(self) -> bool:
        return bool((self.widths == len(self.columns)).all())


def split_cells(source: Source) -> Cells:
    _check_first_width(source)
    sniffed = sniff_delimiter(source)
    delimiter = sniffed.character
    source.remark(sniffed.remark)
    if sniffed.is_on_first_line:
        source = source.without_lines([1])
    if source.is_undeclared:
        source.log_format(sniffed.format_name, "the mark that its lines have in common")
    split = _split(source, delimiter)

    texts: Iterable[list[str]] = split.columns
    may_hold_returns = '"' in source.text and "\r" in source.typed_text
    if may_hold_returns or not source.has_lines_as_typed:
        texts = map(_normalised, texts)
    columns = [list(map(str.strip, column)) for column in texts]
    is_guarded = delimiter not in ("", "\t") and "'" in source.text
    if is_guarded:
        columns = [list(map(unguard, column)) for column in columns]
    cells = Cells(columns, split.lines, split.columns, _infer_guarded_types if is_guarded else with_inferred_type)
    return _without_comments(source, cells, split.widths) if source.is_table_by_extension else cells


def _check_first_width(source: Source) -> None:
    """A table that is far too wide is refused before all of it is searched for its delimiter."""
    if source.format.delimiter != "" and len(first := source.lines[0]) > MAX_COLUMNS:
        unquoted = without_quoted_cells(first, DELIMITER_MARKS)
        checked_width(source, [1 + max(map(unquoted.count, source.format.delimiter or DELIMITER_MARKS))], [1])


def _normalised(column: list[str]) -> list[str]:
    """A whole column at once. No text holds a zero byte."""
    return normalised("\0".join(column)).replace("\r", "\n").split("\0") if column else []


def _infer_guarded_types(cells: list[str], are_ids: bool) -> list[Any]:
    """A cell with a guard is text."""
    typed = with_inferred_type(cells, are_ids)
    return [unguard(cell) if cell.startswith("'") else value for cell, value in zip(cells, typed, strict=True)]


def _without_comments(source: Source, cells: Cells, widths: np.ndarray) -> Cells:
    """CSV and TSV have no comments, but people type them. One is told from a record by having fewer cells."""
    if not (cells.lines and any(mark in source.text for mark in COMMENT_MARKS)):
        return cells
    is_marked = np.array([cell.startswith(COMMENT_MARKS) for cell in cells.columns[0]])
    usual_width = np.bincount(widths[~is_marked], minlength=1).argmax()
    is_comment = is_marked & (widths < usual_width)
    if not is_comment.any():
        return cells
    source.remark_on_comments(list(compress(cells.lines, is_comment)), source.reading.format)
    return cells.where((~is_comment).tolist())


def _split(source: Source, delimiter: str) -> _Split:
    has_quotes = '"' in source.text
    if delimiter == "\t":
        return _split_tabs(source) if has_quotes else _split_unquoted(source, delimiter)
    if delimiter == " ":
        filled, lines = _filled_lines(source.lines)
        return _padded(source, list(map(str.split, filled)), lines)
    if delimiter:
        return _split_quoted(source, delimiter) if has_quotes else _split_unquoted(source, delimiter)
    filled, lines = _filled_lines(_typed_lines(source))
    column = [line.replace("\t", " ") for line in filled] if "\t" in source.text else filled
    return _Split([_unquote(column, in_table=False) if has_quotes else column], lines, np.ones(len(lines), int))


def _typed_lines(source: Source) -> list[str]:
    return source.lines if source.has_lines_as_typed else with_line_feeds(source.typed_text).split("\n")


def _filled_lines(lines: list[str]) -> tuple[list[str], Sequence[int]]:
    filled = list(filter(None, lines))
    if any(lines[len(filled) :]):  # some line before the last filled one is blank
        return filled, list(compress(count(1), lines))
    return filled, range(1, len(filled) + 1)


def _padded(source: Source, rows: list[list[str]], lines: Sequence[int]) -> _Split:
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    checked_width(source, widths, lines)
    return _Split(list(map(list, zip_longest(*rows, fillvalue=""))), lines, widths)


def _split_unquoted(source: Source, delimiter: str) -> _Split:
    """Short rows are padded, so that one split serves them all and no row needs a list of its own."""
    filled, lines = _filled_lines(_typed_lines(source))
    widths = np.fromiter(map(str.count, filled, repeat(delimiter)), np.int64, len(filled)) + 1
    width = checked_width(source, widths, lines)
    for row in np.flatnonzero(widths < width).tolist():
        filled[row] += delimiter * int(width - widths[row])
    cells = delimiter.join(filled).split(delimiter)
    return _Split([cells[place::width] for place in range(width)], lines, widths)


def _is_well_quoted(source: Source, delimiter: str) -> bool:
    """Whether no cell starts with a quote mark, or with spaces and one, unless it is quoted as RFC 4180 has it."""
    unquoted = without_quoted_cells(with_line_feeds(source.typed_text), delimiter)
    return not re.search(rf'(?<![^{delimiter}\n]) *"', unquoted)


def _split_quoted(source: Source, delimiter: str) -> _Split:
    """People who type a table put spaces round its quoted cells, and those are then passed over."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    is_typed = not _is_well_quoted(source, delimiter)
    lines, ends = split_lines(source.typed_text)
    if is_typed:
        spaces_after_quote = re.compile(rf'(?<=[^{delimiter}])" +(?=[{delimiter}]|$)')
        lines = [spaces_after_quote.sub('"', line) for line in lines]
    ends = [end if end.isascii() else "\n" for end in ends]
    reader = csv.reader(map(add, lines, ends), delimiter=delimiter, skipinitialspace=is_typed, strict=True)
    rows = []
    first_lines = []
    line = 1
    try:
        for row in reader:
            if row:
                rows.append(row)
                first_lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        problem = 'a quoted cell does not close as it should; write a quote mark as "" inside quotes'
        raise source.error(line, problem) from None
    return _padded(source, rows, first_lines)


def _split_tabs(source: Source) -> _Split:
    """In most files with tabs a quote mark is a letter. But a spreadsheet quotes a cell with a tab or a line break."""
    quoted_break = _QUOTED_BREAK.search(source.text)
    if quoted_break:
        line = source.text.count("\n", 0, quoted_break.start()) + 1
        cure = f"{source.flag('format', 'tsv')} if the quote marks are letters"
        is_given = source.options.format is not None
        split = _split_quoted(source, "\t") if _is_well_quoted(source, "\t") else None
        lines_are_alike = len({text.count("\t") for text in source.lines if text}) == 1
        if split and not (is_given and (lines_are_alike or not split.is_rectangular)):
            if lines_are_alike:
                source.remark(f"a quoted cell on line {line} goes on to the next (give {cure})")
            return split
        if not is_given:
            raise source.error(line, f"a quoted cell holds a tab or a line break; remove that, or give {cure}")
    split = _split_unquoted(source, "\t")
    return split._replace(columns=[_unquote(column, len(split.columns) > 1) for column in split.columns])


def _unquote(column: list[str], in_table: bool) -> list[str]:
    """Spreadsheets quote every cell of a column, or those that need it. Any other quote mark is part of a word."""
    filled = list(filter(None, map(str.strip, column)))
    quoted = sum(_QUOTED.fullmatch(cell) is not None or is_number(cell) for cell in filled)
    if quoted == len(filled) and (in_table or quoted > 1):
        needs = re.compile("")
    else:
        needs = re.compile('""|[,;]' if in_table else '""')

    def plain(cell: str) -> str:
        found = _QUOTED.fullmatch(cell.strip())
        return found[1].replace('""', '"') if found and needs.search(found[1]) else cell

    return [plain(cell) if '"' in cell else cell for cell in column]
