"""Which character splits a text's lines into cells. It is judged on the whole text."""

import re
from collections import Counter
from itertools import repeat
from typing import NamedTuple

from ..source import Source
from .columns import SAMPLE, is_bundle, is_number
from .headings import COUNT, NAME, WORD, heading

DELIMITERS = {"list": "", "tsv": "\t", "csv": ",", "semicolon": ";", "pipes": "|", "spaces": " "}  # by format
DELIMITER_MARKS = ",;\t"
_SAMPLE_CHARACTERS = 500  # of a record, where its cells only break a tie


class Delimiter(NamedTuple):
    character: str  # nothing for a plain list
    is_on_first_line: bool = False  # as Excel's `sep=;`, which is then no row
    remark: str = ""  # for the user, if they might not expect it

    @property
    def format_name(self) -> str:
        return next(name for name, character in DELIMITERS.items() if character == self.character)


def _quoted_cell(delimiters: str) -> re.Pattern[str]:
    return re.compile(rf'(?<![^{delimiters}\n])"(?:[^"]|"")*+"(?![^{delimiters}\n])')


def without_quoted_cells(text: str, delimiters: str) -> str:
    """Each stands as one letter, so that a record is a line."""
    return _quoted_cell(delimiters).sub("q", text)


def lines_inside_quotes(text: str) -> set[int]:
    """The numbers of the lines that start inside a quoted cell."""
    inside: set[int] = set()
    line = 1
    counted = 0
    for cell in _quoted_cell(DELIMITER_MARKS).finditer(text):
        if "\n" in cell[0]:
            line += text.count("\n", counted, cell.start())
            counted = cell.start()
            inside.update(range(line + 1, line + 1 + cell[0].count("\n")))
    return inside


def sniff_delimiter(source: Source) -> Delimiter:
    if source.format.delimiter is not None:
        return Delimiter(source.format.delimiter)
    if declared := re.fullmatch(r'"?sep=([,;\t|])"?', source.lines[0], re.IGNORECASE):
        return Delimiter(declared[1], is_on_first_line=True)
    if source.suffix == ".tsv":
        return _in_tsv(source)
    if not any(mark in source.text for mark in ",;") or source.format.splits_only_at_tabs:
        return Delimiter("\t" if "\t" in source.text else "," if source.suffix == ".csv" else "")
    return Delimiter(_from_records(source))


def _in_tsv(source: Source) -> Delimiter:
    """One with no tab may be a misnamed CSV. But in `Smith, Jo` the space shows that the comma is punctuation."""
    if "\t" not in source.text and re.search(r"[,;]\S", source.text) and (mark := _from_records(source)):
        remark = f"it has no tabs, so it was split at {mark!r} ({source.flag('format', 'tsv')} keeps each line whole)"
        return Delimiter(mark, remark=remark)
    return Delimiter("\t")


def _records(source: Source) -> list[str]:
    """Without their quoted cells, and without white space at their ends."""
    lines = source.lines
    if '"' in source.text:
        text = without_quoted_cells(source.text, DELIMITER_MARKS)
        lines = re.sub(r'"[^"\t\n]*"', "q", text).split("\n")
    return list(filter(None, map(str.strip, lines)))


def _widths(records: list[str], mark: str) -> Counter[int]:
    """How many records it splits so many times. Those that it does not split are left out."""
    return Counter(filter(None, map(str.count, records, repeat(mark))))


def _usual_count(widths: Counter[int]) -> int:
    return max(widths.values(), default=0)


def _from_records(source: Source) -> str:
    records = _records(source)
    is_csv = source.suffix == ".csv"
    widths = {mark: _widths(records if mark in source.text else [], mark) for mark in DELIMITER_MARKS}
    splits = {mark: counts.total() for mark, counts in widths.items()}
    usual = {mark: _usual_count(counts) for mark, counts in widths.items()}
    common = [mark for mark in DELIMITER_MARKS if 2 * splits[mark] > len(records)]

    # Words hold commas far more often than tabs. So a tab loses only to a mark that splits nearly every line alike.
    steadiest = max(usual[","], usual[";"])
    is_tab_stray = steadiest > usual["\t"] and (is_csv or ("\t" not in common and 10 * steadiest >= 9 * len(records)))
    if is_csv:
        is_tab_stray |= usual[","] == len(records) and ";" not in source.text
    if splits["\t"] and not is_tab_stray and (not is_csv or "\t" in common):
        return "\t"
    if is_csv and records and heading(records[0]) in WORD + NAME and not re.search(r";\S", source.text):
        return ","  # one column under its heading, whose semicolons are punctuation
    if {",", ";"} & set(common) or 2 * sum("," in record or ";" in record for record in records) > len(records):
        return _comma_or_semicolon([record[:_SAMPLE_CHARACTERS] for record in records[:SAMPLE]], usual)
    if is_csv:
        return next((mark for mark in ";\t" if _splits_a_header(records[0], mark)), ",") if records else ","
    return "\t" if "\t" in source.text else ""


def _splits_a_header(record: str, mark: str) -> bool:
    return mark in record and not {*WORD, *NAME, *COUNT}.isdisjoint(map(heading, record.split(mark)))


def _comma_or_semicolon(sample: list[str], usual: dict[str, int]) -> str:
    """The first mark of a line wins a tie. A space is a delimiter only if it sets whole bundles of tags apart."""
    firsts = [found[0] for found in map(re.compile("[,;]").search, sample) if found]
    candidates = sorted(",;", key=lambda mark: (-firsts.count(mark), mark))
    best = max(candidates, key=lambda mark: (usual[mark], _typed_length(sample, mark)))
    with_bundles = sum(any(map(is_bundle, record.split()[1:])) and "," not in record for record in sample)
    if 2 * with_bundles <= len(sample):
        return best
    single_spaced = [" ".join(record.split()) for record in sample]
    return max(
        best, " ", key=lambda mark: (_usual_count(_widths(single_spaced, mark)), _typed_length(single_spaced, mark))
    )


def _typed_length(sample: list[str], mark: str) -> int:
    """How much of the records it leaves as numbers and tags."""
    cells = (cell.strip() for record in sample for cell in record.split(mark))
    return sum(len(cell) for cell in cells if is_number(cell) or is_bundle(cell))
