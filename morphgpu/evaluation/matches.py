"""The scores of a join against pairs of ids that are known to match, and the cutoff that serves it best."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .scores import Evaluation, f_scores, percent


class Labelled(NamedTuple):
    left: str
    right: str  # "" if the left row has no match
    is_match: bool


class Predicted(NamedTuple):
    left: str
    right: str  # "" if none was found
    score: float | None


def _round_between(low: float, high: float) -> float:
    """The middle, in as few digits as keep it over `low` and no more than `high`."""
    rounded = (round((low + high) / 2, digits) for digits in range(2, 7))
    return next((cutoff for cutoff in rounded if low < cutoff <= high), high)


def _best_cutoff(scores: np.ndarray, is_right: np.ndarray, gold_count: int) -> dict[str, float]:
    """Of equals, the lowest. With no wrong pair under it, it lies just under the last right one."""
    falling, numbers = np.unique(-scores, return_inverse=True)
    right, kept = np.cumsum(np.bincount(numbers, is_right)), np.cumsum(np.bincount(numbers))
    f1 = 2 * right / (kept + gold_count)
    best = len(f1) - 1 - int(np.argmax(f1[::-1]))
    lowest_kept = -float(falling[best])
    highest_dropped = -float(falling[best + 1]) if best + 1 < len(falling) else max(lowest_kept - 0.02, 0)
    found = f_scores("best_min", right[best], kept[best], gold_count)
    return {"best_min": _round_between(highest_dropped, lowest_kept)} | found


def judged(gold: Sequence[Labelled], predicted: Sequence[Predicted]) -> list[Predicted]:
    """The predictions that a few labels bear on: those of a row whose match is known, and any pair that is refused."""
    settled = {row.left for row in gold if row.is_match or not row.right}
    refused = {row[:2] for row in gold if not row.is_match}
    return [row for row in predicted if row.left in settled or row[:2] in refused]


def score_matches(gold: Sequence[Labelled], predicted: Sequence[Predicted]) -> Evaluation:
    """Any pair that the gold lacks is wrong. A left row's first prediction is its best."""
    links = dict.fromkeys((row.left, row.right) for row in gold if row.is_match and row.right)
    partners = dict(reversed(list(links)))
    pairs = {(row.left, row.right): row.score for row in reversed(predicted) if row.right}
    firsts = {row.left: row.right for row in reversed(predicted)}
    is_right = np.array([pair in links for pair in pairs], bool)
    lefts = dict.fromkeys(row.left for row in gold)

    scores: dict[str, float] = {"rows": len(lefts)}
    scores["first_match_accuracy"] = percent(sum((left, firsts.get(left)) in links for left in partners), len(partners))
    scores |= f_scores("pair", is_right.sum(), len(pairs), len(links))
    if is_right.any() and None not in pairs.values():
        scores |= _best_cutoff(np.array(list(pairs.values())), is_right, len(links))

    errors = [(left, partners.get(left, ""), right) for left, right in reversed(pairs) if (left, right) not in links]
    errors += [(left, right, "") for left, right in partners.items() if not firsts.get(left)]
    kinds = ("no match found" if not found else "wrong match" if known else "false match" for _, known, found in errors)
    return Evaluation(scores, [left for left in lefts if left not in firsts], errors, Counter(kinds).most_common())
