"""The rows above a table or a list that are no part of it."""

import re
from collections.abc import Sequence
from itertools import islice

from .columns import SAMPLE

_TITLE_ROWS = 10
_MIN_ROWS = 3  # the fewest rows needed to tell a title from the entries
_UNDERLINED_ROWS = 2
_UNDERLINE = re.compile(r"[-=_*]{3,}")


def is_set_apart(lines: Sequence[int], rows: int) -> bool:
    """Whether the last empty line near the top comes after so many rows."""
    gaps = [row for row in range(1, min(len(lines), 100)) if lines[row] > lines[row - 1] + 1]
    return bool(gaps) and gaps[-1] == rows


def table_titles(columns: list[list[str]]) -> int:
    """How many rows at the top have one cell, or are LingPy's metadata."""
    for top, row in enumerate(islice(zip(*columns, strict=True), 100)):
        cells = list(filter(None, row))
        is_lone = len(cells) == 1 and top < _TITLE_ROWS
        is_marked = cells[0].startswith(("# ", "@", "<")) and len(cells) < len(columns)
        if not (is_lone or is_marked):
            return top
    return 0


def list_titles(cells: list[str], lines: Sequence[int]) -> int:
    """How many rows at the top are underlined, or are unlike the words below them."""
    for rows in range(1, min(_TITLE_ROWS, len(cells) - _MIN_ROWS + 1)):
        if rows > 1 and _is_underlined(cells[:rows], cells[rows : rows + SAMPLE]):
            return rows
        if is_set_apart(lines, rows) and _stands_out(cells[0], cells[rows : rows + SAMPLE]):
            return rows
    return int(len(cells) > _MIN_ROWS and _is_caption(cells[0], cells[1 : 1 + SAMPLE]))


def _is_underlined(top: list[str], below: list[str]) -> bool:
    """Dashes may also stand for an entry that is not known."""
    *titles, rule = top
    if not _UNDERLINE.fullmatch(rule) or rule in below or len(titles) > _UNDERLINED_ROWS:
        return False
    return (len(titles) == 1 and len(rule) >= len(titles[0])) or _stands_out(titles[0], below)


def _stands_out(first: str, below: list[str]) -> bool:
    """Whether it is longer than nearly all of them, or alone has a capital or a colon."""
    as_long = sum(len(cell.split()) >= len(first.split()) for cell in below)
    has_lone_capital = first[0].isupper() and not any(cell[0].isupper() for cell in below)
    return 5 * as_long <= len(below) or has_lone_capital or _has_lone_colon(first, below)


def _is_caption(first: str, below: list[str]) -> bool:
    """With no empty line to set it apart, it must be a sentence over single words."""
    is_sentence = len(first.split()) > 2 and not first.islower()
    return (is_sentence or _has_lone_colon(first, below)) and not any(" " in cell for cell in below)


def _has_lone_colon(first: str, below: list[str]) -> bool:
    return first.endswith(":") and first[0].isupper() and not any(":" in cell for cell in below)
