"""From text to cells: delimiters, quoting, titles, headers and the choice of columns. Every reader starts here."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice, zip_longest
from pathlib import Path

from ..errors import InputError, check_choice, shorten
from ..progress import note
from .output import unguard
from .text import MAX_LINE, decode, display_name, read_bytes
from .workbook import SPOILT, read_sheet

TABLE_FORMATS = {"list": "", "tsv": "\t", "csv": ",", "semicolon": ";", "xlsx": ""}
FORMATS = (
    *TABLE_FORMATS,
    *("morfessor", "morpho-challenge", "sigmorphon2022", "unimorph", "sigmorphon2023"),
    *("conllu", "hunspell", "cldf", "lingpy"),
)
_EXTENSIONS = {".conllu": "conllu", ".dic": "hunspell", ".qlc": "lingpy"}
_SAMPLE = 1000  # lines on which a guess is made
_TITLE_ROWS = 10
_OTHER_HEADINGS = {"id", "no", "nr", "rank", "index", "note", "notes", "comment", "comments", "gloss", "meaning", "pos"}
_NUMBER = re.compile(r"[-+]?\d[\d.,' ’_]*(?:[eE][-+]?\d+)?")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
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


def heading(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.casefold().strip("#:* "))


class Source:
    """One input file as lines or as a sheet, and the place where its faults are reported."""

    def __init__(self, path: str, options: ReadOptions) -> None:
        self.path, self.name, self.options = path, display_name(path), options
        self.suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", path.lower())).suffix
        self.skipped: list[str] = []
        self.sheet: list[list[str]] | None = None
        self.text = ""
        if options.format is not None:
            check_choice("--format", options.format, FORMATS)
        self.format = options.format or _EXTENSIONS.get(self.suffix)
        data = read_bytes(path)
        if data.startswith(b"PK\x03\x04") or self.format == "xlsx":
            self.sheet = read_sheet(data, self.name, options.sheet)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{self.name}: this is an old .xls workbook; save it as .xlsx or CSV")
        elif re.match(rb"\x80[\x02-\x05]", data):
            raise InputError(f"{self.name}: this is a pickle, which can run code; give Morfessor's text model instead")
        else:
            self.text = decode(data, self.name, options.encoding or self._hunspell_encoding())
            for space in _ODD_SPACES:
                self.text = self.text.replace(space, " ")
            self.text = self.text.replace("\u200b", "")
            if self.format is None and _CONLLU_ROW.search(self.text, 0, 20_000) and "\t_" in self.text[:20_000]:
                self.format = "conllu"
        self.lines = self.text.split("\n")

    def _hunspell_encoding(self) -> str | None:
        affixes = Path(self.path).with_suffix(".aff") if self.format == "hunspell" and self.path != "-" else None
        found = affixes and affixes.is_file() and re.search(rb"^SET\s+([\w-]+)", read_bytes(str(affixes)), re.MULTILINE)
        return found[1].decode().removeprefix("microsoft-") if found else None

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def reject(self, line: int, problem: str) -> None:
        """A bad row ends the run, or with --skip-invalid is left out and reported."""
        if not self.options.skip_invalid:
            raise self.error(line, f"{problem} (or pass --skip-invalid)")
        self.skipped.append(f"line {line}: {problem}")

    def report(self) -> None:
        if self.skipped:
            listed = "".join(f"\n  {problem}" for problem in self.skipped[:20])
            more = f"\n  and {len(self.skipped) - 20:,} more" * (len(self.skipped) > 20)
            note(f"{self.name}: skipped {len(self.skipped):,} invalid row{'s' * (len(self.skipped) > 1)}{listed}{more}")
            self.skipped = []

    def delimiter(self) -> str:
        """The character between cells, or nothing for a plain list."""
        if self.format in TABLE_FORMATS:
            return TABLE_FORMATS[self.format]
        if declared := re.fullmatch(r'"?sep=([,;\t|])"?', self.lines[0], re.IGNORECASE):
            self.lines[0] = ""
            return declared[1]
        sample = list(islice(filter(str.strip, self.lines), _SAMPLE))
        if "\t" in self.text and (any("\t" in line.strip() for line in sample) or not re.search("[,;]", self.text)):
            return "\t"
        if self.format in ("morfessor", "morpho-challenge", "hunspell"):
            return ""
        # The first that comes outside quotes, since `walk;1,200` and `walk,V;PST` hold both.
        firsts = [re.search(r"[,;]", re.sub(r'"[^"]*"', "", line)) for line in sample]
        votes = [found[0] for found in firsts if found]
        if 2 * len(votes) > len(sample) or (self.suffix == ".csv" and votes):
            return max(",;", key=votes.count)
        return "," if self.suffix == ".csv" else "\t" * ("\t" in self.text)

    def cells(self) -> tuple[list[list[str]], Sequence[int]]:
        """Columns of trimmed cells, and each row's line."""
        lines: Sequence[int] = range(1, len(self.lines) + 1)
        delimiter = ""
        if self.sheet is not None:
            rows, lines = self.sheet, range(1, len(self.sheet) + 1)
        elif (delimiter := self.delimiter()) in ("", "\t"):
            if not delimiter and "\t" in self.text:
                self.lines = [line.replace("\t", " ") for line in self.lines]
            rows = [line.split("\t") for line in self.lines] if delimiter else []
        else:
            rows, lines = self._csv_rows(delimiter)
        if rows and len(rows) * max(map(len, rows)) > 50 * sum(map(len, rows)) + 10**6:
            widest = max(range(len(rows)), key=lambda row: len(rows[row]))
            raise self.error(lines[widest], "this row has far more cells than the others; put one entry on each line")
        columns = [
            list(map(str.strip, column)) for column in (zip_longest(*rows, fillvalue="") if rows else [self.lines])
        ]
        if self.sheet is not None:
            columns = [[re.sub(rf"[{_ODD_SPACES}\t\r\n]", " ", cell) for cell in column] for column in columns]
        elif delimiter in ("", "\t"):
            columns = [_unquote(column, len(columns) > 1) for column in columns] if '"' in self.text else columns
        elif "'" in self.text:
            columns = [list(map(unguard, column)) for column in columns]
        filled = list(map(any, zip(*columns, strict=True))) if len(columns) > 1 else list(map(bool, *columns or [[]]))
        return [list(compress(column, filled)) for column in columns], list(compress(lines, filled))

    def _csv_rows(self, delimiter: str) -> tuple[list[list[str]], list[int]]:
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
        text = (
            re.sub(rf'(?m)" +(?={re.escape(delimiter)}|$)', '"', "\n".join(self.lines)) if '" ' in self.text else None
        )
        stream = io.StringIO(text or "\n".join(self.lines))
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=True)
        rows, lines, line = [], [], 1
        try:
            for row in reader:
                rows.append(row)
                lines.append(line)
                line = reader.line_num + 1
        except csv.Error:
            raise self.error(
                line, 'a quoted cell does not close as it should; write a quote mark as "" inside quotes'
            ) from None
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


@dataclass
class Table:
    source: Source
    columns: list[list[str]]
    lines: Sequence[int]
    names: list[str] = field(default_factory=list)  # the headings, if there is a header

    @classmethod
    def read(cls, source: Source, roles: Mapping[str, Collection[str]]) -> "Table":
        """`roles` gives the headings by which each wanted column may be known."""
        table = cls(source, *source.cells())
        known = {name for names in roles.values() for name in names} | set(map(heading, source.options.columns))
        top = table._header_row({name for name in known if not name.isdecimal()})
        if top is not None:
            table.names = [heading(column[top]) for column in table.columns]
            table.columns, table.lines = [column[top + 1 :] for column in table.columns], table.lines[top + 1 :]
        return table

    def _header_row(self, known: set[str]) -> int | None:
        options, width = self.source.options, sum(map(any, self.columns))
        if options.header is False or not self.lines:
            return None
        for top, row in enumerate(islice(zip(*self.columns, strict=True), 100)):
            cells = list(filter(None, row))
            names = [heading(cell) for cell in cells]
            if width > 1 and (len(cells) == 1 and top < _TITLE_ROWS or cells[0].startswith(("# ", "@", "<"))):
                continue  # a title, if a header follows
            if options.header or any(heading(name) in names for name in options.columns if not name.isdecimal()):
                return top
            if width == 1:
                # In a plain list, `word` is a word. A one-column spreadsheet is likelier to have a heading.
                if (self.source.sheet is not None or self.source.suffix == ".csv") and names[0] in known:
                    note(f"{self.source.name}: took {cells[0]!r} for a heading; --no-header keeps it as a word")
                    return top
                return None
            if any(map(is_number, cells)) or len(set(names)) < len(names):
                return None
            hits, others = sum(name in known for name in names), sum(name in _OTHER_HEADINGS for name in names)
            over_numbers = any(
                cell and mostly(is_number, column[top + 1 :]) for cell, column in zip(row, self.columns, strict=True)
            )
            return top if hits >= 2 or (hits and (others or over_numbers)) else None
        return None

    def filled(self) -> list[int]:
        return [place for place, column in enumerate(self.columns) if any(column)]

    def named(self, roles: Mapping[str, Collection[str]]) -> dict[str, int]:
        """The columns that --columns or the header give to each role."""
        if len(self.source.options.columns) > len(roles):
            raise InputError(f"{self.source.name}: --columns takes at most these, in order: {', '.join(roles)}")
        if self.source.options.columns:
            return dict(zip(roles, map(self._find, self.source.options.columns), strict=False))
        found: dict[str, int] = {}
        for role, names in roles.items():
            places = [self.names.index(name) for name in names if name in self.names]
            if free := [place for place in places if place not in found.values()]:
                found[role] = free[0]
        return found

    def _find(self, wanted: str) -> int:
        if heading(wanted) in self.names:
            return self.names.index(heading(wanted))
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return int(wanted) - 1
        choices = "".join(f"{name}, " for name in self.names if name)
        raise InputError(
            f"{self.source.name}: it has no column {wanted!r}; give --columns from {choices}1 to {len(self.columns)}"
        )

    def unclear(self, wanted: str) -> InputError:
        widths = [sum(map(bool, row)) for row in islice(zip(*self.columns, strict=True), 10**6)]
        row = widths.index(max(widths))
        shown = shorten(" | ".join(filter(None, (column[row] for column in self.columns))))
        return self.source.error(
            self.lines[row],
            f"cannot tell which columns of {shown} hold {wanted}; mend the row, or choose with --columns, "
            "or give --format list to take each line whole",
        )

    def drop_strays(self, width: int) -> None:
        """With no header, reject the few rows that have cells beyond the `width` columns of all the others."""
        extra = self.filled()[width:]
        if extra and not self.names and not self.source.options.columns:
            stray = list(map(any, zip(*(self.columns[place] for place in extra), strict=True)))
            if 2 * sum(stray) <= len(stray):
                self.drop(list(compress(range(len(stray)), stray)), "it has more cells than the other rows; mend it")

    def drop(self, rows: Sequence[int], problem: str) -> None:
        if rows:
            keep = [True] * len(self.lines)
            for row in rows:
                self.source.reject(self.lines[row], problem)
                keep[row] = False
            self.columns = [list(compress(column, keep)) for column in self.columns]
            self.lines = list(compress(self.lines, keep))

    def require(self, place: int, what: str) -> None:
        """Reject the rows whose cell in this column is empty or cannot be a word."""
        if not all(self.columns[place]):
            self.drop(self._where(place, lambda cell: not cell), f"the {what} is missing; fill it in or remove the row")
        joined = "".join(self.columns[place])
        if SPOILT in joined:
            problem = f"the spreadsheet made the {what} a date or an error; format the column as text and type it again"
            self.drop(self._where(place, lambda cell: SPOILT in cell), problem)
        if "\n" in joined or "\t" in joined:
            problem = f"the {what} holds a tab or a line break; remove it, or look for a stray quote mark"
            self.drop(self._where(place, lambda cell: "\n" in cell or "\t" in cell), problem)

    def _where(self, place: int, test: Callable[[str], bool]) -> list[int]:
        return [row for row, cell in enumerate(self.columns[place]) if test(cell)]

    def rows(self, *places: int) -> Iterator[tuple]:
        """(line, cell, ...) for the chosen columns."""
        return zip(self.lines, *(self.columns[place] for place in places), strict=True)
