"""Lines with a number at one end: `12 walked` as Morfessor and `uniq -c` write it, `walked 12`, or a name."""

import re
from itertools import compress, pairwise

from morphgpu.errors import shorten

from ..format import Decision, Format
from ..sniff.columns import GROUPED_DIGITS, SAMPLE, mostly, parse_count, share
from ..sniff.headings import COUNT, WORD
from ..source import Source
from ..table import Table

_COUNT_FIRST = re.compile(rf"(?P<count>{GROUPED_DIGITS}|\d+) +(?P<word>\S.*)")
_COUNT_LAST = re.compile(rf"(?P<word>.*?\S) +(?P<count>{GROUPED_DIGITS}|\d+)")


def _sniff(source: Source) -> Decision | None:
    """Whether the numbers on the lines of a file with no tabs are counts, or parts of names."""
    if source.sheet is not None or "\t" in source.text:
        return None
    lines = list(filter(None, map(str.strip, source.lines[:SAMPLE])))
    pattern = next((candidate for candidate in (_COUNT_FIRST, _COUNT_LAST) if mostly(candidate.fullmatch, lines)), None)
    if pattern is None:
        return None
    matches = [found for found in map(pattern.fullmatch, lines) if found]
    if pattern is _COUNT_LAST and mostly(re.compile("[,;]").search, [found["word"] for found in matches]):
        return None  # a table, with a space after its commas

    is_padded = pattern is _COUNT_FIRST and mostly(re.compile(r"  +\d").match, source.lines)
    has_morphs = pattern is _COUNT_FIRST and " + " in source.text
    has_header = _is_header(lines[0])
    name_cues = 0 if is_padded or has_morphs or has_header else _count_name_cues(matches, len(lines))
    example = shorten(matches[0][0])
    as_counts, as_names = source.flag("format", "counted"), source.flag("format", "list")
    if name_cues == 1:
        line = next(number for number, text in enumerate(source.lines, 1) if text.strip() == matches[0][0])
        ambiguity = f"the number in {example} may be a count, or part of a name"
        raise source.error(line, f"{ambiguity}; give {as_counts} for counts, or {as_names} to keep each line whole")
    if name_cues:
        remark = f"kept the numbers, as in {example}, as parts of names ({as_counts} reads them as counts)"
        return Decision("list", "its numbers look like parts of names", remark)
    remark = f"took the numbers, as in {example}, for counts ({as_names} keeps each line whole)"
    return Decision("morfessor" if pattern is _COUNT_FIRST else "counted", "its lines have a word and a count", remark)


def _count_name_cues(matches: list[re.Match[str]], lines: int) -> int:
    """A frequency list has each word once and in small letters, always with a count, and is often sorted by it."""
    words = [found["word"] for found in matches]
    counts = [parse_count(found["count"]) or 0 for found in matches]
    distinct = len(set(words)) / len(words)
    is_falling = len(counts) > 3 and all(later <= earlier for earlier, later in pairwise(counts))
    if is_falling and distinct == 1:
        return 0
    is_capitalised = share(lambda word: word[0].isupper(), words) > 0.8
    name_cues = [
        is_capitalised,
        distinct < 1 if is_capitalised else distinct <= 0.5,
        share(lambda word: " " in word, words) > (0.2 if is_capitalised else 0.5),
        is_capitalised and len(matches) < 0.9 * lines,
    ]
    return sum(name_cues)


def _is_header(line: str) -> bool:
    return " " in line and set(line.lower().split()) <= {*WORD, *COUNT}


def _split_entries(table: Table) -> None:
    (cells,) = table.columns
    is_count_first = share(_COUNT_FIRST.fullmatch, cells) > share(_COUNT_LAST.fullmatch, cells)
    _split(table, _COUNT_FIRST if is_count_first else _COUNT_LAST, [True] * len(cells))


def split_leading_counts(table: Table) -> None:
    """As Morfessor and Morpho Challenge write a word list, with # before a comment."""
    (cells,) = table.columns
    _split(table, _COUNT_FIRST, [not cell.startswith("#") for cell in cells])


def _split(table: Table, pattern: re.Pattern[str], is_entry: list[bool]) -> None:
    """Make two columns of one."""
    (cells,) = table.columns
    is_entry[0] &= not _is_header(cells[0])
    cells = list(compress(cells, is_entry))
    matches = list(map(pattern.fullmatch, cells))
    words = [match["word"].replace(" + ", "") if match else cell for match, cell in zip(matches, cells, strict=True)]
    counts = [match["count"] if match else "" for match in matches]
    table.lines = list(compress(table.lines, is_entry))
    table.columns = [words, counts]
    table.headings = ["word", "count"]


COUNTED = Format("counted", sniff_words=_sniff, splits_only_at_tabs=True, split_entries=_split_entries)
