"""The distinct tokens of a text. All that does not depend on a token's neighbours is worked out once for each."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self, get_args

import numpy as np
import regex

from morphgpu.core.numbering import first_indexes, number_pairs, numbered_as_met
from morphgpu.core.ragged import Ragged
from morphgpu.core.strings import flatten
from morphgpu.text.case import Casing, Shape, shape_of
from morphgpu.text.hashes import Hashed
from morphgpu.text.symbols import composed
from morphgpu.text.tags import Bundle, parse_bundle, with_features_apart
from morphgpu.text.typography import all_plain

from .tokens import Tokens

SMALL, TITLE, CAPITALS, MIXED, NUMBER, PUNCTUATION = range(6)
_SHAPES = {shape: number for number, shape in enumerate(get_args(Shape))}
_FIRST_LETTER = regex.compile(r"(\p{L})|\p{N}")
# By Universal Dependencies' names, and UniMorph's.
_PARTS_OF_SPEECH = {
    *("ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN", "PUNCT", "SCONJ"),
    *("SYM", "VERB", "X", "ART", "CLF", "COMP", "CONJ", "N", "PRO", "V", "V.CVB", "V.MSDR", "V.PTCP"),
}


@lru_cache(2**14)
def bundle_of(tags: str) -> Bundle:
    return parse_bundle(with_features_apart(tags))


def part_of_speech(bundle: Bundle) -> str:
    return max(_PARTS_OF_SPEECH.intersection(bundle), key=lambda part: (len(part), part), default="")


def normalised(strings: list[str]) -> list[str]:
    return all_plain(composed(strings))


def as_points(strings: list[str]) -> Ragged:
    points, row_splits = flatten(strings)
    return Ragged(points.astype(np.int32), row_splits)


def lowered(strings: list[str], casing: Casing) -> list[str]:
    """Letter for letter, so that a piece of the result has its capitals at the same place in the original."""
    small = list(map(casing.lower if casing.small else str.lower, strings))
    if sum(map(len, small)) == sum(map(len, strings)):
        return small
    return ["".join(casing.lower(letter)[0] for letter in string) for string in strings]


def _shape(form: str) -> int:
    if form.isalpha():
        return _SHAPES[shape_of(form)]
    first = _FIRST_LETTER.search(form)
    return PUNCTUATION if first is None else _SHAPES[shape_of(form)] if first[1] else NUMBER


def _opens_sentence(is_word: np.ndarray, tokens: Tokens) -> np.ndarray:
    """Whether only punctuation stands before each token."""
    words_before = np.cumsum(is_word) - is_word
    return words_before == words_before[tokens.sentence_splits[tokens.sentences]]


@dataclass(frozen=True, eq=False)
class WordTypes:
    """Tokens of one type have one form and one bundle. If it has a capital, all or none of them open a sentence."""

    forms: list[str]  # normalised
    small: list[str]
    shapes: np.ndarray
    is_opener: np.ndarray
    bundles: list[Bundle]  # the distinct ones
    bundle_numbers: np.ndarray

    @classmethod
    def of(cls, tokens: Tokens, casing: Casing, with_tags: bool) -> tuple[Self, np.ndarray]:
        """The types, and each token's."""
        form_numbers = numbered_as_met(tokens.forms)
        forms = normalised(list(dict.fromkeys(tokens.forms)))
        shapes = np.fromiter(map(_shape, forms), np.int64, len(forms))[form_numbers]
        is_opener = _opens_sentence(shapes != PUNCTUATION, tokens) & (shapes > SMALL) & (shapes < NUMBER)
        tags = tokens.tags if with_tags else [""] * len(tokens)
        bundle_numbers = numbered_as_met(tags)
        numbers = number_pairs(2 * form_numbers + is_opener, bundle_numbers)
        firsts = first_indexes(numbers)
        forms = list(map(forms.__getitem__, form_numbers[firsts].tolist()))
        bundles = list(map(bundle_of, dict.fromkeys(tags)))
        columns = shapes[firsts], is_opener[firsts], bundles, bundle_numbers[firsts]
        return cls(forms, lowered(forms, casing), *columns), numbers

    def __len__(self) -> int:
        return len(self.forms)

    def take(self, rows: np.ndarray) -> Self:
        forms, small = (list(map(column.__getitem__, rows.tolist())) for column in (self.forms, self.small))
        columns = self.shapes[rows], self.is_opener[rows], self.bundles, self.bundle_numbers[rows]
        return type(self)(forms, small, *columns)

    @cached_property
    def points(self) -> Ragged:
        """In small letters."""
        return as_points(self.small)

    @cached_property
    def cased_points(self) -> Ragged:
        return as_points(self.forms)

    @cached_property
    def hashed(self) -> Hashed:
        return Hashed(self.points)

    @cached_property
    def cased_hashes(self) -> np.ndarray:
        return Hashed(self.cased_points).whole

    @cached_property
    def bundle_hashes(self) -> np.ndarray:
        return Hashed(list(map(";".join, self.bundles))).whole[self.bundle_numbers]

    def parts(self, names: list[str]) -> np.ndarray:
        """Each type's part of speech among these, or -1."""
        numbers = {name: number for number, name in enumerate(names) if name}
        return np.array([numbers.get(part_of_speech(bundle), -1) for bundle in self.bundles])[self.bundle_numbers]
