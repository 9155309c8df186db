"""Setting out the lines of an interlinear block, so that each word's and each morph's tokens start together."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import zip_longest

Regions = list[list[str]]  # a line's tokens: the punctuation before each word, that word's own, and so on to the end


def regions_of(line: str, cells: Sequence[str]) -> Regions:
    """`cells` are what the line has for each word."""
    tokens = deque(line.split())
    regions = []
    for cell in cells:
        wanted = deque(cell.split())
        before: list[str] = []
        aligned: list[str] = []
        while wanted:
            token = tokens.popleft()
            if token == wanted[0]:
                aligned.append(wanted.popleft())
            else:
                (aligned or before).append(token)
        regions += [before, aligned]
    return [*regions, list(tokens)]


def set_out(lines: Sequence[Regions], width: Callable[[str], int]) -> list[str]:
    """A lone token spans its region, as a word does its morphs."""

    def padded(text: str, size: int) -> str:
        return text + " " * (size - width(text) + 1)

    found = [""] * len(lines)
    for region in zip(*lines, strict=True):
        columns = zip_longest(*(tokens for tokens in region if len(tokens) > 1), fillvalue="")
        sizes = [max(map(width, column)) for column in columns]
        cells = ["".join(map(padded, tokens, sizes) if len(tokens) > 1 else tokens).rstrip() for tokens in region]
        if size := max(map(width, cells)):
            found = [line + padded(cell, size) for line, cell in zip(found, cells, strict=True)]
    return list(map(str.rstrip, found))
