"""One input, open: its text or its sheet, its format, and the place where its faults are reported."""

import re
from copy import copy, deepcopy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, check_choice, plural
from ..progress import note
from . import formats
from .atomic import plain_suffix
from .encodings import decode
from .options import ReadOptions
from .reading import Reading
from .text import display_name, read_bytes
from .workbook import read_sheet

ODD_SPACES = "\xa0\u202f\u2007\u2009"
_REPORTED = 20  # of the rows that were skipped
_REMARK = re.compile(r"^(?:# |```).*", re.MULTILINE)
_KEEP_REMARKS = ("list", "tsv", *formats.XML_ROOTS.values())


class Precedent(NamedTuple):
    """The main input, to a second list of the same run. Its flags serve that list too, as far as they fit it."""

    options: ReadOptions
    suffix: str
    has_tabs: bool
    first_row: list[str]  # its headings, if it has any
    id_column: str | None


def _with_plain_spaces(text: str) -> str:
    for space in ODD_SPACES:
        text = text.replace(space, " ")
    return text.replace("\u200b", "")


class Source:
    def __init__(
        self, path: str, options: ReadOptions, like: Precedent | None = None, content: bytes | None = None
    ) -> None:
        if options.format is not None:
            check_choice(options.flag("format").rstrip("="), options.format, formats.FORMATS)
        self.path = path
        self.name = display_name(path)
        self.options = options
        self.like = like
        self.reading = Reading(self.name)
        self.suffix = plain_suffix(path)
        self.format = options.format  # None for a table or a list of which nothing more is known
        self.sheet: list[list[str]] | None = None
        self.text = ""
        self.first_row: list[str] = []  # its headings, once it has been read as a table
        self.id_column: str | None = None
        self._skipped: list[str] = []
        self._is_explained = False

        data = read_bytes(path, content)
        if data.startswith(b"PK\x03\x04") or self.format == "xlsx":
            self.sheet = read_sheet(data, self.name, options)
        elif problem := formats.foreign_bytes(data):
            raise InputError(f"{self.name}: {problem}")
        else:
            encoding = options.encoding or self._hunspell_encoding()
            self.text = _with_plain_spaces(decode(data, self.reading, replace(options, encoding=encoding)))
            self._recognise()
            self._drop_remarks()
        self.lines = self.text.split("\n")
        self.data = data if self.format in formats.FIELDWORK else b""  # for writing back

    def _hunspell_encoding(self) -> str | None:
        """What the affix file beside a dictionary declares."""
        if (self.format or formats.by_extension(self.suffix)) != "hunspell" or self.path == "-":
            return None
        affixes = Path(self.path).with_suffix(".aff")
        found = affixes.is_file() and re.search(rb"^SET\s+([\w-]+)", read_bytes(str(affixes)), re.MULTILINE)
        return found[1].decode().removeprefix("microsoft-") if found else None

    def _recognise(self) -> None:
        if self.format:
            self.settle_format(self.format, "it was given")
            return
        found = formats.recognise(self.text, self.suffix)
        like = self.like
        if found.format:
            self.settle_format(found.format, found.because)
        elif like and like.options.format and (like.suffix, like.has_tabs) == (self.suffix, "\t" in self.text):
            self.settle_format(like.options.format, "it looks like the main input")
            self.remark(f"took the main input's format ({self.flag('format')} overrides it)")
        elif found.foreign:
            cure = f"save its words as plain text or a table, or give {self.flag('format', 'list')} to take each line"
            raise self.error(1, f"this is {found.foreign}, and its markup is not words; {cure}")

    def _drop_remarks(self) -> None:
        if self.format in _KEEP_REMARKS or not ("# " in self.text or "```" in self.text):
            return
        self.text, remarks = _REMARK.subn("", self.text)
        if remarks and self.format is None:
            keeps = self.flag("format", "tsv" if "\t" in self.text else "list")
            self.remark(f"passed over {remarks:,} comment {plural('line', remarks)} ({keeps} keeps them)")

    def settle_format(self, name: str, because: str) -> None:
        self.format = self.reading.format = name
        self.reading.evidence["format"] = because

    def afresh(self) -> "Source":
        """The same input, for a trial reading that leaves no trace. A pipe could not be opened again."""
        trial = copy(self)
        trial.reading = deepcopy(self.reading)
        trial.lines = list(self.lines)
        trial._skipped = []
        return trial

    def precedent(self) -> Precedent:
        return Precedent(self.options, self.suffix, "\t" in self.text, self.first_row, self.id_column)

    def flag(self, name: str, value: str | bool | None = None) -> str:
        return self.options.flag(name, value)

    def remark(self, text: str) -> None:
        """Something about the reading that a user might not expect."""
        if text not in self.reading.remarks:
            self.reading.remarks.append(text)

    def refuse_as(self, wanted: str) -> InputError:
        """For a format that cannot hold what is wanted."""
        cure = f"give a table, or if it is one, {self.flag('format', 'tsv')}"
        return InputError(f"{self.name}: its format, {self.format}, holds no {wanted}; {cure}")

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def reject(self, line: int, problem: str) -> None:
        """A bad row ends the run, or is left out and reported if the user has allowed that."""
        if not self.options.skip_invalid:
            raise self.error(line, f"{problem} (or pass {self.flag('skip_invalid', True)})")
        self._skipped.append(f"line {line}: {problem}")

    def report(self) -> None:
        """Say how the file was read, unless that is obvious, and which rows were skipped."""
        if self.reading.remarks and not self._is_explained:
            note(str(self.reading))
            self._is_explained = True
        total = len(self._skipped)
        if not total:
            return
        lines = [f"{self.name}: skipped {total:,} invalid {plural('row', total)}", *self._skipped[:_REPORTED]]
        if total > _REPORTED:
            lines.append(f"and {total - _REPORTED:,} more")
        note("\n  ".join(lines))
        self._skipped = []
