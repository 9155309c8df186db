"""The usual scores of each task, in percent. Rows are paired by their words, and a missing row counts as wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, count
from typing import Any

import numpy as np

from .backends import Backend
from .devices import select_backend
from .divisions import Example, as_examples, spells
from .errors import InputError, check_choice
from .inflect.tags import parse_bundle
from .inputs import as_columns, as_list, as_strings
from .ops.align import edit_distances
from .symbols import encode
from .words import Words, offsets

TASKS = ("segment", "inflect", "align")


@dataclass
class Evaluation:
    scores: dict[str, float]
    missing: list[str]  # gold rows with no prediction
    errors: list[tuple[str, str, str]]  # (item, gold, predicted)
    common_errors: list[tuple[str, int]]  # kinds of error, commonest first
    by_tags: dict[str, dict[str, float]] = field(default_factory=dict)


def _percent(part: float, whole: float) -> float:
    return 100 * float(part) / whole if whole else 0.0


def _f_scores(name: str, right: float, predicted: float, gold: float) -> dict[str, float]:
    if not predicted + gold:  # nothing to find, and nothing found
        right = predicted = gold = 1
    scores = _percent(right, predicted), _percent(right, gold), _percent(2 * right, predicted + gold)
    return dict(zip((f"{name}_precision", f"{name}_recall", f"{name}_f1"), scores, strict=True))


def _distances(backend: Backend, left: Sequence[str], right: Sequence[str]) -> np.ndarray:
    words = encode([*left, *right], limit=None).words
    return edit_distances(backend, words.part(0, len(left)), words.part(len(left), len(words)))


def _cuts(morphs: Sequence[str]) -> set[int]:
    return set(accumulate(map(len, morphs[:-1])))


def _morphs_in_common(backend: Backend, gold: list[list[str]], predicted: list[list[str]]) -> int:
    """The total of the longest common subsequences: a substitution that costs 2 is never better than two gaps."""
    numbers: dict[str, int] = defaultdict(count().__next__)
    sides = [
        Words(
            np.array([numbers[morph] for morphs in side for morph in morphs], np.int32),
            offsets(np.array(list(map(len, side)))),
        )
        for side in (gold, predicted)
    ]
    return (
        len(sides[0].symbols) + len(sides[1].symbols) - int(edit_distances(backend, sides[0], sides[1], 2).sum())
    ) // 2


def score_divisions(gold: Iterable[Example], predicted: Iterable[Example], backend: Backend) -> Evaluation:
    """Of several gold divisions the nearest counts, and of several predicted ones the first."""
    answers: dict[str, list[list[str]]] = defaultdict(list)
    for word, morphs in gold:
        answers[word].append(morphs)
    guesses = dict(reversed(list(predicted)))
    tally: Counter[str] = Counter()
    kinds: Counter[str] = Counter()
    wanted, found, errors = [], [], []
    for word, options in answers.items():
        guess = guesses.get(word, [])
        usable = spells(word, guess)
        cuts = _cuts(guess) if usable else set()
        best = min(options, key=lambda morphs: (morphs != guess, not spells(word, morphs), len(_cuts(morphs) ^ cuts)))
        wanted.append(best)
        found.append(guess)
        right = best == guess
        if spells(word, best):  # canonical morphemes have no boundaries in the word
            truth = _cuts(best)
            right = usable and truth == cuts
            tally.update(spelt=1, right=len(truth & cuts), predicted=len(cuts), gold=len(truth))
            tally["last"] += usable and max(truth, default=0) == max(cuts, default=0)
            for cut in sorted(truth ^ cuts):
                kinds[
                    f"{'missed' if cut in truth else 'extra'} cut {word[max(cut - 1, 0) : cut]}|{word[cut : cut + 3]}"
                ] += 1
        tally["words"] += right
        if not right:
            errors.append((word, " ".join(best), " ".join(guess)))
    common = _morphs_in_common(backend, wanted, found)
    scores = {
        **_f_scores("boundary", tally["right"], tally["predicted"], tally["gold"]),
        "word_accuracy": _percent(tally["words"], len(answers)),
        "last_split_match": _percent(tally["last"], tally["spelt"]),
        **_f_scores("morpheme", common, sum(map(len, found)), sum(map(len, wanted))),
        "morpheme_distance": float(_distances(backend, list(map("|".join, wanted)), list(map("|".join, found))).mean()),
        "rows": len(answers),
        "rows_without_boundaries": len(answers) - tally["spelt"],
    }
    return Evaluation(scores, [word for word in answers if word not in guesses], errors, kinds.most_common())


def score_inflections(
    gold: Iterable[tuple[str, str, str]], predicted: Iterable[tuple[str, str, str]], backend: Backend
) -> Evaluation:
    """Rows are (word, answer, tags). A cell may have several right answers."""
    answers: dict[tuple[str, str], list[str]] = defaultdict(list)
    for word, answer, tags in gold:
        answers[word, ";".join(parse_bundle(tags))].append(answer)
    guesses = {(word, ";".join(parse_bundle(tags))): answer for word, answer, tags in reversed(list(predicted))}
    pairs = [(answer, guesses.get(cell, "")) for cell, options in answers.items() for answer in options]
    starts = offsets(np.array(list(map(len, answers.values()))))[:-1]
    distances = np.minimum.reduceat(_distances(backend, *zip(*pairs, strict=True)), starts)

    def summary(values: Sequence[int]) -> dict[str, float]:
        return {
            "accuracy": _percent(values.count(0), len(values)),
            "edit_distance": sum(values) / len(values),
            "rows": len(values),
        }

    by_tags: dict[str, list[int]] = defaultdict(list)
    errors, kinds = [], Counter[str]()
    for (cell, options), distance in zip(answers.items(), distances.tolist(), strict=True):
        by_tags[cell[1]].append(distance)
        if distance:
            errors.append((" ".join(cell).strip(), options[0], guesses.get(cell, "")))
            kinds[cell[1] or "no tags"] += 1
    missing = [" ".join(cell).strip() for cell in answers if cell not in guesses]
    parts = {tags: summary(values) for tags, values in sorted(by_tags.items()) if tags}
    return Evaluation(summary(distances.tolist()), missing, errors, kinds.most_common(), parts)


def score_alignments(
    gold: Iterable[Sequence[Sequence[str]]], predicted: Iterable[Sequence[Sequence[str]]]
) -> Evaluation:
    """Rows are (source segments, target segments), with "" for a gap. A repeated gold row counts again."""

    def columns(row: Sequence[Sequence[str]]) -> tuple[str, list[tuple[int, int, str, str]]]:
        ends = (accumulate(map(len, side)) for side in row)
        return " ".join(map("".join, row)), [
            column for column in zip(*ends, *row, strict=True) if column[2] or column[3]
        ]

    def shown(parts: list[tuple[int, int, str, str]]) -> str:
        return " ".join(f"{source or '-'}:{target or '-'}" for *_, source, target in parts)

    guesses, answers = dict(map(columns, reversed(list(predicted)))), list(map(columns, gold))
    errors, kinds, right, offered = [], Counter[str](), 0, 0
    for pair, truth in answers:
        guess = guesses.get(pair, [])
        right, offered = right + len(set(truth) & set(guess)), offered + len(guess)
        if guess != truth:
            errors.append((pair, shown(truth), shown(guess)))
            kinds.update(f"missed {shown([column])}" for column in truth if column not in guess)
    scores = {
        "perfect_alignments": _percent(len(answers) - len(errors), len(answers)),
        **_f_scores("column", right, offered, sum(len(truth) for _, truth in answers)),
        "rows": len(answers),
    }
    return Evaluation(scores, [pair for pair, _ in answers if pair not in guesses], errors, kinds.most_common())


def _triples(rows: Any, name: str) -> Iterable[tuple[str, str, str]]:
    words, answers, *tags = (as_strings(column, name, allow_empty=True) for column in as_columns(rows, name, (2, 3)))
    return zip(words, answers, tags[0] if tags else [""] * len(words), strict=True)


def _segments(rows: Any, name: str) -> list[Any]:
    found = [row[2:4] if len(row) > 2 else row for row in as_list(rows, name)]
    for position, row in enumerate(found):
        if len(row) != 2 or isinstance(row[0], str) or len(row[0]) != len(row[1]):
            raise InputError(f"{name}: position {position} is not two lists of segments of one length")
    return found


def evaluate(
    gold: Any, predicted: Any, *, task: str = "segment", backend: str = "auto", threads: int | None = None
) -> Evaluation:
    """Score divisions, (lemma, form[, tags]) rows, or alignments, against the gold ones."""
    check_choice("task", task, TASKS)
    read: Any = {"segment": lambda rows, _: as_examples(rows), "inflect": _triples, "align": _segments}[task]
    gold, predicted = list(read(gold, "gold")), list(read(predicted, "predicted"))
    if not gold:
        raise InputError("there are no gold rows to score against")
    if task == "align":
        return score_alignments(gold, predicted)
    score: Any = score_divisions if task == "segment" else score_inflections
    return score(gold, predicted, select_backend(backend, threads))
