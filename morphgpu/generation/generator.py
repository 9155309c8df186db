"""`generate`: the best rules of both kinds, and the new words that they make."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged, offsets
from morphgpu.core.strings import earliest, split_points
from morphgpu.docstrings import documented
from morphgpu.errors import check_range, option
from morphgpu.progress import note, track
from morphgpu.runtime.devices import select_backend
from morphgpu.text.case import with_final_sigma
from morphgpu.text.inputs import as_strings
from morphgpu.text.languages import LanguageLike, load_language
from morphgpu.text.symbols import code_points, composed

from .rules import EndRules, Limits, WordRule, find_rules

_WORDS_PER_BATCH = 2**12  # so that their strings stay in the cache until they are written


class NewWord(NamedTuple):
    """A word that the list lacks.

    Attributes
    ----------
    word
        The new word.
    source
        The listed word that it was made from.
    rule
        The rule that made it.
    """

    word: str
    source: str
    rule: str


class _Origin(NamedTuple):
    rules: EndRules
    number: int

    @property
    def support(self) -> int:
        return self.rules.support[self.number]


@dataclass(frozen=True)
class Generated:
    """What `generate` returns. Iterating gives each `NewWord` once, under the best rule that makes it.

    Attributes
    ----------
    rules
        The rules, best supported first.
    """

    rules: list[WordRule]
    _origins: list[_Origin]
    _typed: np.ndarray  # the known words' strings
    _known: Ragged
    _alphabet: list[str]
    _backend: Backend
    _has_folded_sigma: bool

    def _spell(self, words: Ragged) -> Ragged:
        """As code points in the narrowest type, since all that the rules make is held at once."""
        spelt = code_points(words, self._alphabet)
        narrowest = np.min_scalar_type(spelt.values.max(initial=0))
        return spelt.with_values(spelt.values.astype(narrowest))

    def _apply(self, origin: _Origin) -> tuple[np.ndarray, Ragged]:
        """The known words that a rule matches, and the code points of what it makes of them."""
        (rows, made), (more_rows, more) = origin.rules.apply(origin.number, self._backend)
        return np.append(rows, more_rows).astype(np.int32), self._spell(made.concat(more))

    def _apply_all(self) -> tuple[list[np.ndarray], Ragged]:
        """The known words that each rule matches; and the known words, followed by what each rule makes."""
        found = list(track(self._backend.map(self._apply, self._origins), "generating", len(self.rules)))
        parts = [self._spell(self._known), *(made for _, made in found)]
        symbols = np.concatenate([part.values for part in parts])
        starts = offsets(np.concatenate([part.lengths for part in parts]))
        return [rows for rows, _ in found], Ragged(symbols, starts)

    def __iter__(self) -> Iterator[NewWord]:
        for columns in in_columns(self):
            yield from map(NewWord, *columns)

    def __repr__(self) -> str:
        return f"Generated({len(self.rules):,} rules from {len(self._known):,} words)"


def _comes_first(words: Ragged) -> np.ndarray:
    """Whether no earlier word equals each. Only words of one length can, so each length has a table of its own."""
    is_first = np.zeros(len(words), bool)
    for length in np.flatnonzero(np.bincount(words.lengths)).tolist():
        rows = np.flatnonzero(words.lengths == length)
        alike = sliding_window_view(words.values, length)[words.row_splits[rows]]  # (rows, length)
        starts = length * np.arange(len(rows) + 1)
        is_first[rows] = earliest(alike.reshape(-1), starts) == np.arange(len(rows))
    return is_first


def _in_batches(rules: list[WordRule], sources: list[np.ndarray]) -> Iterator[tuple[WordRule, np.ndarray]]:
    for rule, rows in zip(rules, sources, strict=True):
        for first in range(0, len(rows), _WORDS_PER_BATCH):
            yield rule, rows[first : first + _WORDS_PER_BATCH]


def in_columns(generated: Generated) -> Iterator[tuple[list[str], list[str], list[str]]]:
    """The columns of the `NewWord`s, in batches of one rule."""
    sources, spelt = generated._apply_all()
    is_fresh = _comes_first(spelt)
    first = len(generated._known)
    for rule, rows in _in_batches(generated.rules, sources):
        last = first + len(rows)
        made = spelt.part(first, last)
        kept = is_fresh[first:last]
        words = list(compress(split_points(made.values, made.row_splits), kept.tolist()))
        if generated._has_folded_sigma:
            words = list(map(with_final_sigma, words))
        yield composed(words), generated._typed[rows[kept]].tolist(), [rule.rule] * len(words)
        first = last


def _with_final_sigmas(rule: WordRule) -> WordRule:
    first, second = map(with_final_sigma, rule.example)
    return WordRule(re.sub("σ(?= ↔|$)", "ς", rule.rule), rule.support, (first, second))


@documented()
def generate(
    words: Iterable[str],
    *,
    min_support: int = 3,
    min_stem: int = 3,
    max_affix: int = 6,
    max_rules: int = 100,
    prefixes: bool = True,
    language: LanguageLike = None,
    keep_case: bool = False,
    backend: str = "auto",
    threads: int | None = None,
) -> Generated:
    """Learn whole-word rules from a list, and predict the words that it lacks.

    Parameters
    ----------
    words
        The word list.
    min_support
        The fewest pairs of words that a rule must relate.
    min_stem
        The fewest symbols that such a pair must share.
    max_affix
        The most symbols that a rule changes.
    max_rules
        How many of the best supported rules to use.
    prefixes
        Whether rules may change the start of a word, as well as its end.

    Returns
    -------
    Generated
        An iterable of `NewWord`, with the rules.

    Examples
    --------
    >>> words = ["walk", "walks", "talk", "talks", "jump", "jumps", "hunt"]
    >>> [new.word for new in morphgpu.generate(words)]
    ['hunts']
    """
    limits = Limits(min_support, min_stem, max_affix, max_rules)
    for name, value in limits._asdict().items():
        check_range(name, value, 1, whole=True)
    strings = as_strings(words)
    device = select_backend(backend, threads)
    text = load_language(language).with_case_of(strings).encode(strings, keep_case)
    firsts, _ = text.words.unique()
    listed = text.words.take(firsts)

    directions = [False, True] if prefixes else [False]
    sides = list(device.map(partial(find_rules, listed, limits=limits), directions)) if strings else []
    origins = [_Origin(side, number) for side in sides for number in range(len(side.support))]
    origins = sorted(origins, key=lambda origin: -origin.support)[:max_rules]
    found = sum(side.found for side in sides)
    if found > max_rules:
        note(f"using the {max_rules:,} best supported of {found:,} rules; {option('max_rules')} takes more")
    elif not found:
        note(f"no rule relates {min_support} pairs of words; give a longer list, or lower {option('min_support')}")
    rules = [side.describe(number, text.alphabet) for side, number in origins]
    has_folded_sigma = not keep_case and "σ" in text.alphabet
    if has_folded_sigma:
        rules = list(map(_with_final_sigmas, rules))
    return Generated(rules, origins, np.array(strings, object)[firsts], listed, text.alphabet, device, has_folded_sigma)
