"""The whole-word rules that change the ends of words: finding them in a list, and applying them to it.

A *split* parts a word into a stem and an affix. Two splits with one stem make a pair, if their affixes begin
differently. A rule is two affixes that many pairs share.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend, Namespace
from morphgpu.core.numbering import number_keys
from morphgpu.core.ragged import Ragged, offsets, ranges, row_splits_of
from morphgpu.core.trie import ROOT, WordTrie, build, step, suffixes_after
from morphgpu.text.symbols import decode

from .ops import match_patterns

_PAIRS_PER_BATCH = 2**18


class Limits(NamedTuple):
    min_support: int
    min_stem: int
    max_affix: int
    max_rules: int


class WordRule(NamedTuple):
    """A rule that relates whole words.

    Attributes
    ----------
    rule
        Such as `*##ceive ↔ *##ception`, in which each `#` is a symbol, and each `*` a symbol or none.
    support
        The number of pairs of listed words that it relates.
    example
        One such pair.
    """

    rule: str
    support: int
    example: tuple[str, str]


class _Splits(NamedTuple):
    """Sorted by stem, and then by affix."""

    places: np.ndarray  # of each stem's last symbol
    stems: np.ndarray
    affixes: np.ndarray  # numbered from 0
    following: np.ndarray  # the affix's first symbol, or -1

    def take(self, rows: np.ndarray) -> "_Splits":
        return _Splits(*(column[rows] for column in self))

    def pairs(self, affix_count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """In batches of rising keys: each pair's two affixes as one key, and its first split.

        Pairs can far outnumber words. All those of one rule are in one batch, so no batch need be kept.
        """
        partners = np.searchsorted(self.stems, self.stems, side="right") - np.arange(len(self.stems)) - 1
        by_affix = np.argsort(self.affixes, kind="stable")
        affix_starts = row_splits_of(self.affixes, affix_count)
        pairs_before = offsets(partners[by_affix])[affix_starts]
        opening = np.searchsorted(pairs_before, np.arange(0, partners.sum() + 1, _PAIRS_PER_BATCH))
        for first, last in pairwise([*affix_starts[opening], len(by_affix)]):
            firsts = by_affix[first:last]
            one = np.repeat(firsts, partners[firsts])
            other = ranges(firsts + 1, partners[firsts])
            unlike = np.flatnonzero(self.following.take(one) != self.following.take(other))
            one, other = one.take(unlike), other.take(unlike)
            yield self.affixes.take(one) * np.int64(affix_count) + self.affixes.take(other), one


def _promising_splits(words: Ragged, backwards: WordTrie, limits: Limits) -> tuple[_Splits, np.ndarray]:
    """The splits that could support a rule, and the node of each numbered affix in the trie of the reversed words."""
    stems = build(words).prefixes
    affixes = suffixes_after(words, backwards.prefixes)
    affix_sizes = words.remaining() - 1
    places = np.flatnonzero((words.positions + 1 >= limits.min_stem) & (affix_sizes <= limits.max_affix))
    for _ in range(3):  # a stem needs a second affix, and an affix enough such stems
        places = places[np.bincount(stems[places])[stems[places]] > 1]
        places = places[np.bincount(affixes[places])[affixes[places]] >= limits.min_support]
    places = places[np.lexsort([affixes[places], stems[places]])]
    following = np.where(affix_sizes > 0, np.roll(words.values, -1), -1)
    nodes, numbers = number_keys(affixes[places], len(backwards.trie))
    return _Splits(places, stems[places], numbers, following[places]), nodes


def _best_supported(splits: _Splits, affix_count: int, limits: Limits) -> tuple[np.ndarray, np.ndarray, int]:
    """The sorted keys of the best rules, how many pairs of words each relates, and how many rules have enough."""
    keys = support = np.zeros(0, np.int64)
    found = 0
    for pair_keys, _ in splits.pairs(affix_count):
        new_keys, new_support = np.unique(pair_keys, return_counts=True)
        is_frequent = new_support >= limits.min_support
        found += int(is_frequent.sum())
        keys = np.append(keys, new_keys[is_frequent])
        support = np.append(support, new_support[is_frequent])
        best = np.sort(np.argsort(-support, kind="stable")[: limits.max_rules])
        keys, support = keys[best], support[best]
    return keys, support, found


def _stem_ends(splits: _Splits, keys: np.ndarray, affix_count: int) -> np.ndarray:
    """Where the stem of each pair that supports one of these rules ends, rule by rule."""
    splits = splits.take(np.flatnonzero(np.isin(splits.affixes, np.divmod(keys, affix_count))))
    rules = []
    ends = []
    for pair_keys, firsts in splits.pairs(affix_count):
        supports = np.isin(pair_keys, keys)
        rules.append(pair_keys[supports])
        ends.append(splits.places[firsts[supports]])
    return np.concatenate(ends)[np.argsort(np.concatenate(rules), kind="stable")]


class _Stems(NamedTuple):
    """What the stems of each rule have in common. One entry a rule."""

    sample: np.ndarray  # where one of them ends
    shortest: np.ndarray
    longest: np.ndarray
    shared: np.ndarray  # how many last symbols are the same in all

    @staticmethod
    def of(words: Ragged, ends: np.ndarray, support: np.ndarray) -> "_Stems":
        firsts = offsets(support)[:-1]
        lengths = words.positions[ends] + 1
        shortest = np.minimum.reduceat(lengths, firsts)
        shared = np.zeros(len(firsts), np.int64)
        for back in range(words.longest):
            symbols = words.values.take(ends - back, mode="clip")
            agree = np.minimum.reduceat(symbols, firsts) == np.maximum.reduceat(symbols, firsts)
            shared += agree & (shared == back) & (shortest > back)
            if not (shared > back).any():
                break
        return _Stems(ends[firsts], shortest, np.maximum.reduceat(lengths, firsts), shared)


@dataclass(frozen=True, eq=False)
class EndRules:
    """The best supported rules of a list. If `is_reversed`, its words are, and so the rules change beginnings."""

    words: Ragged
    is_reversed: bool
    endings: WordTrie  # of `words` read backwards
    affixes: np.ndarray  # (rules, 2) nodes of `endings`
    support: np.ndarray  # (rules,)
    stems: _Stems
    found: int  # how many rules had enough support, kept or not

    def _with_affix(self, stem_ends: np.ndarray, stem_lengths: np.ndarray, affix: int) -> Ragged:
        """These stems with an affix, the right way round."""
        added = self.endings.trie.spell(np.array([affix])).reversed().values
        stems = self.words.slices(stem_ends + 1 - stem_lengths, stem_lengths)
        symbols = np.insert(stems.values, np.repeat(stems.row_splits[1:], len(added)), np.tile(added, len(stems)))
        made = Ragged(symbols, offsets(stem_lengths + len(added)))
        return made.reversed() if self.is_reversed else made

    def describe(self, number: int, alphabet: list[str]) -> WordRule:
        end, shortest, longest, shared = (column[number] for column in self.stems)
        free = "*" * (longest - shortest) + "#" * (shortest - shared)
        ends = np.array([end, end])
        lengths = np.array([shared, self.words.positions[end] + 1])  # of what all the stems share, and of a whole one
        patterns = []
        examples = []
        for affix in self.affixes[number]:
            fixed, example = decode(self._with_affix(ends, lengths, affix), alphabet)
            patterns.append(fixed + free[::-1] if self.is_reversed else free + fixed)
            examples.append(example)
        first, second = examples
        return WordRule(" ↔ ".join(patterns), int(self.support[number]), (first, second))

    def _matches(self, number: int, backend: Backend) -> np.ndarray:
        """(2, words): whether each word fits each side of a rule."""
        words = self.words
        trie = self.endings.trie
        end, shortest, longest, shared = (column[number] for column in self.stems)
        affixes = self.affixes[number].astype(np.int32)
        fixed = affixes
        for symbol in words.values[end - np.arange(shared)]:
            fixed = step(Namespace(np), trie.tables, fixed, symbol)
        sizes = trie.depths[fixed][:, None]
        endings = np.where(sizes > 0, self.endings.prefixes.take(words.row_starts + sizes - 1, mode="clip"), ROOT)
        bounds = trie.depths[affixes][:, None] + [shortest, longest]
        return backend.call(match_patterns, fixed, bounds, endings, words.lengths)

    def apply(self, number: int, backend: Backend) -> Iterator[tuple[np.ndarray, Ragged]]:
        """For each direction of a rule, the words that it matches and what it makes of them."""
        affixes = self.affixes[number]
        for matches, old, new in zip(self._matches(number, backend), affixes, affixes[::-1], strict=True):
            rows = np.flatnonzero(matches)
            stem_lengths = self.words.lengths[rows] - self.endings.trie.depths[old]
            yield rows, self._with_affix(self.words.row_splits[rows] + stem_lengths - 1, stem_lengths, new)


def find_rules(listed: Ragged, is_reversed: bool, limits: Limits) -> EndRules:
    words = listed.reversed() if is_reversed else listed
    endings = build(words.reversed())
    splits, nodes = _promising_splits(words, endings, limits)
    keys, support, found = _best_supported(splits, len(nodes), limits)
    affixes = nodes[np.column_stack(np.divmod(keys, len(nodes)))]
    stems = _Stems.of(words, _stem_ends(splits, keys, len(nodes)), support)
    return EndRules(words, is_reversed, endings, affixes, support, stems, found)
