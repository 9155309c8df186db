"""Cells that should hold one form, and hold a dash or several."""

from morphgpu.errors import plural, shorten
from morphgpu.text.alternatives import ALTERNATIVE_MARKS, NO_FORM_MARKS, alternatives, says_no_form

from ..source import Source


def one_form_a_row(source: Source, rows: list[tuple], form: int, beside: int | None = None) -> list[tuple]:
    """A row for each form in the cell at `form`. Rows start with their line, and `beside` is the place of their word.

    A mark that the word has too is one of its letters.
    """
    joined = "\n".join(row[form] for row in rows)
    if not any(mark in joined for mark in (*NO_FORM_MARKS, *ALTERNATIVE_MARKS)):
        return rows
    found = []
    empty = []
    several = []
    doubtful = []
    for row in rows:
        cell = row[form]
        word = "" if beside is None else row[beside]
        forms = [] if says_no_form(cell) and cell != word else alternatives(cell, word)
        found += [(*row[:form], variant, *row[form + 1 :]) for variant in forms]
        if not forms:
            empty.append(row)
        elif forms != [cell]:
            several.append(row)
        elif any(mark in cell and mark not in word for mark in ALTERNATIVE_MARKS):
            doubtful.append(row)

    for affected, what in [
        (empty, "left out {cells} with no form"),
        (several, "took each variant for a form of its own in {cells}"),
        (doubtful, "kept {cells} whole that may hold variants; write each variant in full"),
    ]:
        if affected:
            first = affected[0]
            cells = (
                f"{len(affected):,} {plural('cell', len(affected))} such as {shorten(first[form])} on line {first[0]}"
            )
            source.remark(what.format(cells=cells))
    return found
