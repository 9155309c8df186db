"""Calibrated confidence, by logistic regression on held-out predictions (Platt 1999).

A method's own score is no probability. So the method is trained again on cross-validation folds, and the regression is
fitted to whether it then gets the held-out examples right. Its features are the score, how many examples the tags had,
and whether a quick rule model of another kind agrees.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from morphgpu.core.numbering import first_indexes, numbered_as_met
from morphgpu.progress import silence, track

from .state import CONFIDENCE_FEATURES, InflectorState, Select, WrittenTags

_FOLDS = 5
_ENOUGH_HELD_OUT = 200  # once so many have been scored, no further fold is trained
_MAX_FOLD_SIZE = 1000
_L2 = 0.5  # it keeps a few examples from making the regression overconfident
_EPSILON = 1e-4


def _features(
    state: InflectorState, words: list[str], tags: WrittenTags, select: Select
) -> tuple[np.ndarray, list[str], list[int]]:
    """The features (words, CONFIDENCE_FEATURES) of each best prediction; those predictions; and the memorised rows."""
    predictions, forms, memorised = state.answers(words, tags, 1, select, explain=False)
    second = state.by_rules("tasr" if state.method == "astra" else "astra", state.training_set, select)
    agrees = np.array(forms, object) == np.array(second.forms(words, tags, select), object)
    bundles, numbers = state.training_set.number_bundles(tags, len(words))
    *_, bundle_ids = state.training_set.pairs()
    seen = Counter(dict(zip(state.training_set.training_bundles, np.bincount(bundle_ids).tolist(), strict=True)))
    examples = np.array([seen[bundle] for bundle in bundles])[numbers]
    scores = np.clip(predictions.scores, _EPSILON, 1 - _EPSILON)
    features = [np.ones(len(words)), scores, np.log(scores / (1 - scores)) / 3, np.log1p(examples) / 2, agrees]
    return np.column_stack(features), forms, list(memorised)


def _logistic(values: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-values))


def _fit_regression(features: np.ndarray, is_right: np.ndarray) -> np.ndarray:
    """By Newton's method."""
    weights = np.zeros(CONFIDENCE_FEATURES)
    penalty = _L2 * np.eye(CONFIDENCE_FEATURES)
    for _ in range(25):
        probabilities = _logistic(features @ weights)
        hessian = (features.T * probabilities * (1 - probabilities)) @ features + penalty
        weights += np.linalg.solve(hessian, features.T @ (is_right - probabilities) - penalty @ weights)
    return weights


def calibrate(state: InflectorState, select: Select, seed: int) -> np.ndarray:
    """The regression's weights. With one example, nothing can be held out, and every probability is a half."""
    training_set = state.training_set
    numbers = numbered_as_met(training_set.rows())  # an example is held out with all its copies, and scored once
    firsts = first_indexes(numbers)
    count = len(firsts)
    shuffled = np.random.default_rng(seed).permutation(count)
    folds = np.array_split(shuffled, min(max(_FOLDS, count // _MAX_FOLD_SIZE), count)) if count > 1 else []
    folds = folds[: -(-_ENOUGH_HELD_OUT * len(folds) // count)]
    features = [np.zeros((0, CONFIDENCE_FEATURES))]
    is_right: list[bool] = []
    for held_out in track(folds, "calibrating", len(folds)):
        codec = replace(state.codec, given=training_set.take(np.flatnonzero(~np.isin(numbers, held_out))))
        with silence():
            without = state.fit(state.method, state.model.options, codec, select, seed)
        lemmas, forms, tags = map(list, zip(*training_set.take(firsts[held_out]).rows(), strict=True))
        words = forms if training_set.reverse else lemmas
        fold_features, predictions, repeats = _features(without, words, tags, select)
        right = training_set.answers(words, *training_set.number_bundles(tags, len(words)))
        rows = np.setdiff1d(np.arange(len(words)), repeats)
        features.append(fold_features[rows])
        is_right += [predictions[row] in right.get(row, ()) for row in rows.tolist()]
    return _fit_regression(np.concatenate(features), np.array(is_right, float))


def confidences(state: InflectorState, words: list[str], tags: WrittenTags, select: Select) -> list[float]:
    assert state.calibration is not None
    if not words:
        return []
    features, _, memorised = _features(state, words, tags, select)
    probabilities = _logistic(features @ state.calibration)
    probabilities[memorised] = 1
    return probabilities.tolist()
