"""A measure's options, and lists of words made ready for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..backends import Backend
from ..errors import InputError, check_choice
from ..languages import Language
from ..languages.variants import MAX_VARIANTS, VariantGraph, variants
from ..ops.levenshtein import LevenshteinScorer
from ..ops.perez import PerezScorer, Spoken
from ..symbols import Text
from ..words import Words

MEASURES = ("perez", "levenshtein")
FORMULAS = ("average", "product")

Scorer = LevenshteinScorer | PerezScorer


@dataclass(frozen=True)
class Measure:
    name: str
    language: Language
    formula: str
    keep_case: bool

    def __post_init__(self) -> None:
        check_choice("measure", self.name, MEASURES)
        check_choice("formula", self.formula, FORMULAS)
        if self.name != "perez" and self.formula != FORMULAS[0]:
            raise InputError("formula belongs to the perez measure; leave it out, or choose that measure")

    @property
    def pairs_a_second(self) -> float:
        """Roughly, on one CPU thread: for sizing tasks and judging whether a GPU repays its start."""
        return 1e9 if self.name == "levenshtein" else 1e7 if self.language.rules else 5e7

    def encode(self, strings: Sequence[str]) -> Text:
        """The words as symbols, or a WordError for those with too many symbols or variants."""
        text = self.language.encode(strings, self.keep_case)
        if self.name == "perez" and self.language.rules and strings:
            VariantGraph(text, self.language, self.keep_case)
        return text

    def folds(self, alphabet: list[str]) -> np.ndarray:
        """Each symbol's folded symbol, numbered in code point order, on which the tiling's ties depend."""
        folded = list(map(self.language.fold, alphabet))
        numbers = {symbol: number for number, symbol in enumerate(sorted(set(folded)))}
        return np.array([numbers[symbol] for symbol in folded], np.int32)

    def _sounds(self, alphabet: list[str]) -> np.ndarray:
        """For each folded symbol, the number of the group of those that rules exchange with it."""
        folds = dict(zip(alphabet, self.folds(alphabet).tolist(), strict=True))
        groups = np.arange(max(folds.values()) + 1)
        for rule in self.language.rules:
            if rule.source in folds and rule.target in folds:
                groups[groups == groups[folds[rule.target]]] = groups[folds[rule.source]]
        return np.unique(groups, return_inverse=True)[1]

    def spoken(self, words: Words, alphabet: list[str], limit: int = MAX_VARIANTS) -> tuple[Spoken, list[str]]:
        found = variants(Text(words, alphabet, words.symbols, None), self.language, self.keep_case, limit)
        return Spoken(found.spellings, found.starts), found.alphabet

    def scorer(
        self, backend: Backend, left: Words, right: Words, alphabet: list[str], block: int, pruning: bool, half: bool
    ) -> Scorer:
        if self.name == "levenshtein":
            return LevenshteinScorer(backend, left, right, len(alphabet), block, pruning)
        # Whole words were held to the limit when they were read. A part of one may have a few more variants.
        rows, alphabet = self.spoken(left, alphabet, 16 * MAX_VARIANTS)
        columns = rows if right is left else self.spoken(right, alphabet, 16 * MAX_VARIANTS)[0]
        return PerezScorer(
            backend, rows, columns, self.folds(alphabet), self._sounds(alphabet), self.formula == "product", block, half
        )
