"""How often a form is right, as learnt on examples that were held back.

A method's own score is no such chance. So the method is trained again without some of the examples, and a logistic
curve is fitted to whether it then gets those right. The curve weighs the score, how many examples the tags had, and
whether quick rules of the other kind agree.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from morphgpu.progress import silence, track

from .state import SIGNS, Inflecting, Select, WrittenTags

_FOLDS = 5
_ENOUGH_HELD_BACK = 200  # once so many have been scored, no further fold is trained
_MOST_IN_A_FOLD = 1000
_PULL = 0.5  # of each weight towards 0, which keeps a few examples from making the curve sure of itself
_SUREST = 1e-4


def _signs(
    learnt: Inflecting, words: list[str], tags: WrittenTags, select: Select
) -> tuple[np.ndarray, list[str], list[int]]:
    """(words, SIGNS) of the first guess for each; those guesses; and the rows that were taught."""
    guesses, forms, taught = learnt.answers(words, tags, 1, select, explain=False)
    second = learnt.by_rules("tasr" if learnt.method == "astra" else "astra", learnt.taught, select)
    agrees = np.array(forms, object) == np.array(second.forms(words, tags, select), object)
    bundles, numbers = learnt.taught.number_bundles(tags, len(words))
    *_, lesson_numbers = learnt.taught.lessons()
    seen = Counter(dict(zip(learnt.taught.lesson_bundles, np.bincount(lesson_numbers).tolist(), strict=True)))
    examples = np.array([seen[bundle] for bundle in bundles])[numbers]
    scores = np.clip(guesses.scores, _SUREST, 1 - _SUREST)
    signs = [np.ones(len(words)), scores, np.log(scores / (1 - scores)) / 3, np.log1p(examples) / 2, agrees]
    return np.column_stack(signs), forms, list(taught)


def _logistic(values: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-values))


def _fit_curve(signs: np.ndarray, is_right: np.ndarray) -> np.ndarray:
    """By Newton's method."""
    weights = np.zeros(SIGNS)
    pull = _PULL * np.eye(SIGNS)
    for _ in range(25):
        chances = _logistic(signs @ weights)
        curvature = (signs.T * chances * (1 - chances)) @ signs + pull
        weights += np.linalg.solve(curvature, signs.T @ (is_right - chances) - pull @ weights)
    return weights


def calibrate(learnt: Inflecting, select: Select, seed: int) -> np.ndarray:
    """The curve's weights. With one example, nothing can be held back, and every chance is a half."""
    taught = learnt.taught
    count = len(taught.lemmas)
    shuffled = np.random.default_rng(seed).permutation(count)
    folds = np.array_split(shuffled, min(max(_FOLDS, count // _MOST_IN_A_FOLD), count)) if count > 1 else []
    folds = folds[: -(-_ENOUGH_HELD_BACK * len(folds) // count)]
    signs = [np.zeros((0, SIGNS))]
    is_right: list[bool] = []
    for held_back in track(folds, "calibrating", len(folds)):
        script = replace(learnt.script, given=taught.take(np.setdiff1d(shuffled, held_back)))
        with silence():
            without = learnt.learn(learnt.method, learnt.model.options, script, select, seed)
        lemmas, forms, tags = map(list, zip(*taught.take(held_back).rows(), strict=True))
        words = forms if taught.reverse else lemmas
        own, guesses, repeats = _signs(without, words, tags, select)
        right = taught.answers(words, *taught.number_bundles(tags, len(words)))
        rows = np.setdiff1d(np.arange(len(words)), repeats)
        signs.append(own[rows])
        is_right += [guesses[row] in right.get(row, ()) for row in rows.tolist()]
    return _fit_curve(np.concatenate(signs), np.array(is_right, float))


def confidences(learnt: Inflecting, words: list[str], tags: WrittenTags, select: Select) -> list[float]:
    assert learnt.calibration is not None
    if not words:
        return []
    signs, _, taught = _signs(learnt, words, tags, select)
    chances = _logistic(signs @ learnt.calibration)
    chances[taught] = 1
    return chances.tolist()
