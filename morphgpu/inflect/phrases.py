"""Phrases whose head is a word of the training set. That word keeps its own form, however irregular it is."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

Side = Literal["first", "last"]


def split_head(phrase: str, side: Side) -> tuple[str, str, str]:
    """What comes before its head, the head, and what comes after."""
    if side == "last":
        before, space, head = phrase.rpartition(" ")
        return before + space, head, ""
    head, space, after = phrase.partition(" ")
    return "", head, space + after


def changes_only_head(phrase: str, form: str, side: Side) -> bool:
    before, _, after = split_head(phrase, side)
    form_before, _, form_after = split_head(form, side)
    return (before, after) == (form_before, form_after)


def _sides(sources: Sequence[str], targets: Sequence[str]) -> Iterator[Side | None]:
    both: tuple[Side, ...] = ("last", "first")
    for source, target in zip(sources, targets, strict=True):
        if " " in source and source != target:
            yield next((side for side in both if changes_only_head(source, target, side)), None)


def head_sides(sources: Sequence[str], targets: Sequence[str]) -> Counter[Side | None]:
    """How many of the phrases change only their last word, only their first, or more (None)."""
    return Counter(_sides(sources, targets))
