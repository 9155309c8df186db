"""One input, open: its text or its sheet, its format, and the log of how it is read."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from operator import add
from typing import TYPE_CHECKING, NamedTuple, Self

from morphgpu.errors import InputError, first_few, plural
from morphgpu.progress import note

from .characters import normalised, split_lines, with_line_feeds
from .format import UNDECLARED, Format
from .interlinear.conventions import Conventions
from .options import ReadOptions
from .reading import Reading

if TYPE_CHECKING:
    from .cells import Cells

COMMENT_MARKS = ("# ", "```")
_REPORTED = 20  # of the rows that were skipped
_HEAD_CHARACTERS = 50_000
_HEAD_LINES = 200


class InheritedOptions(NamedTuple):
    """How the main input was read. Its options serve a second list of the same run too, as far as they fit it."""

    options: ReadOptions
    suffix: str
    has_tabs: bool
    headings: list[str]
    id_column: str | None


@dataclass
class ReadLog:
    """All that changes as an input is read."""

    reading: Reading
    table_options: ReadOptions | None = None  # with which it was read as a table
    headings: list[str] = field(default_factory=list)
    id_column: str | None = None
    skipped: list[str] = field(default_factory=list)
    is_reported: bool = False
    conventions: Conventions = field(default_factory=Conventions)  # of interlinear text


@dataclass(frozen=True, eq=False)
class Source:
    """`opening.open_source` makes one. A later decision makes another, which shares its log."""

    path: str
    suffix: str
    options: ReadOptions
    inherited: InheritedOptions | None
    log: ReadLog
    format: Format = UNDECLARED  # a delimiter that is only sniffed does not count; the log has that
    text: str = ""  # normalised, with line feeds
    typed_text: str = ""  # as it was decoded; the same object if that is no different
    has_lines_as_typed: bool = True  # whether only their ends differ
    sheet: "Cells | None" = None
    data: bytes = b""  # kept only for a format that is written back

    @property
    def name(self) -> str:
        return self.log.reading.name

    @property
    def reading(self) -> Reading:
        return self.log.reading

    @property
    def is_undeclared(self) -> bool:
        return self.format is UNDECLARED

    @property
    def is_table_by_extension(self) -> bool:
        """Its extension settles how it splits into cells. What those hold is still open."""
        return self.is_undeclared and self.suffix in (".csv", ".tsv")

    @property
    def is_declared_table(self) -> bool:
        return self.is_table_by_extension or self.sheet is not None or bool(self.format.delimiter)

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def head(self) -> str:
        """The start of the text, for sniffers."""
        return self.text[:_HEAD_CHARACTERS].lstrip()

    @cached_property
    def head_lines(self) -> list[str]:
        """Its first lines that are not blank."""
        return list(islice(filter(str.strip, self.head.split("\n")), _HEAD_LINES))

    def with_text(self, typed_text: str) -> Self:
        with_plain_ends = with_line_feeds(typed_text)
        text = normalised(with_plain_ends)
        typed_text = text if text == typed_text else typed_text
        return replace(self, text=text, typed_text=typed_text, has_lines_as_typed=text == with_plain_ends)

    def without_lines(self, numbers: Iterable[int]) -> Self:
        """Those lines are left blank, so that the others keep their numbers."""
        lines, ends = split_lines(self.typed_text)
        for number in numbers:
            lines[number - 1] = ""
        return self.with_text("".join(map(add, lines, ends)))

    def with_new_log(self) -> Self:
        """The same input, for a trial reading that leaves no trace. A pipe could not be opened again."""
        return replace(self, log=ReadLog(deepcopy(self.reading)))

    def inheritance(self) -> InheritedOptions:
        log = self.log
        options = log.table_options or self.options
        return InheritedOptions(options, self.suffix, "\t" in self.text, log.headings, log.id_column)

    def flag(self, name: str, value: str | bool | None = None) -> str:
        return self.options.flag(name, value)

    def log_format(self, name: str, because: str) -> None:
        self.reading.format = name
        self.reading.evidence["format"] = because

    def remark(self, text: str) -> None:
        """Log something about the reading that a user might not expect."""
        if text and text not in self.reading.remarks:
            self.reading.remarks.append(text)

    def remark_on_comments(self, lines: Sequence[int], keeping_format: str) -> None:
        comments = f"{len(lines):,} comment {plural('line', len(lines))}"
        self.remark(
            f"passed over {comments}: {first_few(lines, 10)} ({self.flag('format', keeping_format)} keeps them)"
        )

    def refuse_as(self, wanted: str) -> InputError:
        """For a format that cannot hold what is wanted."""
        cure = f"give a table, or if it is one, {self.flag('format', 'tsv')}"
        return InputError(f"{self.name}: its format, {self.format.name}, holds no {wanted}; {cure}")

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}")

    def reject(self, line: int, problem: str) -> None:
        """A bad row ends the run, or is left out and reported if the user has allowed that."""
        if not self.options.skip_invalid:
            raise self.error(line, f"{problem} (or pass {self.flag('skip_invalid', True)})")
        self.log.skipped.append(f"line {line}: {problem}")

    def report(self) -> None:
        """Say how the file was read, unless that is obvious, and which rows were skipped."""
        log = self.log
        if log.reading.remarks and not log.is_reported:
            note(str(log.reading))
            log.is_reported = True
        total = len(log.skipped)
        if not total:
            return
        lines = [f"{self.name}: skipped {total:,} invalid {plural('row', total)}", *log.skipped[:_REPORTED]]
        if total > _REPORTED:
            lines.append(f"and {total - _REPORTED:,} more")
        note("\n  ".join(lines))
        log.skipped = []
