"""The evidence of word frequencies. A common word is seldom made of parts that are much rarer than itself.

A part's *support* is its count as a word, and in the other words that the model splits there. A boundary scores by the
support of its weaker part, against the word's own count. The coefficients are the same for every language, and
`benchmarks/fit_frequency.py` fits them. Support from whole words alone would not suit a language of bound stems.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from morphgpu.base.serialisation import Stored, restore_words, store_words
from morphgpu.core.ragged import Ragged
from morphgpu.io.archive import Arrays
from morphgpu.text.hashes import Hashed, Tally

Segment = Callable[[Ragged], np.ndarray]  # gives the ends of the morphs, without the counts

COEFFICIENTS = Path(__file__).with_name("frequency.json")
_COUNTED_WORDS = 100_000  # rarer ones add little to any sum
_LAST_RANK = 30_000  # the evidence fades with the logarithm of a word's rank, and ends here
_FULL_RANK = 100
_PSEUDO_COUNT = 500  # a word with this count has half the evidence; a small corpus's counts follow its topics
_LEAST_LOG_RATIO = -5
_SHORT_PART = 3  # symbols
_STEPS = 2**8  # in a unit of score, so that sums are exact
_LIMIT = 64.0


class BoundaryFeatures(NamedTuple):
    log_support: np.ndarray  # from -1, to 0 where both parts are as common as the word
    log_support_of_short_parts: np.ndarray


def _support(words: Ragged, counts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Of the part of a word up to each symbol. The words that go on with the same symbol as this one are left out."""
    hashed = Hashed(words)
    parts = hashed.beginnings(words.positions + 1, words.row_ids)
    with_next_symbol = np.roll(parts, -1)
    boundaries = np.flatnonzero(ends & (words.remaining() > 1))
    split_counts = counts[words.row_ids[boundaries]]
    in_all = Tally.of(parts[boundaries], split_counts)[parts]
    in_like_words = Tally.of(with_next_symbol[boundaries], split_counts)[with_next_symbol]
    return Tally.of(hashed.whole, counts)[parts] + np.maximum(in_all - in_like_words, 0)


def _strengths(counts: np.ndarray) -> np.ndarray:
    """From 0 for a rare word, or for any if all are equally common, to 1 for the commonest. `counts` is falling."""
    ranks = np.searchsorted(-counts, -counts, side="right")
    by_rank = np.clip(np.log(_LAST_RANK / ranks) / np.log(_LAST_RANK / _FULL_RANK), 0, 1)
    once = min(counts[-1], 1)  # they may be relative frequencies
    return by_rank * (counts - counts[-1]) / (counts + _PSEUDO_COUNT * once)


def boundary_features(words: Ragged, counts: np.ndarray, segment: Segment) -> tuple[Ragged, np.ndarray]:
    """Of some distinct words, those whose count is evidence; and (their symbols, features) for the place after each."""
    order = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _COUNTED_WORDS)]
    words, counts = words.take(order), counts[order]
    ends = segment(words)

    def mirrored(by_place: np.ndarray) -> np.ndarray:
        """For the places after each symbol, once the words are reversed. It is its own inverse."""
        return np.roll(words.with_values(by_place).reversed().values, -1)

    support = np.minimum(_support(words, counts, ends), mirrored(_support(words.reversed(), counts, mirrored(ends))))
    unlisted = counts[-1] / 2  # what a word that is not listed may have
    ratios = np.clip((support + unlisted) / counts[words.row_ids], np.exp(_LEAST_LOG_RATIO), 1)
    log_support = np.log(ratios) / -_LEAST_LOG_RATIO
    are_short = np.maximum(words.positions + 1, words.remaining() - 1) <= _SHORT_PART
    features = np.stack(BoundaryFeatures(log_support, log_support * are_short), axis=1)

    strengths = _strengths(counts)
    common = words.part(0, int(np.count_nonzero(strengths)))
    weights = strengths[common.row_ids] * (common.remaining() > 1)
    return common, features[: len(weights)] * weights[:, None]


@cache
def load_coefficients() -> np.ndarray:
    by_name = json.loads(COEFFICIENTS.read_text("utf-8"))
    return np.array([by_name[name] for name in BoundaryFeatures._fields])


@dataclass(frozen=True, eq=False)
class FrequencyScores:
    words: Ragged
    scores: np.ndarray  # (symbols,) of a boundary after each

    @classmethod
    def fit(cls, words: Ragged, counts: np.ndarray, segment: Segment, weight: float) -> Self | None:
        """For distinct words. None if their counts tell nothing."""
        if not weight or len(np.unique(counts[counts > 0])) < 2:
            return None
        common, features = boundary_features(words, counts, segment)
        if not len(common):
            return None
        scores = weight * np.einsum("sf,f->s", features, load_coefficients())
        return cls(common, (np.rint(scores * _STEPS) / _STEPS).astype(np.float32))

    def store(self) -> Stored:
        return store_words("frequent", self.words) | {"frequent.scores": self.scores}

    @classmethod
    def restore(cls, arrays: Arrays, alphabet_size: int) -> Self | None:
        if "frequent.scores" not in arrays:
            return None
        words = restore_words(arrays, "frequent", alphabet_size)
        return cls(words, arrays.checked("frequent.scores", np.float32, words.values.shape, -_LIMIT, _LIMIT))

    def of_tile(self, numbers: np.ndarray, width: int) -> np.ndarray:
        """(last, word), from the words' numbers here, or -1."""
        positions = np.arange(width)[:, None]
        is_inside = (numbers >= 0) & (positions < self.words.lengths[numbers])
        return np.where(is_inside, self.scores.take(self.words.row_splits[numbers] + positions, mode="clip"), 0)
