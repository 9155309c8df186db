"""A table under its titles and header: finding its columns, saying which were used, and dropping bad rows."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, islice

from morphgpu.core.strings import gc_paused
from morphgpu.errors import InputError, first_few, plural, shorten

from .cells import SPOILT, Cells
from .characters import CONTROLS
from .guard import unguard
from .sniff.columns import SAMPLE, is_number, mostly
from .sniff.header import Column, Roles, has_usual_headings, sniff_header
from .sniff.headings import heading
from .sniff.titles import is_set_apart, list_titles, table_titles
from .source import Source
from .splitting import split_cells

_BREAK = re.compile(r" *[\t\n]\s*")


@gc_paused()
def _read_cells(source: Source) -> Cells:
    if source.sheet is not None:
        source.reading.format = source.format.name or "xlsx"
        return source.sheet
    return (source.format.read_cells or split_cells)(source)


def _named(columns: Sequence[str]) -> set[str]:
    return {heading(name) for name in columns if not name.isdecimal()}


def _with_inherited_columns(source: Source, cells: Cells) -> Source:
    """The main input's choice of columns serves a second list that has those columns too."""
    wanted = source.inherited.options.columns if source.inherited else ()
    if not wanted or source.options.columns:
        return source
    near_top = [*cells.keys, *(cell for column in cells.columns for cell in column[:10])]
    places = [int(name) - 1 for name in wanted if name.isdecimal()]
    fits = _named(wanted) <= set(map(heading, near_top))
    if places:
        fits &= len(cells.columns) > max(*places, 1) and not mostly(is_number, cells.columns[places[0]])
    if not fits:
        return source
    source.remark(f"took the main input's choice of columns ({source.flag('columns')} overrides it)")
    return replace(source, options=replace(source.options, columns=wanted))


def _has_headings_over_groups(columns: list[list[str]], top: int, roles: Roles) -> bool:
    """Whether the header is the second row. The first then has gaps, or repeats, where its cells were merged."""
    if top + 1 >= len(columns[0]):
        return False
    first, second = ([cells[row] for cells in columns if cells[row]] for row in (top, top + 1))
    return len(set(first)) < len(second) and has_usual_headings(second, roles) and not has_usual_headings(first, roles)


@dataclass
class Table:
    source: Source
    with_empty_rows: Cells
    cells: Cells  # all of them, with any titles and header
    columns: list[list[str]]
    lines: Sequence[int]
    headings: list[str] = field(default_factory=list)  # as they were typed, if there is a header

    @classmethod
    def read(cls, source: Source, roles: Roles, also_named: Sequence[str] = ()) -> "Table":
        """`roles` gives the headings by which each wanted column may be known."""
        with_empty_rows = _read_cells(source)
        cells = with_empty_rows.without_empty_rows()
        source = _with_inherited_columns(source, cells)
        table = cls(source, with_empty_rows, cells, cells.columns, cells.lines, cells.keys)
        if table.lines and not table.headings and source.options.header is not False:
            table._pass_top(roles, _named([*source.options.columns, *also_named]))
        source.log.table_options = source.options
        source.log.headings = list(filter(None, table.headings))
        return table

    def _pass_top(self, roles: Roles, named: set[str]) -> None:
        source = self.source
        filled = [self.columns[place] for place in self.filled()]
        if len(filled) > 1:
            titles = table_titles(filled)
            titles += _has_headings_over_groups(filled, titles, roles)
        else:
            is_plain_list = source.format.delimiter == ""
            titles = 0 if is_plain_list or source.options.header else list_titles(filled[0], self.lines)
        line = self.lines[titles]
        columns = [Column(cells[titles], cells[titles + 1 : titles + SAMPLE]) for cells in filled]

        because, remark = sniff_header(source, columns, line, roles, named)
        source.remark(remark)
        if because:
            source.reading.header = line
            source.reading.evidence["header"] = because
            self.headings = [cells[titles] for cells in self.columns]
        elif len(filled) > 1 and not is_set_apart(self.lines, titles):
            return  # a short first row, with no header or gap under it, is a row
        if titles:
            title = shorten(next(filter(None, (cells[0] for cells in filled))))
            keeps = source.flag("header", False)
            more = f", and all down to line {self.lines[titles - 1]}" if titles > 1 else ""
            source.remark(f"passed over the title on line {self.lines[0]}, {title}{more} ({keeps} keeps it)")
        if passed := titles + bool(because):
            self.columns = [cells[passed:] for cells in self.columns]
            self.lines = self.lines[passed:]

    @property
    def names(self) -> list[str]:
        """The headings in their plain form."""
        return list(map(heading, self.headings))

    def typed_headings(self) -> list[str]:
        """As the file has them, or nothing if it has no header."""
        header = self.source.reading.header
        if not self.headings or header is None:
            return self.headings
        (row,) = self.cells.rows_on([header])
        typed = ["" if column[row] is None else str(column[row]) for column in self.cells.values]
        return [name if unguard(name) != plain else plain for name, plain in zip(typed, self.headings, strict=True)]

    def name(self, place: int) -> str:
        return heading(self.headings[place]) if self.headings else ""

    def label(self, place: int) -> str:
        """A column, for a message."""
        has_heading = self.headings and self.headings[place]
        return f"column {place + 1} {shorten(self.headings[place])}" if has_heading else f"column {place + 1}"

    def filled(self) -> list[int]:
        return [place for place, column in enumerate(self.columns) if any(column)]

    def textual(self) -> list[int]:
        return [place for place in self.filled() if not mostly(is_number, self.columns[place])]

    def named(self, roles: Roles) -> dict[str, int]:
        """The columns that the user or the header gives to each role."""
        chosen = self.source.options.columns
        if len(chosen) > len(roles):
            flag = self.source.flag("columns")
            raise InputError(f"{self.source.name}: {flag} takes at most these, in order: {', '.join(roles)}")
        if chosen:
            return dict(zip(roles, map(self.find, chosen), strict=False))
        names = self.names
        found: dict[str, int] = {}
        for role, known in roles.items():
            places = [names.index(name) for name in known if name in names]
            if free := [place for place in places if place not in found.values()]:
                found[role] = free[0]
        return found

    def find(self, wanted: str, flag: str = "") -> int:
        names = self.names
        if heading(wanted) in names:
            return names.index(heading(wanted))
        if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= len(self.columns):
            return int(wanted) - 1
        choices = "".join(f"{name}, " for name in names[:30] if name)
        flag = flag or self.source.flag("columns")
        raise InputError(
            f"{self.source.name}: it has no column {wanted!r}; give {flag} from {choices}1 to {len(self.columns)}"
        )

    def use(self, places: Mapping[str, int], roles: Roles, also_used: Sequence[int] = ()) -> None:
        """Record each column's role. One that has none is mentioned, unless the user chose the columns."""
        source = self.source
        reading = source.reading
        for role, place in places.items():
            reading.columns[role] = self.label(place)
            is_named = self.name(place) in roles.get(role, ())
            reason = "its heading" if is_named else "what it holds, and its place"
            reading.evidence[role] = "it was given" if source.options.columns else reason
        used = {*places.values(), *also_used}
        reading.unused = [self.label(place) for place in self.filled() if place not in used]
        if reading.unused and not source.options.columns:
            source.remark(f"passed over {first_few(reading.unused, 6)} ({source.flag('columns')} chooses others)")

    def unclear(self, wanted: str, cure: str = "") -> InputError:
        widths = [sum(map(bool, row)) for row in islice(zip(*self.columns, strict=True), 10**6)]
        row = widths.index(max(widths))
        shown = shorten(" | ".join(filter(None, (column[row] for column in self.columns))))
        flag = self.source.flag
        cure = cure or f"give {flag('format', 'list')} to take each line whole"
        return self.source.error(
            self.lines[row],
            f"cannot tell which columns of {shown} hold {wanted}; mend the row, or choose with {flag('columns')}, "
            f"or {cure}",
        )

    def drop_strays(self, width: int) -> None:
        """With no header, reject the few rows that have cells beyond the `width` columns of all the others."""
        extra = self.filled()[width:]
        if extra and not self.headings and not self.source.options.columns:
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

    def require(self, place: int, what: str, keeping: str = "") -> None:
        """Reject the rows whose cell here is empty or cannot be a word. The flag `keeping` would allow a gap."""
        if not all(self.columns[place]):
            cure = "fill it in or remove the row" + (f", or keep it with {keeping}" if keeping else "")
            self.drop(self._where(place, lambda cell: not cell), f"the {what} is missing; {cure}")
        self.require_text(place, what)

    def unwrap(self, place: int) -> None:
        """A name may wrap onto a second line in its cell. With no header, or with tabs, that is a stray quote."""
        if not self.headings or self.source.reading.format == "tsv":
            return
        joined = "".join(self.columns[place])
        if "\n" in joined or "\t" in joined:
            lines = [self.lines[row] for row in self._where(place, lambda cell: "\n" in cell or "\t" in cell)]
            where = f"{plural('line', len(lines))} {first_few(lines, 10)}"
            self.source.remark(f"took the breaks inside cells for spaces, on {where}")
            unwrapped = [_BREAK.sub(" ", cell) for cell in self.columns[place]]
            self.columns = [*self.columns[:place], unwrapped, *self.columns[place + 1 :]]

    def require_text(self, place: int, what: str) -> None:
        """The same for a column that may have gaps."""
        joined = "".join(self.columns[place])
        if SPOILT in joined:
            cure = "format the column as text and type it again"
            problem = f"the spreadsheet made the {what} a date or an error, or a formula with no stored result; {cure}"
            self.drop(self._where(place, lambda cell: SPOILT in cell), problem)
        if not joined.isprintable() and (control := CONTROLS.search(joined.replace(SPOILT, ""))):
            problem = f"the {what} holds a control character, such as U+{ord(control[0]):04X}; remove it"
            self.drop(self._where(place, lambda cell: bool(CONTROLS.search(cell))), problem)
        if "\n" in joined or "\t" in joined:
            cure = "remove it, or look for a stray quote mark"
            if self.source.reading.format == "tsv":
                cure += f", or give {self.source.flag('format', 'tsv')} if the quote marks are letters"
            problem = f"the {what} holds a tab or a line break; {cure}"
            self.drop(self._where(place, lambda cell: "\n" in cell or "\t" in cell), problem)

    def _where(self, place: int, test: Callable[[str], bool]) -> list[int]:
        return [row for row, cell in enumerate(self.columns[place]) if test(cell)]

    def rows(self, *places: int) -> Iterator[tuple]:
        """(line, cell, ...) for the chosen columns."""
        return zip(self.lines, *(self.columns[place] for place in places), strict=True)
