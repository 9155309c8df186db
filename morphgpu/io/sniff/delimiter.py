"""Which character splits a text's lines into cells."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from ..source import Source
from .columns import SAMPLE, is_bundle, is_number

DELIMITERS = {"list": "", "tsv": "\t", "csv": ",", "semicolon": ";", "pipes": "|", "spaces": " "}  # by format
_QUOTED_CELL = re.compile(r'(?<![^,;])"[^"]*"(?![^,;])')  # in a table of commas or semicolons


class Delimiter(NamedTuple):
    character: str  # nothing for a plain list
    is_on_first_line: bool = False  # as Excel's `sep=;`, which is then no row

    @property
    def format_name(self) -> str:
        return next(name for name, character in DELIMITERS.items() if character == self.character)


def sniff_delimiter(source: Source) -> Delimiter:
    if source.format.delimiter is not None:
        return Delimiter(source.format.delimiter)
    if declared := re.fullmatch(r'"?sep=([,;\t|])"?', source.lines[0], re.IGNORECASE):
        return Delimiter(declared[1], is_on_first_line=True)
    return Delimiter(_from_sample(source))


def _from_sample(source: Source) -> str:
    sample = list(islice(filter(str.strip, source.lines), SAMPLE))
    if "\t" in source.text and any("\t" in _QUOTED_CELL.sub("", line).strip() for line in sample):
        return "\t"
    if source.format.splits_only_at_tabs:
        return ""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in sample]
    marked = [found[0] for found in map(re.compile("[,;]").search, unquoted) if found]
    if 2 * len(marked) > len(sample) or (source.suffix == ".csv" and marked):
        # The first mark of a line wins a tie. A space is a delimiter only if it sets whole bundles of tags apart.
        candidates = sorted(set(marked) | set(",;"), key=lambda mark: (-marked.count(mark), mark))
        if 2 * sum(any(map(is_bundle, line.split()[1:])) and "," not in line for line in unquoted) > len(sample):
            candidates.append(" ")
        return max(candidates, key=lambda delimiter: _consistency(delimiter, unquoted))
    if source.suffix == ".csv":
        return ","
    return "\t" if "\t" in source.text else ""


def _consistency(delimiter: str, lines: list[str]) -> tuple[int, int]:
    """How many lines it splits into the usual number of cells, then how much of them it leaves as numbers and tags."""
    rows = [line.split(delimiter.strip() or None) for line in lines]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    cells = [cell.strip() for row in rows for cell in row]
    return max(widths.values(), default=0), sum(len(cell) for cell in cells if is_number(cell) or is_bundle(cell))
