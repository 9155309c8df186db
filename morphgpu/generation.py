"""Whole-word morphology (Neuvel and Fulop, as in Leakey 2018): rules between words, and the words they predict."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, pairwise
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
from .strings import earliest, split_points
from .symbols import code_points, decode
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


def _pairs(
    stems: np.ndarray, affixes: np.ndarray, following: np.ndarray, affix_count: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Among cuts sorted by stem, the pairs that part just after it: their affixes as one key, and the first cut."""
    partners = np.searchsorted(stems, stems, side="right") - np.arange(len(stems)) - 1
    edges = np.searchsorted(offsets(partners), np.arange(0, partners.sum() + 1, _PAIRS_AT_ONCE))
    for first, last in pairwise(np.minimum([*edges, len(stems)], len(stems))):
        own = np.repeat(np.arange(first, last), partners[first:last])
        other = ranges(np.arange(first, last) + 1, partners[first:last])
        part = np.flatnonzero(following.take(own) != following.take(other))
        own, other = own.take(part), other.take(part)
        yield affixes.take(own) * np.int64(affix_count) + affixes.take(other), own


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
        stems = stems[places]
        nodes, affixes = number_keys(affixes[places], len(self.trie))
        counted = [np.unique(keys, return_counts=True) for keys, _ in _pairs(stems, affixes, following, len(nodes))]
        keys, which = number_keys(np.concatenate([keys for keys, _ in counted]), len(nodes) ** 2)
        support = np.bincount(which, np.concatenate([counts for _, counts in counted])).astype(np.int64)
        frequent = np.flatnonzero(support >= min_support)
        best = np.sort(frequent[np.argsort(-support[frequent], kind="stable")[:most]])
        self.found, keys, self.support = len(frequent), keys[best], support[best]
        used = np.column_stack(np.divmod(keys, len(nodes)))
        self.affixes = nodes[used]
        kept = np.flatnonzero(np.isin(affixes, used))
        rules, ends = [], []
        for own, firsts in _pairs(stems[kept], affixes[kept], following[kept], len(nodes)):
            ruled = np.isin(own, keys)
            rules.append(own[ruled])
            ends.append(places[kept[firsts[ruled]]])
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

    def _replace(self, stem_ends: np.ndarray, stem_lengths: np.ndarray, affix: int) -> Words:
        """These stems with an affix, the right way round."""
        added = self.trie.spell(np.array([affix])).reversed()
        stems = self.words.pieces(stem_ends + 1 - stem_lengths, stem_lengths)
        made = Words(
            np.insert(stems.symbols, np.repeat(stems.starts[1:], added.longest), np.tile(added.symbols, len(stems))),
            offsets(stem_lengths + added.longest),
        )
        return made.reversed() if self.backwards else made

    def rule(self, number: int, alphabet: list[str]) -> WordRule:
        end, shared, shortest = self.sample[number], self.shared[number], self.shortest[number]
        free = "*" * (self.longest[number] - shortest) + "#" * (shortest - shared)
        ends, sizes = np.array([end, end]), np.array([shared, self.words.positions[end] + 1])
        (left, first), (right, second) = (
            decode(self._replace(ends, sizes, affix), alphabet) for affix in self.affixes[number]
        )
        sides = [fixed + free[::-1] if self.backwards else free + fixed for fixed in (left, right)]
        return WordRule(" ↔ ".join(sides), int(self.support[number]), (first, second))

    def apply(self, number: int, backend: Backend) -> Iterator[tuple[np.ndarray, Words]]:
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
            yield rows, self._replace(words.starts[rows] + stems - 1, stems, self.affixes[number, 1 - direction])


@dataclass(frozen=True)
class Generated:
    """The rules, best supported first. Iterating gives each new word once, under the best rule that makes it."""

    rules: list[WordRule]
    _origins: list[tuple[_Side, int]]
    _typed: np.ndarray
    _known: Words
    _alphabet: list[str]
    _backend: Backend

    def _apply(self, origin: tuple[_Side, int]) -> tuple[np.ndarray, Words]:
        side, number = origin
        (rows, made), (more_rows, more) = side.apply(number, self._backend)
        return np.append(rows, more_rows), code_points(made.concat(more), self._alphabet)

    def _batches(self) -> Iterator[tuple[list[str], list[str], list[str]]]:
        found = list(track(self._backend.map(self._apply, self._origins), "generating", len(self.rules)))
        sources = [rows for rows, _ in found]
        parts = [code_points(self._known, self._alphabet), *(made for _, made in found)]
        starts = offsets(np.concatenate([part.lengths for part in parts]))
        spelt = Words(np.concatenate([part.symbols for part in parts]), starts)
        del found, parts  # or every new word would be held twice
        fresh = earliest(spelt.symbols, spelt.starts) == np.arange(len(spelt))
        first = len(self._known)
        for rule, rows in zip(self.rules, sources, strict=True):
            made, own = spelt.part(first, first + len(rows)), fresh[first : first + len(rows)]
            words = list(compress(split_points(made.symbols, made.starts), own.tolist()))
            yield words, self._typed[rows[own]].tolist(), [rule.rule] * len(words)
            first += len(rows)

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
    return Generated(rules, origins, np.array(strings, object)[firsts], listed, text.alphabet, device)
