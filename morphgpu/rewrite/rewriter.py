"""The base class of string-to-string models: fitted on pairs, stored, and predicting targets for sources."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored
from morphgpu.core.ragged import Ragged
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.text.tags import Bundle

_TYPICAL_LENGTH = 9
_RANKING_COST = 2.5  # a form that is scored and explained takes so many times as long


@dataclass(frozen=True)
class Queries:
    words: Ragged
    bundles: list[Bundle]
    numbers: np.ndarray  # (words,) into `bundles`
    alphabet: list[str]  # the model's own, then any symbols that only these words have

    def take(self, rows: np.ndarray) -> "Queries":
        return Queries(self.words.take(rows), self.bundles, self.numbers[rows], self.alphabet)


class Hypotheses(NamedTuple):
    """Forms for some queries: at least one each, in the queries' order, best first."""

    forms: Ragged
    rows: np.ndarray
    scores: np.ndarray
    steps: list[str]  # how each form came about, if that was asked for


class Rewriter:
    words_per_second: ClassVar[float] = 4e5  # roughly, on one CPU thread, for words of a typical length
    reduplicates: ClassVar[bool] = False  # whether its targets may have copy symbols, as in `reduplication`
    trains_long: ClassVar[bool] = False  # whether its training is worth a checkpoint
    options: Any
    bundles: list[Bundle]

    @classmethod
    def fit(cls, options: Any, sources: Queries, targets: Ragged, backend: Backend, seed: int) -> Self:
        raise NotImplementedError

    @classmethod
    def fit_resumably(
        cls, options: Any, sources: Queries, targets: Ragged, backend: Backend, seed: int, folder: PathLike | None
    ) -> Self:
        """As `fit`. Training that is long keeps its progress in the checkpoint folder, if there is one."""
        return cls.fit(options, sources, targets, backend, seed)

    def predict_seconds(self, words: Ragged, k: int | None) -> float:
        """Roughly, on one CPU thread."""
        typical_words = len(words.values) / _TYPICAL_LENGTH
        return typical_words / self.words_per_second * (_RANKING_COST * k if k else 1)

    def store(self) -> Stored:
        raise NotImplementedError

    @classmethod
    def restore(cls, options: Any, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        raise NotImplementedError

    def predict(self, queries: Queries, backend: Backend, k: int | None, explain: bool) -> Hypotheses:
        """Up to `k` forms for each query; with no `k`, one form whose score need not be computed."""
        raise NotImplementedError
