"""A measure's options, and lists of words made ready for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from ..backends import Backend
from ..errors import InputError, check_choice
from ..ops.levenshtein import LevenshteinScorer
from ..ops.perez import PerezScorer, perez_scorer
from ..text.languages import Language
from ..text.symbols import Text
from ..text.variants import MAX_VARIANTS, VariantGraph, variants
from ..text.words import Words

MeasureName = Literal["perez", "levenshtein"]
Formula = Literal["average", "product"]
MEASURES = get_args(MeasureName)
FORMULAS = get_args(Formula)

Scorer = LevenshteinScorer | PerezScorer


@dataclass(frozen=True)
class Measure:
    name: str
    language: Language
    formula: str = "average"
    keep_case: bool = False

    def __post_init__(self) -> None:
        check_choice("measure", self.name, MEASURES)
        check_choice("formula", self.formula, FORMULAS)
        if self.name != "perez" and self.is_product:
            raise InputError("formula belongs to the perez measure; leave it out, or choose that measure")

    @property
    def is_product(self) -> bool:
        return self.formula == "product"

    @property
    def pairs_a_second(self) -> float:
        """Roughly, on one CPU thread: for sizing tasks and judging whether a GPU repays its start."""
        if self.name == "levenshtein":
            return 1e9
        return 1e7 if self.language.rules else 5e7

    def encode(self, strings: Sequence[str]) -> Text:
        """The words as symbols, or a WordError for those with too many symbols or variants."""
        text = self.language.encode(strings, self.keep_case)
        if self.name == "perez" and self.language.rules and strings:
            VariantGraph(text.words, text.alphabet, self.language, self.keep_case)
        return text

    def scorer(
        self, backend: Backend, left: Words, right: Words, alphabet: list[str], block: int, pruning: bool, half: bool
    ) -> Scorer:
        if self.name == "levenshtein":
            return LevenshteinScorer(backend, left, right, len(alphabet), block, pruning)
        # Whole words were held to the limit when they were read. A part of one may have a few more variants.
        limit = 16 * MAX_VARIANTS
        rows, alphabet = variants(left, alphabet, self.language, self.keep_case, limit)
        columns = rows
        if right is not left:
            columns, alphabet = variants(right, alphabet, self.language, self.keep_case, limit)
        return perez_scorer(
            backend,
            rows,
            columns,
            folds=self.language.fold_table(alphabet),
            sounds=self.language.sound_table(alphabet),
            product=self.is_product,
            block=block,
            half=half,
        )
