"""From cells to columns with a meaning: titles, headers, the choice of columns, and rows that lack one."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice

from ..errors import InputError, shorten
from ..progress import note
from .source import Source, is_number, mostly
from .workbook import SPOILT

_TITLE_ROWS = 10
_OTHER_HEADINGS = {"id", "no", "nr", "rank", "index", "note", "notes", "comment", "comments", "gloss", "meaning", "pos"}


def heading(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.casefold().strip("#:* "))


@dataclass
class Table:
    source: Source
    columns: list[list[str]]
    lines: Sequence[int]
    names: list[str] = field(default_factory=list)  # the headings in their plain form, if there is a header
    headings: list[str] = field(default_factory=list)  # and as they were typed

    @classmethod
    def read(cls, source: Source, roles: Mapping[str, Collection[str]], also_chosen: Sequence[str] = ()) -> "Table":
        """`roles` gives the headings by which each wanted column may be known."""
        table = cls(source, *source.cells())
        chosen = {heading(name) for name in (*source.options.columns, *also_chosen) if not name.isdecimal()}
        top = table._header_row(chosen, known=chosen.union(*roles.values()))
        if top is None:
            return table
        headings = [column[top] for column in table.columns]
        columns = [column[top + 1 :] for column in table.columns]
        return cls(source, columns, table.lines[top + 1 :], list(map(heading, headings)), headings)

    def _header_row(self, chosen: set[str], known: set[str]) -> int | None:
        """The first row under any titles, if it is a header. `chosen` are the headings that --columns names."""
        header = self.source.options.header
        if header is False or not self.lines:
            return None
        width = len(self.filled())
        for top, row in enumerate(islice(zip(*self.columns, strict=True), 100)):
            cells = list(filter(None, row))
            is_title = (len(cells) == 1 and top < _TITLE_ROWS) or cells[0].startswith(("# ", "@", "<"))
            if width > 1 and is_title:
                continue
            if header or chosen.intersection(map(heading, cells)):
                return top
            is_header = self._heads_list(cells[0], known) if width == 1 else self._heads_table(top, row, known)
            return top if is_header else None
        return None

    def _heads_list(self, cell: str, known: set[str]) -> bool:
        """In a plain list, `word` is a word. A one-column spreadsheet is likelier to have a heading."""
        is_spreadsheet = self.source.sheet is not None or self.source.suffix == ".csv"
        if not (is_spreadsheet and heading(cell) in known):
            return False
        note(f"{self.source.name}: took {cell!r} for a heading; --no-header keeps it as a word")
        return True

    def _heads_table(self, top: int, row: Sequence[str], known: set[str]) -> bool:
        """It has two known headings; or one, with a usual heading beside it or a heading over numbers."""
        cells = list(filter(None, row))
        names = set(map(heading, cells))
        if any(map(is_number, cells)) or len(names) < len(cells):
            return False
        hits = len(names & known)
        if hits != 1:
            return hits > 1
        headed = compress(self.columns, row)
        return bool(names & _OTHER_HEADINGS) or any(mostly(is_number, column[top + 1 :]) for column in headed)

    def filled(self) -> list[int]:
        return [place for place, column in enumerate(self.columns) if any(column)]

    def textual(self) -> list[int]:
        return [place for place in self.filled() if not mostly(is_number, self.columns[place])]

    def named(self, roles: Mapping[str, Collection[str]]) -> dict[str, int]:
        """The columns that --columns or the header give to each role."""
        if len(self.source.options.columns) > len(roles):
            raise InputError(f"{self.source.name}: --columns takes at most these, in order: {', '.join(roles)}")
        if self.source.options.columns:
            return dict(zip(roles, map(self.find, self.source.options.columns), strict=False))
        found: dict[str, int] = {}
        for role, names in roles.items():
            places = [self.names.index(name) for name in names if name in self.names]
            if free := [place for place in places if place not in found.values()]:
                found[role] = free[0]
        return found

    def find(self, wanted: str, flag: str = "--columns") -> int:
        if heading(wanted) in self.names:
            return self.names.index(heading(wanted))
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.columns):
            return int(wanted) - 1
        choices = "".join(f"{name}, " for name in self.names if name)
        raise InputError(
            f"{self.source.name}: it has no column {wanted!r}; give {flag} from {choices}1 to {len(self.columns)}"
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
