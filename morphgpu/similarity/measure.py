"""A measure's options, and how it reads strings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, get_args

from ..errors import InputError, WordError, check_choice, check_range, option
from ..ops.levenshtein import LONGEST_EDITED
from ..options.segment import FORMULAS
from ..text.folding import FoldLike, as_folds, fold_strings
from ..text.languages import Language, LanguageLike, load_language
from ..text.symbols import MAX_SYMBOLS, Text
from ..text.variants import VariantGraph

MeasureName = Literal["perez", "levenshtein", "osa"]
MEASURES = get_args(MeasureName)


@dataclass(frozen=True)
class Measure:
    name: str
    language: Language
    formula: str = "average"
    keep_case: bool = False
    folds: tuple[str, ...] = ()
    max_length: int = MAX_SYMBOLS

    def __post_init__(self) -> None:
        check_choice("measure", self.name, MEASURES)
        check_choice("formula", self.formula, FORMULAS)
        if self.counts_edits and self.is_product:
            raise InputError("formula belongs to the perez measure; leave it out, or choose that measure")
        if self.keep_case and "case" in self.folds:
            raise InputError("case cannot be both kept and folded; choose one")
        check_range("max_length", self.max_length, 1, LONGEST_EDITED, whole=True)
        if self.max_length > MAX_SYMBOLS and not self.counts_edits:
            raise InputError(
                f"the perez measure takes at most {MAX_SYMBOLS} symbols; choose levenshtein or osa for more"
            )

    @classmethod
    def of(
        cls, name: str, language: LanguageLike, formula: str, keep_case: bool, fold: FoldLike, max_length: int
    ) -> Self:
        """From a public function's options."""
        return cls(name, load_language(language), formula, bool(keep_case), as_folds(fold), max_length)

    @property
    def counts_edits(self) -> bool:
        return self.name != "perez"

    @property
    def is_product(self) -> bool:
        return self.formula == "product"

    @property
    def pairs_a_second(self) -> float:
        """Roughly, by the scan on one CPU thread: for judging whether an index repays its building."""
        if self.counts_edits:
            return 1e9
        return 1e7 if self.language.rules else 5e7

    def encode(self, strings: Sequence[str]) -> Text:
        """The words as symbols, or a WordError for those with too many symbols or variants."""
        if self.folds:
            strings = fold_strings(strings, self.folds, self.language, self.keep_case)
        try:
            text = self.language.encode(strings, self.keep_case, self.max_length)
        except WordError as error:
            limit = option("max_length")
            cure = f"raise {limit}" if self.counts_edits else f"give {option('measure', 'levenshtein')} and {limit}"
            raise WordError(error.positions, f"{error.problem}, or {cure}") from None
        if not self.counts_edits and self.language.rules and strings:
            VariantGraph(text.words, text.alphabet, self.language, self.keep_case)
        return text
