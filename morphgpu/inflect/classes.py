"""Guessing a word's class from its edges: a lemma's part of speech, or a form's tags."""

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
_LONGEST_ENDING = 12
_LONGEST_BEGINNING = 8
_CAUTION = 2.0  # an edge that has gone with many classes says little: so many examples' worth for each
_BEGINNING_WEIGHT = 0.8


def _part_of_speech(bundle: Bundle) -> str:
    """By UniMorph's names and UD's; a participle, as V.PTCP, is its verb's. Nothing if the bundle has none."""
    found = {tag.upper().split(".")[0] for tag in bundle} & _PARTS_OF_SPEECH
    return "V" if "V" in found else min(found, default="")


def number_parts_of_speech(bundles: Sequence[Bundle]) -> np.ndarray:
    return dense_numbers(np.array(list(map(_part_of_speech, bundles))))


class _Edges(NamedTuple):
    """Those of one length, at one end."""

    cut: slice
    numbers: dict[str, int]
    counts: Any  # sparse (edges + 1, classes); the last row is for an edge that was never seen
    weights: np.ndarray  # (edges + 1,) how much a shorter edge counts beside each
    totals: np.ndarray

    @staticmethod
    def of(cut: slice, words: list[str], classes: np.ndarray, class_count: int) -> "_Edges":
        from scipy.sparse import csr_array

        edges = list(map(itemgetter(cut), words))
        numbers = dict(zip(dict.fromkeys(edges), count()))
        rows = np.fromiter(map(numbers.__getitem__, edges), np.int64, len(edges))
        counts = csr_array((np.ones(len(rows), np.float32), (rows, classes)), (len(numbers) + 1, class_count))
        weights = _CAUTION * np.maximum(np.diff(counts.indptr), 1)
        return _Edges(cut, numbers, counts, weights.astype(np.float32), counts.sum(axis=1))

    def refine(self, chances: np.ndarray, words: list[str]) -> np.ndarray:
        edges = map(itemgetter(self.cut), words)
        rows = np.fromiter(map(self.numbers.get, edges, repeat(len(self.numbers))), np.int64, len(words))
        weights = self.weights[rows, None]
        return (self.counts[rows].toarray() + weights * chances) / (self.totals[rows, None] + weights)


class EdgeClassifier:
    """Ever longer endings refine the classes' chances, as in Witten and Bell's smoothing, and so do beginnings."""

    def __init__(self, words: Sequence[str], classes: np.ndarray, class_count: int) -> None:
        words = _marked(words)
        self.shares = (np.bincount(classes, minlength=class_count) / len(classes)).astype(np.float32)
        endings = [slice(-size, None) for size in range(2, _LONGEST_ENDING + 2)]
        beginnings = [slice(size) for size in range(2, _LONGEST_BEGINNING + 2)]
        self._sides = [[_Edges.of(cut, words, classes, class_count) for cut in cuts] for cuts in (endings, beginnings)]

    def log_chances(self, words: Sequence[str]) -> np.ndarray:
        """(words, classes)."""
        words = _marked(words)
        by_side = []
        for side in self._sides:
            chances = np.tile(self.shares, (len(words), 1))
            for edges in side:
                chances = edges.refine(chances, words)
            by_side.append(np.log(np.maximum(chances, 1e-30)))
        by_ending, by_beginning = by_side
        logs = by_ending + _BEGINNING_WEIGHT * (by_beginning - np.log(np.maximum(self.shares, 1e-30)))
        return logs - np.logaddexp.reduce(logs, axis=1, keepdims=True)


def _marked(words: Sequence[str]) -> list[str]:
    return list(map("\n{}\n".format, words))
