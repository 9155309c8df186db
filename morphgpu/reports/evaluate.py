"""The page of `evaluate`: the scores, and what went wrong."""

import math

from morphgpu.evaluation.scores import Evaluation
from morphgpu.io.html import plain_table

from .page import page, searchable, section


def _shown(value: float) -> str:
    if math.isnan(value):
        return "nothing to score"
    return f"{value:,}" if isinstance(value, int) else f"{value:.2f}"


def evaluate_page(found: Evaluation) -> str:
    scores = [[name.replace("_", " "), _shown(value)] for name, value in found.scores.items()]
    commonest = searchable(["Error", "Count"], found.common_errors)
    return page(
        "Evaluation",
        f"{len(found.errors):,} rows are wrong, of which {len(found.missing):,} are missing.",
        section("Scores", plain_table(["Score", "Value"], scores)) + section("Commonest errors", commonest),
        section("Wrong rows", searchable(["Item", "Gold", "Predicted"], found.errors)),
    )
