"""Scoring alignments: as wholes, and column by column."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from .scores import Evaluation, f_scores, percent

Segments = Sequence[Sequence[str]]  # (source segments, target segments), with "" for a gap


class _Column(NamedTuple):
    source_end: int
    target_end: int
    source: str
    target: str

    def __str__(self) -> str:
        return f"{self.source or '-'}:{self.target or '-'}"


def _pair_and_columns(row: Segments) -> tuple[str, list[_Column]]:
    sources, targets = row
    columns = map(_Column, accumulate(map(len, sources)), accumulate(map(len, targets)), sources, targets)
    pair = f"{''.join(sources)} {''.join(targets)}"
    return pair, [column for column in columns if column.source or column.target]


def score_alignments(gold: Iterable[Segments], predicted: Iterable[Segments]) -> Evaluation:
    """A repeated gold row counts again."""
    answers = list(map(_pair_and_columns, gold))
    predictions = dict(map(_pair_and_columns, reversed(list(predicted))))
    right = offered = wanted = 0
    errors = []
    kinds: Counter[str] = Counter()
    for pair, truth in answers:
        prediction = predictions.get(pair, [])
        right += len(set(truth) & set(prediction))
        offered += len(prediction)
        wanted += len(truth)
        if prediction != truth:
            errors.append((pair, " ".join(map(str, truth)), " ".join(map(str, prediction))))
            kinds.update(f"missed {column}" for column in truth if column not in prediction)
    scores = {
        "perfect_alignments": percent(len(answers) - len(errors), len(answers)),
        **f_scores("column", right, offered, wanted),
        "rows": len(answers),
    }
    missing = [pair for pair, _ in answers if pair not in predictions]
    return Evaluation(scores, missing, errors, kinds.most_common())
