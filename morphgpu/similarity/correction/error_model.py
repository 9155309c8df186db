"""The error model of a noisy channel, after Brill and Moore (2000): how a word comes to be typed as something else.

A *rewrite* replaces up to three letters, which may include a word's edge, by up to three others. Its probability is
how often it is seen in the aligned examples, over how often its source stands in their right spellings. Single edits
at fixed costs stand behind the rewrites, and are the whole model if there are no examples. A cost is a negative log
probability, in hundredths.
"""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import SymbolAligner
from morphgpu.core.numbering import Sums
from morphgpu.core.ragged import MARKS, Ragged, offsets
from morphgpu.text.letters import kind_of
from morphgpu.text.symbols import Text

from .ops import CODE_BITS, EDGE_CODE, REWRITE_LETTERS, SIDE_BITS, Costs, EditCosts

UNIT = 100
_UNKNOWN_CODE = EDGE_CODE + 1  # no rewrite has it
_MAX_CODED = 2**CODE_BITS - 1 - _UNKNOWN_CODE
_MAX_SEGMENTS = REWRITE_LETTERS + 1  # of an alignment, in one rewrite

_FIXED = EditCosts(
    substitution=950,
    vowel_substitution=650,
    mark_substitution=200,
    omission=650,
    vowel_omission=550,
    undoubling=350,
    insertion=850,
    doubling=500,
    transposition=600,
    first_letter=200,
)
# A rewrite's own estimate is too hopeful: the examples are all wrong, and few. These were set by cross-validation.
_DISCOUNT = 0.5  # from its count
_SMOOTHING = 10  # is added to its source's count
_REWRITE_SCALE = 1.4  # of its cost
_REWRITE_COST = 400  # is added to that


@cache
def _base_and_vowel(symbol: str) -> tuple[int, bool]:
    base = unicodedata.normalize("NFD", symbol)[0]
    return ord(base), kind_of(base) == "vowel"


def _keys(coded: Ragged, firsts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """One side of a rewrite's key, for some runs of the values. It is -1 for one with a letter that has no code."""
    keys = np.zeros(len(firsts), np.int64)
    is_known = np.ones(len(firsts), bool)
    for step in range(REWRITE_LETTERS):
        codes = coded.values.take(firsts + step, mode="clip")
        keys = np.where(step < sizes, keys << CODE_BITS | codes, keys)
        is_known &= (step >= sizes) | (codes != _UNKNOWN_CODE)
    return np.where(is_known, keys, -1)


def _seen_rewrites(meant: Ragged, typed: Ragged, backend: Backend) -> np.ndarray:
    """The key of each run of aligned letters that has an edit, as often as it comes."""
    aligned = SymbolAligner(backend, meant, typed)(np.full((1, 1), -3), gaps=-2, run_bonus=0)
    source_starts, target_starts = offsets(aligned.source_sizes), offsets(aligned.target_sizes)
    found = []
    for span in range(1, _MAX_SEGMENTS + 1):
        (firsts,) = np.nonzero(np.arange(len(aligned.row_ids)) + span <= aligned.starts[aligned.row_ids + 1])
        read, written = (starts[firsts + span] - starts[firsts] for starts in (source_starts, target_starts))
        sources, targets = _keys(meant, source_starts[firsts], read), _keys(typed, target_starts[firsts], written)
        is_rewrite = (np.maximum(read, written) <= REWRITE_LETTERS) & (sources != targets) & ((sources | targets) >= 0)
        found.append((sources << SIDE_BITS | targets)[is_rewrite])
    return np.concatenate(found)


def _source_counts(meant: Ragged) -> Sums:
    """The empty source stands before every letter."""
    runs = []
    for size in range(REWRITE_LETTERS + 1):
        (firsts,) = np.nonzero(meant.remaining() >= size)
        runs.append(_keys(meant, firsts, np.full(len(firsts), size)))
    return Sums(np.concatenate(runs))


@dataclass(frozen=True)
class ErrorModel:
    costs: Costs = Costs(_FIXED, np.zeros(0, np.int64), np.zeros(0, np.int32))
    codes: Mapping[str, int] = field(default_factory=dict)  # of the examples' commonest symbols

    @classmethod
    def learn(cls, examples: Text, backend: Backend) -> Self:
        """`examples` has some misspellings, and then their corrections."""
        counts = np.bincount(examples.words.values, minlength=len(examples.alphabet))
        commonest = np.argsort(-counts, kind="stable")[:_MAX_CODED].tolist()
        codes = {examples.alphabet[symbol]: code for code, symbol in enumerate(commonest, _UNKNOWN_CODE + 1)}
        table = [EDGE_CODE] * MARKS + [codes.get(symbol, _UNKNOWN_CODE) for symbol in examples.alphabet]
        typed, meant = examples.words.with_edge_marks().recode(np.array(table)).split_at(len(examples.words) // 2)

        keys, seen = np.unique(_seen_rewrites(meant, typed, backend), return_counts=True)
        probabilities = (seen - _DISCOUNT) / (_source_counts(meant)[keys >> SIDE_BITS] + _SMOOTHING)
        costs = np.rint(_REWRITE_COST - _REWRITE_SCALE * UNIT * np.log(np.minimum(probabilities, 1))).astype(np.int32)
        return cls(Costs(_FIXED, keys, costs), codes)

    def letter(self, symbol: str, number: int) -> tuple[int, int, bool, int]:
        """The kernel's `Letter`, for a symbol with this number in the dictionary's alphabet."""
        return number, *_base_and_vowel(symbol), self.codes.get(symbol, _UNKNOWN_CODE)

    def letters(self, alphabet: list[str]) -> np.ndarray:
        """For the dictionary's alphabet, with any further symbols after it."""
        return np.array(list(map(self.letter, alphabet, range(len(alphabet)))), np.int32).reshape(-1, 4)


def prior_costs(counts: np.ndarray) -> np.ndarray:
    """A count of 0 is taken for half the least of the others."""
    least = counts.min(where=counts > 0, initial=counts.max() or 1) / 2
    logs = np.log(np.maximum(counts, least))
    return np.rint(UNIT * (logs.max() - logs)).astype(np.int32)
