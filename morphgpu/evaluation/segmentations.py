"""Scoring segmentations: by their boundaries, as whole words, and by their morphemes as SIGMORPHON 2022 did."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, count
from math import nan

from morphgpu.backends import Backend
from morphgpu.core.align_lists import edit_distances
from morphgpu.core.ragged import Ragged
from morphgpu.text.case import without_joiners
from morphgpu.text.segmentations import Example, boundaries_of
from morphgpu.text.symbols import composed

from .scores import Evaluation, distances, f_scores, percent


def _boundary_set(word: str, morphs: Sequence[str]) -> set[int] | None:
    positions = boundaries_of(word, morphs) if morphs else None
    return None if positions is None else set(positions)


@dataclass
class _BoundaryCounts:
    """Counts over the words whose gold morphs spell them. Canonical morphemes have no boundaries in the word."""

    words: int = 0
    answered: int = 0
    right: int = 0
    predicted: int = 0
    gold: int = 0
    last_right: int = 0
    mistakes: Counter[str] = field(default_factory=Counter)

    def add(self, word: str, truth: set[int], positions: set[int], is_usable: bool) -> None:
        self.words += 1
        self.answered += is_usable
        self.right += len(truth & positions)
        self.predicted += len(positions)
        self.gold += len(truth)
        self.last_right += is_usable and max(truth, default=0) == max(positions, default=0)
        for position in sorted(truth ^ positions):
            kind = "missed" if position in truth else "extra"
            points = unicodedata.normalize("NFD", word)
            before, after = composed([points[:position], points[position:]])
            self.mistakes[f"{kind} cut {before[-1:]}|{after[:3]}"] += 1


def _morphs_in_common(backend: Backend, gold: list[list[str]], predicted: list[list[str]]) -> int:
    """The total of the longest common subsequences: a substitution that costs 2 is never better than two gaps."""
    numbers: dict[str, int] = defaultdict(count().__next__)
    both = Ragged.from_lists([[numbers[morph] for morph in morphs] for morphs in gold + predicted])
    unmatched = edit_distances(backend, *both.split_at(len(gold)), substitution=2).sum()
    return (len(both.values) - int(unmatched)) // 2


def _composed(examples: Iterable[Example]) -> list[Example]:
    return [(unicodedata.normalize("NFC", word), composed(morphs)) for word, morphs in examples]


def _nearest(word: str, options: list[list[str]], prediction: list[str], positions: set[int]) -> list[str]:
    def distance(morphs: list[str]) -> tuple[bool, bool, int]:
        gold_boundaries = _boundary_set(word, morphs)
        places = set(accumulate(map(len, morphs[:-1]))) if gold_boundaries is None else gold_boundaries
        return morphs != prediction, gold_boundaries is None, len(places ^ positions)

    return min(options, key=distance) if len(options) > 1 else options[0]


def score_segmentations(gold: Iterable[Example], predicted: Iterable[Example], backend: Backend) -> Evaluation:
    """Of several gold segmentations the nearest counts, and of several predicted ones the first."""
    answers: dict[str, list[list[str]]] = defaultdict(list)
    for word, morphs in _composed(gold):
        answers[word].append(morphs)
    predictions = dict(reversed(_composed(predicted)))

    boundaries = _BoundaryCounts()
    gold_morphs = []
    predicted_morphs = []
    errors = []
    for word, options in answers.items():
        prediction = predictions.get(word, [])
        positions = _boundary_set(word, prediction)
        best = _nearest(word, options, prediction, positions or set())
        is_right = best == prediction
        if (truth := _boundary_set(word, best)) is not None:
            is_right = truth == positions
            boundaries.add(word, truth, positions or set(), is_usable=positions is not None)
        if not is_right:
            errors.append((word, " ".join(best), " ".join(prediction)))
        gold_morphs.append(list(map(without_joiners, best)))
        predicted_morphs.append(list(map(without_joiners, prediction)))

    common = _morphs_in_common(backend, gold_morphs, predicted_morphs)
    distance = distances(backend, list(map("|".join, gold_morphs)), list(map("|".join, predicted_morphs))).mean()
    by_boundary = f_scores("boundary", boundaries.right, boundaries.predicted, boundaries.gold)
    if not (boundaries.gold or boundaries.answered):  # no gold boundaries, and no usable predictions
        by_boundary = dict.fromkeys(by_boundary, nan)
    scores = {
        **by_boundary,
        "word_accuracy": percent(len(answers) - len(errors), len(answers)),
        "last_split_match": percent(boundaries.last_right, boundaries.words) if boundaries.words else nan,
        **f_scores("morpheme", common, sum(map(len, predicted_morphs)), sum(map(len, gold_morphs))),
        "morpheme_distance": float(distance),
        "rows": len(answers),
        "rows_without_boundaries": len(answers) - boundaries.words,
    }
    missing = [word for word in answers if word not in predictions]
    return Evaluation(scores, missing, errors, boundaries.mistakes.most_common())
