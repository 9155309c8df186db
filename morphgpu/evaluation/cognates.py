"""Scoring cognate sets by B-cubed (Bagga and Baldwin 1998), as a plain mean over the words."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean

from morphgpu.cognates.family.rows import NO_JUDGEMENT
from morphgpu.errors import first_few

from .scores import Evaluation

Judged = tuple[str, str, str, str]  # language, concept, form, set
_Word = tuple[str, str, str, int]  # the last tells apart rows that are the same


def _sets(rows: Sequence[Judged]) -> dict[_Word, Hashable]:
    """A form is the same with or without spaces between its sounds. An unjudged word is a set of its own."""
    seen: Counter[tuple[str, str, str]] = Counter()
    sets: dict[_Word, Hashable] = {}
    for language, concept, form, label in rows:
        spelt = language, concept, "".join(form.split())
        word = *spelt, seen[spelt]
        seen[spelt] += 1
        sets[word] = word if label in NO_JUDGEMENT else (concept, label)
    return sets


def _members(sets: dict[_Word, Hashable]) -> dict[Hashable, list[_Word]]:
    members = defaultdict(list)
    for word, label in sets.items():
        members[label].append(word)
    return members


def _name(word: _Word) -> str:
    language, concept, form, _ = word
    return f"{language} {form} ({concept})"


def _listed(words: list[_Word]) -> str:
    return first_few([form for _, _, form, _ in words[:9]], 8)


def score_cognates(gold: Sequence[Judged], predicted: Sequence[Judged]) -> Evaluation:
    truth = _sets(gold)
    predictions = {word: label for word, label in _sets(predicted).items() if word in truth}
    true_sets, found_sets = _members(truth), _members(predictions)
    in_both = Counter((truth[word], label) for word, label in predictions.items())

    precisions, recalls, errors = [], [], []
    kinds: Counter[str] = Counter()
    for word, label in truth.items():
        true, found = true_sets[label], found_sets.get(predictions.get(word), [])
        right = in_both[label, predictions.get(word)]
        precisions.append(right / max(len(found), 1))
        recalls.append(right / len(true))
        if not right == len(true) == len(found):
            errors.append((_name(word), _listed(true), _listed(found)))
            kinds[f"{'lumped' if len(found) > right else 'split'} in {word[1]}"] += 1

    precision, recall = 100 * fmean(precisions), 100 * fmean(recalls)
    scores = {
        "bcubed_precision": precision,
        "bcubed_recall": recall,
        "bcubed_f1": 2 * precision * recall / (precision + recall) if predictions else 0.0,
        "rows": len(truth),
    }
    return Evaluation(scores, [_name(word) for word in truth if word not in predictions], errors, kinds.most_common())
