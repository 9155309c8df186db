"""What a way of rewriting is: something that is fitted on pairs, stored, and guesses targets for sources."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..backends import Backend
from ..files.archive import Arrays
from ..files.atomic import PathLike
from ..learning.stored import Stored
from ..text.tags import Bundle
from ..text.words import Words

_TYPICAL_LENGTH = 9
_RANKING_COST = 2.5  # a form that is scored and explained takes so many times as long


@dataclass(frozen=True)
class Queries:
    words: Words
    bundles: list[Bundle]
    numbers: np.ndarray  # (words,) into `bundles`
    alphabet: list[str]  # the model's own, then any symbols that only these words have

    def take(self, rows: np.ndarray) -> "Queries":
        return Queries(self.words.take(rows), self.bundles, self.numbers[rows], self.alphabet)


class Guesses(NamedTuple):
    """Forms for some queries: at least one each, in the queries' order, best first."""

    forms: Words
    rows: np.ndarray
    scores: np.ndarray
    steps: list[str]  # how each form came about, if that was asked for


class Rewriter:
    Options: ClassVar[type]
    words_a_second: ClassVar[float] = 4e5  # roughly, on one CPU thread, for words of a typical length
    reduplicates: ClassVar[bool] = False  # whether its targets may have stand-ins, as in `reduplication`
    needs_points: ClassVar[bool] = False  # whether its symbols have always been decomposed code points
    is_in_version_1: ClassVar[bool] = True  # of the model format
    trains_long: ClassVar[bool] = False  # whether its training is worth a checkpoint
    options: Any
    bundles: list[Bundle]

    @classmethod
    def fit(cls, options: Any, sources: Queries, targets: Words, backend: Backend, seed: int) -> Self:
        raise NotImplementedError

    @classmethod
    def fit_resumably(
        cls, options: Any, sources: Queries, targets: Words, backend: Backend, seed: int, folder: PathLike | None
    ) -> Self:
        """As `fit`. Training that is long keeps its progress in the checkpoint folder, if there is one."""
        return cls.fit(options, sources, targets, backend, seed)

    @classmethod
    def fit_version_1(cls, options: Any, sources: Queries, targets: Words, backend: Backend, seed: int) -> Self:
        """The model that format version 1 had for these examples, with which a checkpoint may have been begun."""
        return cls.fit(options, sources, targets, backend, seed)

    def guess_seconds(self, words: Words, k: int | None) -> float:
        """Roughly, on one CPU thread."""
        typical_words = len(words.symbols) / _TYPICAL_LENGTH
        return typical_words / self.words_a_second * (_RANKING_COST * k if k else 1)

    def store(self) -> Stored:
        raise NotImplementedError

    @classmethod
    def restore(cls, options: Any, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        raise NotImplementedError

    def guess(self, queries: Queries, backend: Backend, k: int | None, explain: bool) -> Guesses:
        """Up to `k` forms for each query; with no `k`, one form whose score need not be computed."""
        raise NotImplementedError
