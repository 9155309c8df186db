"""What a bare word list says about each of its substrings: the evidence that both default segmenters weigh.

Words are marked, as `^walked$`. A substring's *head* is itself without its last symbol, and its *tail* is itself
without its first.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import END, MARKS, START, Ragged, ranges
from morphgpu.core.trie import ROOT, Trie, TrieBuilder
from morphgpu.segment.ops.entropy import branching

LONGEST_SUBSTRING = 24

# The kinds of substring, each with its own weights for the evidence.
PREFIX, SUFFIX, INNER_1, INNER_2, INNER_3, INNER_LONG = range(6)
KINDS = 6


class Measures(NamedTuple):
    """One entry a substring, each scaled to be about 1 at most. prior.json lists its coefficients in this order."""

    constant: np.ndarray  # that it occurs twice or more
    frequency: np.ndarray  # how far it is past being rare
    share: np.ndarray  # how common it is, for a list of this size
    large_share: np.ndarray  # the same, for the very common
    is_word: np.ndarray
    is_long_word: np.ndarray  # which is seldom so by chance
    right_entropy: np.ndarray  # how varied the next symbol is
    left_entropy: np.ndarray
    least_entropy: np.ndarray  # a morph is free on both sides
    right_rise: np.ndarray  # of the entropy, over its head's
    left_rise: np.ndarray  # and over its tail's
    last_surprise: np.ndarray  # how seldom its head goes on as it does
    first_surprise: np.ndarray
    leaves_words: np.ndarray  # as an affix, how much more often than usual the rest is a word
    leaves_words_surely: np.ndarray  # the same, weighed by how often it was seen
    leaves_variety: np.ndarray  # as an affix, how much more than usual the rest takes other affixes
    leaves_variety_surely: np.ndarray


_MIRRORED = {"right_entropy": "left_entropy", "right_rise": "left_rise", "last_surprise": "first_surprise"}


@dataclass(frozen=True, eq=False)
class Substrings:
    """The substrings of the marked words that occur twice or more."""

    trie: Trie
    kinds: np.ndarray  # (nodes,)
    bare: np.ndarray  # (nodes,) the node of the same letters with no mark
    counts: np.ndarray  # (nodes,) occurrences in the list, or 0 if under two
    evidence: np.ndarray  # (nodes, Measures) float32, zero where `counts` is


def mirror_measures(count: int) -> np.ndarray:
    """For each measure, the one that it becomes when words are read backwards. Any past `Measures` stay."""
    order = np.arange(count)
    for names in _MIRRORED.items():
        one, other = map(Measures._fields.index, names)
        order[[one, other]] = other, one
    return order


class _Census(NamedTuple):
    trie: Trie
    counts: np.ndarray  # (nodes,)
    tails: np.ndarray  # (nodes,); the heads are the trie's parents
    # For each place in the marked list, the node of:
    prefixes: np.ndarray  # its word up to there
    suffixes: np.ndarray  # its word from there
    bare_suffixes: np.ndarray  # the same without the end mark


def _take_census(listed: Ragged) -> _Census:
    """The words are marked."""
    size = len(listed.values)
    room = listed.remaining().astype(np.int32)
    opens_word = listed.positions == 0
    prefixes, suffixes, bare_suffixes = np.zeros((3, size), np.int32)
    counts = [np.array([0, size])]
    tails = [np.zeros(2, np.int32)]
    shorter = np.full(len(room) + 1, ROOT, np.int32)  # the last level's node at each place

    builder = TrieBuilder(listed.values)
    levels = builder.grow(np.arange(len(room)), np.minimum(room, LONGEST_SUBSTRING), least=2)
    for depth, (places, nodes) in enumerate(levels):
        if not len(nodes):
            break
        places = places.astype(np.intp)  # once, since each serves as an index several times
        in_level = (nodes - nodes.min()).astype(np.intp)
        level_tails = np.zeros(in_level.max() + 1, np.int32)
        level_tails[in_level] = shorter[1:].take(places)
        tails.append(level_tails)
        shorter[places] = nodes

        counts.append(np.bincount(in_level))
        left_over = room.take(places) - (depth + 1)
        from_start = np.flatnonzero(opens_word.take(places))
        prefixes[places[from_start] + depth] = nodes[from_start]
        to_end = np.flatnonzero(left_over == 0)
        suffixes[places[to_end]] = nodes[to_end]
        to_mark = np.flatnonzero(left_over == 1)
        bare_suffixes[places[to_mark]] = nodes[to_mark]
    return _Census(builder.finish(), np.concatenate(counts), np.concatenate(tails), prefixes, suffixes, bare_suffixes)


def _whole_words(listed: Ragged, census: _Census) -> np.ndarray:
    """(nodes,) 1 for the letters of a listed word, with one mark or none."""
    is_word = np.zeros(len(census.trie), np.float32)
    first_letters = listed.row_starts + 1
    is_word[census.prefixes[listed.row_lasts - 1]] = 1
    is_word[census.suffixes[first_letters]] = 1
    is_word[census.bare_suffixes[first_letters]] = 1
    return is_word


def _entropy(links: np.ndarray, counts: np.ndarray, backend: Backend) -> np.ndarray:
    _, entropy = backend.call(branching, links, counts)
    return entropy.astype(np.float32)


class _Cuts:
    """Every place between two letters of the list. An affix is productive if the part across its cuts does well."""

    def __init__(self, listed: Ragged, census: _Census) -> None:
        places = ranges(listed.row_starts + 1, listed.lengths - MARKS - 1)
        self._counts = census.counts
        self._before = census.prefixes[places]
        self._after = census.suffixes[places + 1]
        self._letters_before = listed.positions[places]
        self._letters_after = np.repeat(listed.lengths - MARKS, listed.lengths - MARKS - 1) - self._letters_before

    def _gains(self, affixes: np.ndarray, values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        usual = np.bincount(sizes, values) / np.maximum(np.bincount(sizes), 1)  # short parts are words by chance
        return np.bincount(affixes, values - usual[sizes], len(self._counts))

    def across(self, of_prefix: np.ndarray, of_suffix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each affix, how far the values across its cuts exceed the usual: as a mean, and as evidence."""
        as_suffix = self._gains(self._after, of_prefix[self._before], self._letters_before)
        as_prefix = self._gains(self._before, of_suffix[self._after], self._letters_after)
        gains = as_suffix + as_prefix
        strength = np.log1p(np.abs(gains) / np.sqrt(self._counts + 1), dtype=np.float32)
        return gains / (self._counts + 3), np.sign(gains) * strength


def all_substrings(words: Ragged) -> Trie:
    marked = words.with_edge_marks()
    lengths = np.minimum(marked.remaining(), LONGEST_SUBSTRING)
    trie, _ = TrieBuilder(marked.values).add(np.arange(len(lengths)), lengths)
    return trie


def survey(words: Ragged, backend: Backend) -> Substrings:
    """`words` are distinct."""
    listed = words.with_edge_marks()
    census = _take_census(listed)
    trie, counts, tails, *_ = census
    heads = trie.parents

    starts_word = trie.inherited(trie.symbols == START, from_depth=1)
    ends_word = trie.symbols == END
    letters = trie.depths - (starts_word | ends_word)
    kinds = np.select([starts_word, ends_word], [PREFIX, SUFFIX], INNER_1 + np.clip(letters - 1, 0, 3))
    bare = np.select([starts_word, ends_word], [tails, heads], np.arange(len(trie)))
    is_shared = (counts >= 2) & (letters > 0) & ~(starts_word & ends_word)

    is_word = _whole_words(listed, census) * is_shared
    right = _entropy(heads, counts, backend) * (is_shared & ~ends_word)
    left = _entropy(tails, counts, backend) * (is_shared & ~starts_word)
    cuts = _Cuts(listed, census)
    leaves_words, leaves_words_surely = cuts.across(is_word, is_word)
    leaves_variety, leaves_variety_surely = cuts.across(right, left)
    logs = np.log(np.maximum(counts, 1), dtype=np.float32)
    per_thousand = np.maximum(logs - np.log(np.float32(max(len(words), 1) / 1000)), 0)

    measures = Measures(
        constant=np.ones(len(trie), np.float32),
        frequency=np.minimum(logs, 3) / 2,
        share=per_thousand / 3,
        large_share=np.maximum(per_thousand - 3, 0) / 2,
        is_word=is_word,
        is_long_word=is_word * (letters >= 4),
        right_entropy=right / 2,
        left_entropy=left / 2,
        least_entropy=np.minimum(right, left) / 2,
        right_rise=(right - right[heads]) / 2,
        left_rise=(left - left[tails]) / 2,
        last_surprise=(logs[heads] - logs) / 3,
        first_surprise=(logs[tails] - logs) / 3,
        leaves_words=leaves_words,
        leaves_words_surely=leaves_words_surely,
        leaves_variety=leaves_variety,
        leaves_variety_surely=leaves_variety_surely,
    )
    evidence = (np.array(measures, np.float32) * is_shared).T
    return Substrings(trie, kinds.astype(np.int8), bare, counts * is_shared, evidence)
