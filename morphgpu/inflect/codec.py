"""An Inflector's codec, from strings to symbols and back: decomposition, case, and where combining marks may go."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from morphgpu.base.serialisation import Header, checked_strings
from morphgpu.errors import InputError
from morphgpu.rewrite.marks import MarkBases
from morphgpu.rewrite.reduplication import COPY_SYMBOLS, filled_in
from morphgpu.rewrite.rewriter import Hypotheses
from morphgpu.text.case import shape_of
from morphgpu.text.languages import from_profile
from morphgpu.text.symbols import Text, decode_composed, encode_decomposed

from .capitals import Capitals
from .training_set import TrainingSet


@dataclass(frozen=True)
class Codec:
    given: TrainingSet
    capitals: Capitals

    def store(self) -> Header:
        return {"script": {"small": dict(self.capitals.casing.small), "ignored_capitals": self.capitals.ignored}}

    @classmethod
    def restore(cls, header: Header, given: TrainingSet, alphabet: list[str]) -> Self:
        if any(len(symbol) != 1 and symbol not in COPY_SYMBOLS for symbol in alphabet):
            raise InputError("its symbols are not code points")
        casing = from_profile({"small": header["script"]["small"]}).casing
        return cls(given, Capitals(casing, tuple(checked_strings(header["script"]["ignored_capitals"]))))

    @cached_property
    def normalised(self) -> TrainingSet:
        """The examples, in small letters where their capitals do not matter."""
        given = self.given
        if not (rows := self.capitals.rows_to_lower(given.forms if given.reverse else given.lemmas)):
            return given
        lemmas, forms = (self.capitals.lowered(words, rows) for words in (given.lemmas, given.forms))
        return replace(given, lemmas=lemmas, forms=forms)

    @cached_property
    def has_sentence_openers(self) -> bool:
        """Whether it lemmatises, and some form of the examples has a first capital that its lemma lacks."""
        if not self.given.reverse or "title" in self.capitals.ignored:
            return False
        lower = self.capitals.casing.lower
        pairs = zip(self.given.lemmas, self.given.forms, strict=True)
        return any(form[0] != lemma[0] == lower(form[0]) and shape_of(form) == "title" for lemma, form in pairs)

    def encode(self, strings: list[str]) -> Text:
        return encode_decomposed(strings)

    def number(self, strings: list[str]) -> Text:
        """As `encode`, in the alphabet that a model will have."""
        return self.encode(strings).by_first_use().by_frequency()

    @cached_property
    def mark_bases(self) -> MarkBases:
        text = self.encode(self.normalised.lemmas + self.normalised.forms)
        return MarkBases(text.words, text.alphabet)

    def decode(self, hypotheses: Hypotheses, queries: Text) -> list[str]:
        forms = filled_in(hypotheses.forms, hypotheses.rows, queries.words, queries.alphabet)
        points = [symbol[0] for symbol in queries.alphabet]  # no copy symbol is left
        return decode_composed(self.mark_bases.without_strays(forms, hypotheses.rows, queries.words, points), points)
