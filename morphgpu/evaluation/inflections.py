"""Scoring inflected forms or lemmas: by accuracy and edit distance, in all and for each tag bundle."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import offsets
from morphgpu.text.alternatives import alternatives
from morphgpu.text.tags import parse_bundle, with_features_apart, write_bundle

from .scores import Evaluation, distances, percent

Triple = tuple[str, str, str]  # (word, answer, tags)


class _Cell(NamedTuple):
    word: str
    tags: str

    @staticmethod
    def of(word: str, tags: str) -> "_Cell":
        return _Cell(word, write_bundle(parse_bundle(with_features_apart(tags))))

    def __str__(self) -> str:
        return f"{self.word} {self.tags}".strip()


def _summary(gaps: Sequence[int]) -> dict[str, float]:
    return {"accuracy": percent(gaps.count(0), len(gaps)), "edit_distance": sum(gaps) / len(gaps), "rows": len(gaps)}


def score_inflections(gold: Iterable[Triple], predicted: Iterable[Triple], backend: Backend) -> Evaluation:
    """A cell may have several right answers, in several rows or as `dreamed/dreamt`. The nearest counts."""
    answers: dict[_Cell, list[str]] = defaultdict(list)
    for word, answer, tags in gold:
        answers[_Cell.of(word, tags)] += dict.fromkeys([answer, *alternatives(answer, word)])
    predictions = {_Cell.of(word, tags): answer for word, answer, tags in reversed(list(predicted))}

    pairs = [(answer, predictions.get(cell, "")) for cell, options in answers.items() for answer in options]
    firsts = offsets(list(map(len, answers.values())))[:-1]
    gaps = np.minimum.reduceat(distances(backend, *zip(*pairs, strict=True)), firsts).tolist()

    gaps_by_tags: dict[str, list[int]] = defaultdict(list)
    errors = []
    kinds: Counter[str] = Counter()
    for (cell, options), gap in zip(answers.items(), gaps, strict=True):
        gaps_by_tags[cell.tags].append(gap)
        if gap:
            errors.append((str(cell), options[0], predictions.get(cell, "")))
            kinds[cell.tags or "no tags"] += 1
    missing = [str(cell) for cell in answers if cell not in predictions]
    by_tags = {tags: _summary(tag_gaps) for tags, tag_gaps in sorted(gaps_by_tags.items()) if tags}
    return Evaluation(_summary(gaps), missing, errors, kinds.most_common(), by_tags)
