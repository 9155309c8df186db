"""Lines with a number at one end: `12 walked` as Morfessor and `uniq -c` write it, `walked 12`, or a name."""

import re
from itertools import compress, pairwise

from ..errors import shorten
from .evidence import GROUPED_DIGITS, SAMPLE, mostly, parse_count, share
from .headings import COUNT, WORD
from .source import Source
from .table import Table

_COUNT_FIRST = re.compile(rf"(?P<count>{GROUPED_DIGITS}|\d+) +(?P<word>\S.*)")
_COUNT_LAST = re.compile(rf"(?P<word>.*?\S) +(?P<count>{GROUPED_DIGITS}|\d+)")
_NUMBERED = re.compile(r"\d+[.)] +(?P<word>\S.*)")


def recognise_counts(source: Source) -> None:
    """Settle whether the numbers on the lines of a file with no tabs are counts, or parts of names."""
    if source.format or source.sheet is not None or "\t" in source.text:
        return
    lines = list(filter(None, map(str.strip, source.lines[:SAMPLE])))
    pattern = next((own for own in (_COUNT_FIRST, _COUNT_LAST) if mostly(own.fullmatch, lines)), None)
    if pattern is None:
        return
    matches = [found for found in map(pattern.fullmatch, lines) if found]
    if pattern is _COUNT_LAST and mostly(re.compile("[,;]").search, [found["word"] for found in matches]):
        return  # a table, with a space after its commas

    is_padded = pattern is _COUNT_FIRST and mostly(re.compile(r"  +\d").match, source.lines)
    has_morphs = pattern is _COUNT_FIRST and " + " in source.text
    has_header = _is_header(lines[0])
    signs = 0 if is_padded or has_morphs or has_header else _signs_of_names(matches, len(lines))
    example = shorten(matches[0][0])
    as_counts, as_names = source.flag("format", "counted"), source.flag("format", "list")
    if signs == 1:
        line = next(number for number, text in enumerate(source.lines, 1) if text.strip() == matches[0][0])
        doubt = f"the number in {example} may be a count, or part of a name"
        raise source.error(line, f"{doubt}; give {as_counts} for counts, or {as_names} to keep each line whole")
    if signs:
        source.settle_format("list", "its numbers look like parts of names")
        source.remark(f"kept the numbers, as in {example}, as parts of names ({as_counts} reads them as counts)")
    else:
        source.settle_format("morfessor" if pattern is _COUNT_FIRST else "counted", "its lines have a word and a count")
        source.remark(f"took the numbers, as in {example}, for counts ({as_names} keeps each line whole)")


def _signs_of_names(matches: list[re.Match[str]], lines: int) -> int:
    """A frequency list has each word once and in small letters, always with a count, and is often sorted by it."""
    words = [found["word"] for found in matches]
    counts = [parse_count(found["count"]) or 0 for found in matches]
    distinct = len(set(words)) / len(words)
    is_falling = len(counts) > 3 and all(later <= earlier for earlier, later in pairwise(counts))
    if is_falling and distinct == 1:
        return 0
    is_capitalised = share(lambda word: word[0].isupper(), words) > 0.8
    signs = [
        is_capitalised,
        distinct < 1 if is_capitalised else distinct <= 0.5,
        share(lambda word: " " in word, words) > (0.2 if is_capitalised else 0.5),
        is_capitalised and len(matches) < 0.9 * lines,
    ]
    return sum(signs)


def _is_header(line: str) -> bool:
    return " " in line and set(line.lower().split()) <= {*WORD, *COUNT}


def split_counts(table: Table) -> None:
    """Make two columns of one, if the format has counts."""
    source = table.source
    (cells,) = table.columns
    if source.format == "counted":
        pattern = (
            _COUNT_FIRST if share(_COUNT_FIRST.fullmatch, cells) > share(_COUNT_LAST.fullmatch, cells) else _COUNT_LAST
        )
        is_entry = [True] * len(cells)
    elif source.format in ("morfessor", "morpho-challenge"):
        pattern = _COUNT_FIRST
        is_entry = [not cell.startswith("#") for cell in cells]
    else:
        _drop_numbering(table)
        return
    is_entry[0] &= not _is_header(cells[0])
    cells = list(compress(cells, is_entry))
    matches = list(map(pattern.fullmatch, cells))
    words = [match["word"].replace(" + ", "") if match else cell for match, cell in zip(matches, cells, strict=True)]
    counts = [match["count"] if match else "" for match in matches]
    table.lines = list(compress(table.lines, is_entry))
    table.columns = [words, counts]
    table.headings = ["word", "count"]


def _drop_numbering(table: Table) -> None:
    """As in `1. walk`, from a list that was typed as a document."""
    source = table.source
    (cells,) = table.columns
    if source.format is None and len(cells) > 2 and cells[0][0] == "1" and share(_NUMBERED.fullmatch, cells) == 1:
        table.columns = [[found["word"] if (found := _NUMBERED.fullmatch(cell)) else cell for cell in cells]]
        source.remark(f"passed over the numbering of the lines ({source.flag('format', 'list')} keeps it)")
