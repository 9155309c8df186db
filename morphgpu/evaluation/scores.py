"""What the scores of every task are made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import edit_distances
from morphgpu.text.symbols import encode


@dataclass
class Evaluation:
    """What `evaluate` returns.

    Attributes
    ----------
    scores
        By name. Accuracies, precisions, recalls and F1 scores are percentages.
    missing
        The gold rows that have no prediction.
    errors
        Each wrong row, as (item, gold, predicted).
    common_errors
        The kinds of error with their counts, commonest first.
    by_tags
        For inflection, the scores of each feature bundle.
    """

    scores: dict[str, float]
    missing: list[str]
    errors: list[tuple[str, str, str]]
    common_errors: list[tuple[str, int]]
    by_tags: dict[str, dict[str, float]] = field(default_factory=dict)


def percent(part: float, whole: float) -> float:
    return 100 * float(part) / whole if whole else 0.0


def f_scores(name: str, right: float, predicted: float, gold: float) -> dict[str, float]:
    if not predicted + gold:  # nothing to find, and nothing found
        right = predicted = gold = 1
    return {
        f"{name}_precision": percent(right, predicted),
        f"{name}_recall": percent(right, gold),
        f"{name}_f1": percent(2 * right, predicted + gold),
    }


def distances(backend: Backend, left: Sequence[str], right: Sequence[str]) -> np.ndarray:
    """The edit distance of each row's two strings."""
    words = encode([*left, *right], limit=None).words
    return edit_distances(backend, *words.split_at(len(left)))
