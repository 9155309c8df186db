"""Whole-word morphology (Neuvel and Fulop, as in Leakey 2018): rules between words, and the words they predict."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, repeat
from operator import not_
from typing import NamedTuple

import numpy as np

from .backends import Backend
from .devices import select_backend
from .errors import check_range
from .inputs import as_strings
from .languages import LanguageLike, load_language
from .ops.patterns import match_patterns
from .ops.trie import ROOT, build, number_keys
from .progress import note, track
from .segment.entropy import suffixes_after
from .symbols import decode
from .words import Words, offsets, ranges

_PAIRS_AT_ONCE = 2**21


class WordRule(NamedTuple):
    rule: str  # such as "*##ceive ↔ *##ception": each # is a symbol, and each * a symbol or none
    support: int  # the pairs of listed words that it relates
    example: tuple[str, str]


class NewWord(NamedTuple):
    word: str
    source: str
    rule: str


class _Side:
    """The rules that change the ends of words. Those that change beginnings are the same on reversed words."""

    def __init__(
        self, words: Words, backwards: bool, min_support: int, min_stem: int, max_affix: int, most: int
    ) -> None:
        self.words, self.backwards = words, backwards
        stems = build(words)[2]
        self.trie, _, self._endings = build(words.reversed())
        affixes = suffixes_after(words, self._endings, ROOT)
        rest = words.lengths[words.owners] - words.positions - 1
        places = np.flatnonzero((words.positions + 1 >= min_stem) & (rest <= max_affix))
        for _ in range(3):  # a stem needs a second affix, and an affix enough such stems
            places = places[np.bincount(stems[places])[stems[places]] > 1]
            places = places[np.bincount(affixes[places])[affixes[places]] >= min_support]
        places = places[np.lexsort([affixes[places], stems[places]])]
        following = np.where(rest > 0, np.roll(words.symbols, -1), -1)[places]
        partners = np.searchsorted(stems[places], stems[places], side="right") - np.arange(len(places)) - 1

        def pairs(first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
            """The pairs of words that part just after a stem: their affixes as one key, and the first one's place."""
            own = np.repeat(np.arange(first, last), partners[first:last])
            other = ranges(np.arange(first, last) + 1, partners[first:last])
            part = following[own] != following[other]
            own, other = places[own[part]], places[other[part]]
            return affixes[own].astype(np.int64) << 31 | affixes[other], own

        edges = np.searchsorted(offsets(partners), np.arange(0, partners.sum() + _PAIRS_AT_ONCE, _PAIRS_AT_ONCE))
        edges = np.minimum(np.append(edges, len(places)), len(places))
        chunks = list(zip(edges[:-1], edges[1:], strict=True))
        counted = [np.unique(pairs(*chunk)[0], return_counts=True) for chunk in chunks]
        keys, which = number_keys(np.concatenate([keys for keys, _ in counted]), 2**62)
        support = np.bincount(which, np.concatenate([counts for _, counts in counted])).astype(np.int64)
        self.found = int((support >= min_support).sum())
        best = np.sort(np.argsort(-support, kind="stable")[: min(most, self.found)])
        keys, self.support = keys[best], support[best]
        self.affixes = np.column_stack([keys >> 31, keys & (2**31 - 1)])
        rules, ends = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for chunk in chunks if len(keys) else []:
            own, place = pairs(*chunk)
            rule = np.minimum(np.searchsorted(keys, own), len(keys) - 1)
            rules.append(rule[keys[rule] == own])
            ends.append(place[keys[rule] == own])
        self._describe(np.concatenate(ends)[np.argsort(np.concatenate(rules), kind="stable")])

    def _describe(self, ends: np.ndarray) -> None:
        """From where each rule's stems end: their least and greatest length, and how many last symbols they share."""
        firsts, lengths = offsets(self.support)[:-1], self.words.positions[ends] + 1
        self.sample = ends[firsts]
        self.shortest, self.longest = np.minimum.reduceat(lengths, firsts), np.maximum.reduceat(lengths, firsts)
        self.shared = np.zeros(len(firsts), np.int64)
        for back in range(self.words.longest):
            symbols = self.words.symbols.take(ends - back, mode="clip")
            agree = np.minimum.reduceat(symbols, firsts) == np.maximum.reduceat(symbols, firsts)
            self.shared += agree & (self.shared == back) & (self.shortest > back)
            if not (self.shared > back).any():
                break

    def _spell(self, words: Words, alphabet: list[str]) -> list[str]:
        return decode(words.reversed() if self.backwards else words, alphabet)

    def _replace(self, stem_ends: np.ndarray, stem_lengths: np.ndarray, affix: int) -> Words:
        added = self.trie.spell(np.array([affix])).reversed()
        firsts = np.column_stack([stem_ends + 1 - stem_lengths, np.full(len(stem_ends), len(self.words.symbols))])
        sizes = np.column_stack([stem_lengths, np.full(len(stem_ends), added.longest)])
        return Words(np.append(self.words.symbols, added.symbols), self.words.starts).joined(firsts, sizes)

    def rule(self, number: int, alphabet: list[str]) -> WordRule:
        end, shared, shortest = self.sample[number], self.shared[number], self.shortest[number]
        free = "*" * (self.longest[number] - shortest) + "#" * (shortest - shared)
        ends, sizes = np.array([end, end]), np.array([shared, self.words.positions[end] + 1])
        (left, first), (right, second) = (
            self._spell(self._replace(ends, sizes, affix), alphabet) for affix in self.affixes[number]
        )
        sides = [fixed + free[::-1] if self.backwards else free + fixed for fixed in (left, right)]
        return WordRule(" ↔ ".join(sides), int(self.support[number]), (first, second))

    def apply(self, number: int, alphabet: list[str], backend: Backend) -> Iterator[tuple[np.ndarray, list[str]]]:
        """For each direction of a rule, the words that it matches and what it makes of them."""
        words, sizes = self.words, self.trie.depths[self.affixes[number]]
        context = words.symbols[self.sample[number] - np.arange(self.shared[number])]
        nodes = self.affixes[number].astype(np.int32)
        for symbol in context:
            nodes = np.searchsorted(self.trie.tables.keys, nodes.astype(np.int64) << 31 | symbol).astype(np.int32)
        depths = sizes + len(context)
        endings = np.where(
            depths[:, None] > 0, self._endings.take(words.starts[:-1] + depths[:, None] - 1, mode="clip"), ROOT
        )
        bounds = sizes[:, None] + [self.shortest[number], self.longest[number]]
        matches = backend.call(match_patterns, nodes, bounds, endings, words.lengths)
        for direction in (0, 1):
            rows = np.flatnonzero(matches[direction])
            stems = words.lengths[rows] - sizes[direction]
            made = self._replace(words.starts[rows] + stems - 1, stems, self.affixes[number, 1 - direction])
            yield rows, self._spell(made, alphabet)


@dataclass(frozen=True)
class Generated:
    """The rules, best supported first. Iterating gives each new word once, under the best rule that makes it."""

    rules: list[WordRule]
    _origins: list[tuple[_Side, int]]
    _typed: np.ndarray
    _known: list[str]
    _alphabet: list[str]
    _backend: Backend

    def _batches(self) -> Iterator[tuple[list[str], list[str], list[str]]]:
        seen = set(self._known)
        for rule, (side, number) in zip(self.rules, track(self._origins, "generating", len(self.rules)), strict=True):
            for rows, made in side.apply(number, self._alphabet, self._backend):
                fresh = list(map(not_, map(seen.__contains__, made)))
                made = list(compress(made, fresh))
                seen.update(made)
                yield made, self._typed[rows[fresh]].tolist(), list(repeat(rule.rule, len(made)))

    def __iter__(self) -> Iterator[NewWord]:
        for batch in self._batches():
            yield from map(NewWord, *batch)

    def __repr__(self) -> str:
        return f"Generated({len(self.rules):,} rules from {len(self._known):,} words)"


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
    """Learn whole-word rules from a list, and predict words that it lacks."""
    limits = {"min_support": min_support, "min_stem": min_stem, "max_affix": max_affix, "max_rules": max_rules}
    for name, value in limits.items():
        check_range(name, value, 1, whole=True)
    strings, device = as_strings(words), select_backend(backend, threads)
    text = load_language(language).encode(strings, keep_case)
    firsts = text.words.distinct()[0]
    listed = text.words.take(firsts)
    directions = ([False, True] if prefixes else [False]) if strings else []
    sides = list(
        device.map(lambda back: _Side(listed.reversed() if back else listed, back, *limits.values()), directions)
    )
    origins = [(side, number) for side in sides for number in range(len(side.support))]
    origins = sorted(origins, key=lambda origin: -origin[0].support[origin[1]])[:max_rules]
    if (found := sum(side.found for side in sides)) > max_rules:
        note(f"using the {max_rules:,} best supported of {found:,} rules; --max-rules takes more")
    elif not found:
        note(f"no rule relates {min_support} pairs of words; give a longer list, or lower --min-support")
    rules = [side.rule(number, text.alphabet) for side, number in origins]
    return Generated(
        rules, origins, np.array(strings, object)[firsts], decode(listed, text.alphabet), text.alphabet, device
    )
