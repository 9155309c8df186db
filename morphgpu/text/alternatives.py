"""What people put in a cell in place of one form: a dash for none, or several, as in `dreamed/dreamt`."""

import re
from collections.abc import Sequence

from .likeness import are_alike

_NO_FORM = re.compile(r"[-‐‑‒–—―−_?…∅]+|\.\.\.|n/a|N/A")
NO_FORM_MARKS = "-‐‑‒–—―−_?…∅./"  # a cell that says so has one of these
_SEPARATORS = ("/", ",", ";", " ~ ", "،", "、")
_BRACKETED = re.compile(r"([^()]+?) \(([^()]+)\)")
_LONGEST_REMARK = 200  # characters; looking further would take quadratic time on a cell of many commas
_REMARK = re.compile(
    r"""(?<!\S) [(\[{] (?![ ]) [^()\[\]{}]+ (?<![ ]) [)\]}] (?![^\s,;])  # set apart from the form
    | [(\[{] [^()\[\]{} ]+ [ ] [^()\[\]{}]+ (?<![ ]) [)\]}]  # or joined to it, with several words
    """,
    re.VERBOSE,
)
ALTERNATIVE_MARKS = (*_SEPARATORS, " (")  # a cell with several forms has one of these


def without_remarks(cell: str) -> str:
    """As in `lima (also arm)` or `afi [old]`. A cell that is wholly in brackets is a form, and `lima(n)` stays."""
    if not _REMARK.search(cell):
        return cell
    return " ".join(_REMARK.sub(" ", cell).split()) or cell.strip()[1:-1]


def all_without_remarks(cells: list[str]) -> list[str]:
    joined = "".join(cells)
    return list(map(without_remarks, cells)) if any(bracket in joined for bracket in "([{") else cells


def split_outside_brackets(cell: str, marks: Sequence[str]) -> list[str]:
    separator = "|".join(map(re.escape, marks))
    return re.split(rf"(?:{separator})(?![^()\[\]{{}}]{{0,{_LONGEST_REMARK}}}[)\]}}])", cell)


def says_no_form(cell: str) -> bool:
    return _NO_FORM.fullmatch(cell) is not None


def _are_whole_forms(parts: list[str]) -> bool:
    """Not `amigo/a`, `dreamed/-t` or `he/she walks`, whose parts cannot stand alone."""
    if any(part.startswith("-") for part in parts) and not parts[0].startswith("-"):
        return False
    if all(are_alike(parts[0], part) and len(part) > 1 for part in parts[1:]):
        return True
    sizes = list(map(len, parts))
    return 2 * min(sizes) > max(sizes) and len({len(part.split()) for part in parts}) == 1


def alternatives(cell: str, word: str = "") -> list[str]:
    """The forms in a cell. A mark that `word` has too is a letter, and a cell that is in doubt stays whole."""
    if (bracketed := _BRACKETED.fullmatch(cell)) and "(" not in word and are_alike(*bracketed.groups()):
        return list(bracketed.groups())
    marks = [mark for mark in _SEPARATORS if mark in cell and mark not in word]
    if not marks:
        return [cell]
    parts = [part for part in map(str.strip, split_outside_brackets(cell, marks)) if part and not says_no_form(part)]
    return list(dict.fromkeys(parts)) if parts and _are_whole_forms(list(map(without_remarks, parts))) else [cell]
