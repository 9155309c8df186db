"""How an Inflector reads and writes words: as which symbols, in which case, and with marks on which letters."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from ..rewrite.marks import Bearers
from ..rewrite.reduplication import filled_in
from ..rewrite.rewriter import Guesses, Rewriter
from ..text.case import Casing
from ..text.symbols import Text, decode, decode_composed, encode, encode_decomposed
from .capitals import Capitals
from .taught import TaughtForms


@dataclass(frozen=True)
class Script:
    given: TaughtForms
    capitals: Capitals
    in_points: bool = True  # whether a symbol is a decomposed code point, and not a cluster
    is_version_1: bool = False

    @classmethod
    def of_version_1(cls, given: TaughtForms, model: Rewriter) -> Self:
        """That format takes case as written, puts marks anywhere, and has rules that go by clusters."""
        return cls(given, Capitals(Casing()), model.needs_points, is_version_1=True)

    @cached_property
    def lessons(self) -> TaughtForms:
        """The examples, in small letters where their capitals do not matter."""
        given = self.given
        if not (rows := self.capitals.rows_to_lower(given.forms if given.reverse else given.lemmas)):
            return given
        lemmas, forms = (self.capitals.lowered(words, rows) for words in (given.lemmas, given.forms))
        return replace(given, lemmas=lemmas, forms=forms)

    def encode(self, strings: list[str]) -> Text:
        return encode_decomposed(strings) if self.in_points else encode(strings, limit=None)

    def number(self, strings: list[str]) -> Text:
        """As `encode`, in the alphabet that a model will have."""
        text = self.encode(strings)
        return (text if self.is_version_1 else text.by_first_use()).by_frequency()

    @cached_property
    def _bearers(self) -> Bearers:
        text = self.encode(self.lessons.lemmas + self.lessons.forms)
        return Bearers(text.words, text.alphabet)

    def decode(self, guesses: Guesses, queries: Text) -> list[str]:
        if self.is_version_1:
            return (decode_composed if self.in_points else decode)(guesses.forms, queries.alphabet)
        forms = filled_in(guesses.forms, guesses.rows, queries.words, queries.alphabet)
        points = [symbol[0] for symbol in queries.alphabet]  # no stand-in is left
        return decode_composed(self._bearers.without_strays(forms, guesses.rows, queries.words, points), points)
