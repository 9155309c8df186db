"""What people put in a cell in place of one form: a dash for none, or several, as in `dreamed/dreamt`."""

import re

from .likeness import are_alike

_NO_FORM = re.compile(r"[-‐‑‒–—―−_?…∅]+|\.\.\.|n/a|N/A")
NO_FORM_MARKS = "-‐‑‒–—―−_?…∅./"  # a cell that says so has one of these
_SEPARATORS = ("/", ",", ";", " ~ ", "،", "、")
_BRACKETED = re.compile(r"([^()]+?) \(([^()]+)\)")
ALTERNATIVE_MARKS = (*_SEPARATORS, " (")  # a cell with several forms has one of these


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
    marks = [re.escape(mark) for mark in _SEPARATORS if mark in cell and mark not in word]
    if not marks:
        return [cell]
    parts = [part for part in map(str.strip, re.split("|".join(marks), cell)) if part and not says_no_form(part)]
    return list(dict.fromkeys(parts)) if parts and _are_whole_forms(parts) else [cell]
