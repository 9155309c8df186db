"""Sentences as arrays: their words, and the terms of their translations. Strings are hashed, and 0 stands for none."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain

import numpy as np
import regex

from morphgpu.core.ragged import Ragged, offsets
from morphgpu.io.interlinear.model import Sentence
from morphgpu.segment.canonical.changes import lower_case
from morphgpu.text.hashes import Hashed, Tally, mixed

ROOT_LETTERS = 4  # stemming by truncation: two terms with the same first letters count as one
HAS_ROOT = 2  # the least `support` at which a translation counts as evidence for a gloss
_MAX_TERMS = 100  # of one translation
_TERM = regex.compile(r"[\p{L}\p{N}][\p{L}\p{M}\p{N}]*(?:['’][\p{L}\p{M}]{2,})*")
_PUNCTUATION = regex.compile(r"\s*(\p{P}?)")


def hashed(strings: Sequence[str]) -> Hashed:
    """Case-insensitive hashes."""
    return Hashed(lower_case(strings))


def key_term(gloss: str) -> str:
    """What a translation might have for it: `go` for `go.PST`, and nothing for `PL`."""
    terms = [term for term in _TERM.findall(gloss) if not term.isupper() and not term[0].isdigit()]
    return max(terms, key=len, default="")


def _punctuation_after(sentence: Sentence) -> list[str]:
    """The punctuation mark after each word."""
    marks = []
    end = 0
    for word in sentence.words:
        start = sentence.text.find(word.form, end)
        end = start + len(word.form) if start >= 0 else end
        marks.append(_PUNCTUATION.match(sentence.text, end)[1] if start >= 0 else "")
    return marks


class Passage:
    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self._sentences = sentences
        self.words = list(chain.from_iterable(sentence.words for sentence in sentences))
        self.forms = [word.form for word in self.words]
        self.text = Ragged(hashed(self.forms).whole, offsets([len(sentence.words) for sentence in sentences]))

        terms = [list(dict.fromkeys(_TERM.findall(sentence.translation)))[:_MAX_TERMS] for sentence in sentences]
        self.typed_terms = list(chain.from_iterable(terms))
        self.terms = hashed(self.typed_terms)
        self.translations = Ragged(self.terms.beginnings(ROOT_LETTERS), offsets(list(map(len, terms))))  # as roots

    @cached_property
    def punctuation(self) -> np.ndarray:
        return Hashed(list(chain.from_iterable(map(_punctuation_after, self._sentences)))).whole

    def beside(self, values: np.ndarray, step: int) -> np.ndarray:
        return self.text.with_values(values).shifted(step)

    def support(self, sentences: np.ndarray, terms: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """For each row: 3 if the sentence's translation has the term, 2 if its root, 1 if neither; 0 with no term."""
        row_ids = self.translations.row_ids
        has_term = Tally.of(mixed(0, row_ids, self.terms.whole))[mixed(0, sentences, terms)] > 0
        has_root = Tally.of(mixed(0, row_ids, self.translations.values))[mixed(0, sentences, roots)] > 0
        can_tell = (terms != 0) & (self.translations.lengths[sentences] > 0)
        return can_tell * (1 + has_root + has_term)
