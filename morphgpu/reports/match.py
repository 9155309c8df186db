"""The page of `match`: the pairs side by side, the least certain first, and a histogram of their scores."""

from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from morphgpu.similarity.matching.linking import NO_ROW, Links

from .page import MAX_ROWS, histogram, left_out, page, searchable, section

_PAIRS = 5000  # finding their differences takes a few seconds
_SHOWN_LETTERS = 200
_SHORTEST_COMMON_RUN = 2  # two unlike words always share some single letters


class Shown(NamedTuple):
    """The compared columns of one table."""

    headings: Sequence[str]
    columns: Sequence[list[str]]
    line: Callable[[int], int]


def _shortened(text: str) -> str:
    return text if len(text) <= _SHOWN_LETTERS else text[:_SHOWN_LETTERS] + "…"


def differences(one: str, other: str) -> tuple[list[str], list[str]]:
    """Each text in pieces that are by turns common to both and its own. Case is no difference."""
    matcher = SequenceMatcher(None, list(map(str.lower, one)), list(map(str.lower, other)), autojunk=False)
    *runs, end = matcher.get_matching_blocks()
    runs = [run for run in runs if run.size >= _SHORTEST_COMMON_RUN or not (run.a or run.b)] + [end]

    def pieces(text: str, side: int) -> list[str]:
        cuts = [0, 0, *(cut for run in runs for cut in (run[side], run[side] + run.size))]
        return [text[first:last] for first, last in zip(cuts, cuts[1:-1], strict=False)]

    return pieces(one, 0), pieces(other, 1)


def _pair_row(left: Shown, right: Shown, row: int, other: int, score: float) -> list[object]:
    cells: list[object] = [f"{score:.3f}"]
    for ours, theirs in zip(left.columns, right.columns, strict=True):
        cells += [{"marked": pieces} for pieces in differences(_shortened(ours[row]), _shortened(theirs[other]))]
    return [*cells, f"{left.line(row)},\N{NO-BREAK SPACE}{right.line(other)}"]


def match_page(left: Shown, right: Shown, links: Links, cutoff: float | None) -> str:
    """`cutoff` is one that labelled pairs suggest."""
    (matched,) = np.nonzero(links.right != NO_ROW)
    doubtful = matched[np.argsort(links.scores[matched], kind="stable")][:_PAIRS]
    rows = [
        _pair_row(left, right, *pair) for pair in zip(*(column[doubtful].tolist() for column in links), strict=True)
    ]
    sides = [
        name
        for pair in zip(left.headings, right.headings, strict=True)
        for name in (f"Left {pair[0]}", f"Right {pair[1]}")
    ]
    hint = left_out(len(rows), len(matched), "pairs") + "The least certain come first, with their differences marked."

    unmatched = links.left[links.right == NO_ROW].tolist()
    alone = [[left.line(row), *(_shortened(column[row]) for column in left.columns)] for row in unmatched[:MAX_ROWS]]
    advice = "Right and wrong matches often form two humps; a good --min lies in the dip between them."
    if cutoff is not None:
        advice = f"The labelled pairs suggest --min {cutoff:g}."
    body = section("Scores", histogram(links.scores[matched], cutoff), advice)
    body += section("Matches", searchable(["Score", *sides, "Lines"], rows), hint)
    if alone:
        table = searchable(["Line", *left.headings], alone)
        body += section("Rows with no match", table, left_out(len(alone), len(unmatched), "rows"))
    return page("Matched rows", f"{links.summary()}.", body)
