"""Classifying a word by its prefixes and suffixes: a lemma's part of speech, or a form's tags."""

from collections.abc import Sequence
from itertools import count, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from morphgpu.core.numbering import dense_numbers
from morphgpu.text.tags import Bundle

_PARTS_OF_SPEECH = {
    *("N", "PROPN", "ADJ", "PRO", "CLF", "ART", "DET", "V", "ADV", "AUX", "ADP", "COMP", "CONJ", "NUM", "PART", "INTJ"),
    *("NOUN", "VERB", "PRON", "ADJECTIVE"),
}
_MAX_SUFFIX = 12
_MAX_PREFIX = 8
_PSEUDO_COUNTS = 2.0  # Witten-Bell pseudo-counts for each distinct class that an affix has had
_PREFIX_WEIGHT = 0.8


def _part_of_speech(bundle: Bundle) -> str:
    """By UniMorph's names and UD's; a participle, as V.PTCP, is its verb's. Nothing if the bundle has none."""
    found = {tag.upper().split(".")[0] for tag in bundle} & _PARTS_OF_SPEECH
    return "V" if "V" in found else min(found, default="")


def number_parts_of_speech(bundles: Sequence[Bundle]) -> np.ndarray:
    return dense_numbers(np.array(list(map(_part_of_speech, bundles))))


class _Affixes(NamedTuple):
    """The prefixes, or the suffixes, of one length."""

    span: slice
    numbers: dict[str, int]
    counts: Any  # sparse (affixes + 1, classes); the last row is for an unseen affix
    weights: np.ndarray  # (affixes + 1,) the back-off weight of the shorter affix
    totals: np.ndarray

    @staticmethod
    def of(span: slice, words: list[str], classes: np.ndarray, class_count: int) -> "_Affixes":
        from scipy.sparse import csr_array

        affixes = list(map(itemgetter(span), words))
        numbers = dict(zip(dict.fromkeys(affixes), count()))
        rows = np.fromiter(map(numbers.__getitem__, affixes), np.int64, len(affixes))
        counts = csr_array((np.ones(len(rows), np.float32), (rows, classes)), (len(numbers) + 1, class_count))
        weights = _PSEUDO_COUNTS * np.maximum(np.diff(counts.indptr), 1)
        return _Affixes(span, numbers, counts, weights.astype(np.float32), counts.sum(axis=1))

    def refine(self, probabilities: np.ndarray, words: list[str]) -> np.ndarray:
        affixes = map(itemgetter(self.span), words)
        rows = np.fromiter(map(self.numbers.get, affixes, repeat(len(self.numbers))), np.int64, len(words))
        weights = self.weights[rows, None]
        return (self.counts[rows].toarray() + weights * probabilities) / (self.totals[rows, None] + weights)


class AffixClassifier:
    """P(class
    suffix) and P(class
    prefix), each with Witten-Bell smoothing over ever longer affixes.
    """

    def __init__(self, words: Sequence[str], classes: np.ndarray, class_count: int) -> None:
        words = _marked(words)
        self.shares = (np.bincount(classes, minlength=class_count) / len(classes)).astype(np.float32)
        suffixes = [slice(-size, None) for size in range(2, _MAX_SUFFIX + 2)]
        prefixes = [slice(size) for size in range(2, _MAX_PREFIX + 2)]
        self._sides = [
            [_Affixes.of(span, words, classes, class_count) for span in spans] for spans in (suffixes, prefixes)
        ]

    def log_probabilities(self, words: Sequence[str]) -> np.ndarray:
        """(words, classes)."""
        words = _marked(words)
        by_side = []
        for side in self._sides:
            probabilities = np.tile(self.shares, (len(words), 1))
            for affixes in side:
                probabilities = affixes.refine(probabilities, words)
            by_side.append(np.log(np.maximum(probabilities, 1e-30)))
        by_suffix, by_prefix = by_side
        logs = by_suffix + _PREFIX_WEIGHT * (by_prefix - np.log(np.maximum(self.shares, 1e-30)))
        return logs - np.logaddexp.reduce(logs, axis=1, keepdims=True)


def _marked(words: Sequence[str]) -> list[str]:
    return list(map("\n{}\n".format, words))
