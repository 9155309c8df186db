"""What a cell or a column holds, judged on a sample: the evidence for a header and for each column's role."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import islice, pairwise

from morphgpu.text.inputs import MAX_COUNT
from morphgpu.text.likeness import are_alike
from morphgpu.text.segmentations import parse_segmentation, spells

SAMPLE = 1000  # rows on which a guess is made
_PAIRED_SAMPLE = 200  # the same, where each row takes some work

GROUPED_DIGITS = r"\d{1,3}(?P<mark>[,.' ’_])\d{3}(?:(?P=mark)\d{3})*|\d{1,2}(?:,\d\d)+,\d{3}"
_NUMBER = re.compile(r"[-+]?\d[\d.,' ’_]*(?:[eE][-+]?\d+)?(?: ?%)?")
_CAPITAL_TAG = r"[A-Z0-9][A-Z0-9.+/{}(),:|_-]*"
_TAGS = re.compile(rf"[^;]+;.*|{_CAPITAL_TAG}|(?:\w+[| ])?[\w\[\]]+=\w.*")
_BUNDLE = re.compile(r"[A-Z0-9][^a-z;\s]*(?:;[A-Z0-9][^a-z;\s]*)+|\w+=[\w,]+(?:\|[\w\[\]]+=[\w,]+)*")
_LABELLED = re.compile(r"\S+:\S+(?: \S+:\S+)*")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _whole_number(cell: str) -> int | None:
    if cell.isdecimal():
        return int(cell)
    if re.fullmatch(GROUPED_DIGITS, cell) and not cell.startswith("0"):
        return int(re.sub(r"\D", "", cell))
    if not re.fullmatch(r"\+?\d+([.,]\d+)?([eE]\+?\d\d?)?", cell):
        return None
    value = Decimal(cell.replace(",", "."))
    return int(value) if value == int(value) else None


def parse_count(cell: str) -> int | None:
    count = _whole_number(cell) if len(cell) <= 40 else None
    return count if count is not None and count <= MAX_COUNT else None


def is_tags(cell: str) -> bool:
    """Whether it may be tags: `V;PST`, `3SG.PRS` or `Case=Nom`."""
    return _TAGS.fullmatch(cell) is not None and not is_number(cell)


def is_bundle(cell: str) -> bool:
    """Whether it can hardly be anything but tags: several in capitals, or features with values."""
    return _BUNDLE.fullmatch(cell) is not None and not cell.islower()


def is_segmentation_of(word: str, segmentation: str) -> bool:
    if " @@" in segmentation or _LABELLED.fullmatch(segmentation):
        return True
    return spells(word, parse_segmentation(word, segmentation if "," in word else segmentation.split(",")[0]))


def sample_of(cells: Sequence[str]) -> list[str]:
    return list(islice(filter(None, cells), SAMPLE))


def share(test: Callable[[str], object], cells: Sequence[str]) -> float:
    """Of the filled cells."""
    sample = sample_of(cells)
    return sum(bool(test(cell)) for cell in sample) / max(len(sample), 1)


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return share(test, cells) > 0.5


def _filled_pairs(left: Sequence[str], right: Sequence[str]) -> list[tuple[str, str]]:
    return list(islice(filter(all, zip(left, right, strict=False)), _PAIRED_SAMPLE))


def paired_share(test: Callable[[str, str], object], left: Sequence[str], right: Sequence[str]) -> float:
    """Of the rows in which both cells are filled."""
    sample = _filled_pairs(left, right)
    return sum(bool(test(*pair)) for pair in sample) / max(len(sample), 1)


def holds_tags(cells: Sequence[str]) -> bool:
    return mostly(is_tags, cells)


def holds_segmentations(words: Sequence[str], segmentations: Sequence[str]) -> bool:
    return paired_share(is_segmentation_of, words, segmentations) > 0.5


def holds_morphemes(words: Sequence[str], analyses: Sequence[str]) -> bool:
    """Segmentations, or underlying morphemes that need not spell their words."""

    def is_split(word: str, analysis: str) -> bool:
        return word.count(" ") < min(analysis.count(" "), 2)  # a longer phrase has a description, if anything

    has_more_parts = paired_share(is_split, words, analyses) > 0.5
    return holds_segmentations(words, analyses) or (has_more_parts and holds_related(words, analyses))


def holds_related(left: Sequence[str], right: Sequence[str]) -> bool:
    """Whether two columns hold like words, as lemmas and their forms or cognates are."""
    return paired_share(are_alike, left, right) > 0.5


def holds_ids(cells: Sequence[str]) -> bool:
    """Whether the numbers rise, nearly always by one, as ids and ranks do and counts do not."""
    sample = sample_of(cells)
    if len(sample) < 3 or not all(cell.isdecimal() and len(cell) < 19 for cell in sample):
        return False
    steps = [int(later) - int(earlier) for earlier, later in pairwise(sample)]
    return min(steps) > 0 and 2 * steps.count(1) > len(steps)


def repeats(cells: Sequence[str]) -> bool:
    """Whether the values come from a small set, as tags do and words do not."""
    sample = sample_of(cells)
    return 0 < 2 * len(set(sample)) <= len(sample)
