"""From a file to cells: its format, its delimiter and its quoting. Every reader starts here."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, count, islice, repeat, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_choice, plural
from ..progress import note
from ..text.strings import no_cycle_search
from .output import unguard
from .text import MAX_LINE, decode, display_name, read_bytes
from .workbook import read_sheet

TABLE_FORMATS = {"list": "", "tsv": "\t", "csv": ",", "semicolon": ";", "xlsx": ""}
FORMATS = (
    *TABLE_FORMATS,
    *("morfessor", "morpho-challenge", "sigmorphon2022", "unimorph", "sigmorphon2023"),
    *("conllu", "hunspell", "cldf", "lingpy"),
)
_EXTENSIONS = {".conllu": "conllu", ".dic": "hunspell", ".qlc": "lingpy"}
_SAMPLE = 1000  # lines on which a guess is made
_REPORTED = 20  # of the rows that were skipped
_NUMBER = re.compile(r"[-+]?\d[\d.,' ’_]*(?:[eE][-+]?\d+)?")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_QUOTED_CELL = re.compile(r'(?<![^,;])"[^"]*"(?![^,;])')  # in a table of commas or semicolons
_REMARK = re.compile(r"^(?:# |```).*", re.MULTILINE)
_CONLLU_ROW = re.compile(r"^\d+(?:\t[^\t\n]*){9}$", re.MULTILINE)
_ODD_SPACES = "\xa0\u202f\u2007\u2009"


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    format: str | None = None
    sheet: str | None = None
    columns: Sequence[str] = ()  # names or numbers from 1, in the order of the reader's roles
    header: bool | None = None
    skip_invalid: bool = False
    languages: Sequence[str] = ()  # for CLDF and LingPy lists
    separator: str | None = None  # between morphs


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    sample = list(islice(filter(None, cells), _SAMPLE))
    return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)


def _with_plain_spaces(text: str) -> str:
    for space in _ODD_SPACES:
        text = text.replace(space, " ")
    return text.replace("\u200b", "")


def _looks_like_conllu(text: str) -> bool:
    head = text[:20_000]
    return "\t_" in head and _CONLLU_ROW.search(head) is not None


class Source:
    """One input file as lines or as a sheet, and the place where its faults are reported."""

    def __init__(self, path: str, options: ReadOptions) -> None:
        if options.format is not None:
            check_choice("--format", options.format, FORMATS)
        self.path = path
        self.name = display_name(path)
        self.options = options
        self.suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", path.lower())).suffix
        self.format = options.format or _EXTENSIONS.get(self.suffix)
        self.skipped: list[str] = []
        self.sheet: list[list[str]] | None = None
        self.text = ""

        data = read_bytes(path)
        if data.startswith(b"PK\x03\x04") or self.format == "xlsx":
            self.sheet = read_sheet(data, self.name, options.sheet)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{self.name}: this is an old .xls workbook; save it as .xlsx or CSV")
        elif re.match(rb"\x80[\x02-\x05]", data):
            raise InputError(f"{self.name}: this is a pickle, which can run code; give Morfessor's text model instead")
        else:
            text = _with_plain_spaces(decode(data, self.name, options.encoding or self._hunspell_encoding()))
            if self.format is None and _looks_like_conllu(text):
                self.format = "conllu"
            self.text = self._without_remarks(text)
        self.lines = self.text.split("\n")

    def _hunspell_encoding(self) -> str | None:
        """What the affix file beside a dictionary declares."""
        if self.format != "hunspell" or self.path == "-":
            return None
        affixes = Path(self.path).with_suffix(".aff")
        found = affixes.is_file() and re.search(rb"^SET\s+([\w-]+)", read_bytes(str(affixes)), re.MULTILINE)
        return found[1].decode().removeprefix("microsoft-") if found else None

    def _without_remarks(self, text: str) -> str:
        if self.format in ("list", "tsv") or not ("# " in text or "```" in text):
            return text
        text, remarks = _REMARK.subn("", text)
        if remarks and self.format is None:
            note(f"{self.name}: passed over {remarks:,} comment lines; --format list or tsv keeps them")
        return text

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def reject(self, line: int, problem: str) -> None:
        """A bad row ends the run, or with --skip-invalid is left out and reported."""
        if not self.options.skip_invalid:
            raise self.error(line, f"{problem} (or pass --skip-invalid)")
        self.skipped.append(f"line {line}: {problem}")

    def report(self) -> None:
        total = len(self.skipped)
        if not total:
            return
        lines = [f"{self.name}: skipped {total:,} invalid {plural('row', total)}", *self.skipped[:_REPORTED]]
        if total > _REPORTED:
            lines.append(f"and {total - _REPORTED:,} more")
        note("\n  ".join(lines))
        self.skipped = []

    def delimiter(self) -> str:
        """The character between cells, or nothing for a plain list."""
        if self.format in TABLE_FORMATS:
            return TABLE_FORMATS[self.format]
        if declared := re.fullmatch(r'"?sep=([,;\t|])"?', self.lines[0], re.IGNORECASE):
            self.lines[0] = ""
            return declared[1]
        sample = list(islice(filter(str.strip, self.lines), _SAMPLE))
        if "\t" in self.text and any("\t" in _QUOTED_CELL.sub("", line).strip() for line in sample):
            return "\t"
        if self.format in ("morfessor", "morpho-challenge", "hunspell"):
            return ""
        # The first that comes outside quotes, since `walk;1,200` and `walk,V;PST` hold both.
        firsts = [re.search(r"[,;]", re.sub(r'"[^"]*"', "", line)) for line in sample]
        votes = [found[0] for found in firsts if found]
        if 2 * len(votes) > len(sample) or (self.suffix == ".csv" and votes):
            return max(",;", key=votes.count)
        if self.suffix == ".csv":
            return ","
        return "\t" if "\t" in self.text else ""

    @no_cycle_search()
    def cells(self) -> tuple[list[list[str]], Sequence[int]]:
        """Columns of trimmed cells, and each row's line."""
        delimiter = self.delimiter() if self.sheet is None else ""
        columns, lines = self._split(delimiter)
        columns = [list(map(str.strip, column)) for column in columns]
        if self.sheet is not None:
            columns = [[re.sub(rf"[{_ODD_SPACES}\t\r\n]", " ", cell) for cell in column] for column in columns]
        elif delimiter in ("", "\t"):
            columns = [_unquote(column, len(columns) > 1) for column in columns] if '"' in self.text else columns
        elif "'" in self.text:
            columns = [list(map(unguard, column)) for column in columns]
        if any(map(all, columns)):
            return columns, lines
        filled = list(map(any, zip(*columns, strict=True)))
        return [list(compress(column, filled)) for column in columns], list(compress(lines, filled))

    def _split(self, delimiter: str) -> tuple[Iterable[Sequence[str]], Sequence[int]]:
        lines: Sequence[int]
        if self.sheet is not None:
            rows = self.sheet
            lines = range(1, len(rows) + 1)
        elif delimiter == "\t" or (delimiter and '"' not in self.text):
            return self._split_unquoted(delimiter)
        elif delimiter:
            rows, lines = self._csv_rows(delimiter)
        else:
            filled, lines = self._filled_lines()
            return [[line.replace("\t", " ") for line in filled] if "\t" in self.text else filled], lines
        self._width(list(map(len, rows)), lines)
        return zip_longest(*rows, fillvalue=""), lines

    def _filled_lines(self) -> tuple[list[str], Sequence[int]]:
        filled = list(filter(None, self.lines))
        if any(self.lines[len(filled) :]):  # some line before the last filled one is blank
            return filled, list(compress(count(1), self.lines))
        return filled, range(1, len(filled) + 1)

    def _split_unquoted(self, delimiter: str) -> tuple[list[list[str]], Sequence[int]]:
        """Short rows are padded, so that one split serves them all and no row needs a list of its own."""
        filled, lines = self._filled_lines()
        widths = np.fromiter(map(str.count, filled, repeat(delimiter)), np.int64, len(filled)) + 1
        width = self._width(widths, lines)
        for row in np.flatnonzero(widths < width).tolist():
            filled[row] += delimiter * int(width - widths[row])
        cells = delimiter.join(filled).split(delimiter)
        return [cells[place::width] for place in range(width)], lines

    def _width(self, widths: ArrayLike, lines: Sequence[int]) -> int:
        """The most cells in a row, unless padding the others to it would take far more memory than the file."""
        width = int(np.max(widths, initial=0))
        if len(lines) * width > 50 * np.sum(widths) + 10**6:
            problem = "this row has far more cells than the others; put one entry on each line"
            raise self.error(lines[int(np.argmax(widths))], problem)
        return width

    def _csv_rows(self, delimiter: str) -> tuple[list[list[str]], list[int]]:
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
        text = re.sub(rf'(?m)(?<=[^{delimiter}\n])" +(?=[{delimiter}]|$)', '"', "\n".join(self.lines))  # stray spaces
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
            raise self.error(line, problem) from None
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
