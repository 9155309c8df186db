"""Substring statistics of an unlabelled word list: the features of both default segmenters.

Words have edge marks, as `^walked$`. A substring's *head* is itself without its last symbol, and its *tail* is itself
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

# The kinds of substring, each with its own coefficients for the features.
PREFIX, SUFFIX, INNER_1, INNER_2, INNER_3, INNER_LONG = range(6)
KINDS = 6


class SubstringFeatures(NamedTuple):
    """One entry a substring, each scaled to be about 1 at most. prior.json lists its coefficients in this order."""

    constant: np.ndarray  # that it occurs twice or more
    frequency: np.ndarray  # its log count, capped
    share: np.ndarray  # its log count per thousand words
    large_share: np.ndarray  # the same, for the very common
    is_word: np.ndarray
    is_long_word: np.ndarray  # which is seldom so by chance
    right_entropy: np.ndarray  # branching entropy
    left_entropy: np.ndarray
    min_entropy: np.ndarray  # a morph is free on both sides
    right_rise: np.ndarray  # of the entropy, over its head's
    left_rise: np.ndarray  # and over its tail's
    last_surprisal: np.ndarray  # -log P(last symbol | head)
    first_surprisal: np.ndarray
    remainder_is_word: np.ndarray  # as an affix: how far above the baseline the remainder is itself a word
    remainder_is_word_z: np.ndarray  # the same, scaled like a z-score
    remainder_entropy: np.ndarray  # as an affix: how far above the baseline the remainder's branching entropy is
    remainder_entropy_z: np.ndarray


_MIRRORED = {"right_entropy": "left_entropy", "right_rise": "left_rise", "last_surprisal": "first_surprisal"}


@dataclass(frozen=True, eq=False)
class SubstringStatistics:
    """The substrings of the marked words that occur twice or more."""

    trie: Trie
    kinds: np.ndarray  # (nodes,)
    bare: np.ndarray  # (nodes,) the node of the same letters with no mark
    counts: np.ndarray  # (nodes,) occurrences in the list, or 0 if under two
    features: np.ndarray  # (nodes, Measures) float32, zero where `counts` is


def mirror_features(count: int) -> np.ndarray:
    """For each feature, the one that it becomes when words are reversed. Any past `SubstringFeatures` stay."""
    order = np.arange(count)
    for names in _MIRRORED.items():
        one, other = map(SubstringFeatures._fields.index, names)
        order[[one, other]] = other, one
    return order


class _Occurrences(NamedTuple):
    trie: Trie
    counts: np.ndarray  # (nodes,)
    tails: np.ndarray  # (nodes,); the heads are the trie's parents
    # For each place in the marked list, the node of:
    prefixes: np.ndarray  # its word up to there
    suffixes: np.ndarray  # its word from there
    bare_suffixes: np.ndarray  # the same without the end mark


def _count_occurrences(listed: Ragged) -> _Occurrences:
    """The words are marked."""
    size = len(listed.values)
    remaining = listed.remaining().astype(np.int32)
    opens_word = listed.positions == 0
    prefixes, suffixes, bare_suffixes = np.zeros((3, size), np.int32)
    counts = [np.array([0, size])]
    tails = [np.zeros(2, np.int32)]
    shorter = np.full(len(remaining) + 1, ROOT, np.int32)  # the last level's node at each place

    builder = TrieBuilder(listed.values)
    levels = builder.grow(np.arange(len(remaining)), np.minimum(remaining, LONGEST_SUBSTRING), min_count=2)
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
        left_over = remaining.take(places) - (depth + 1)
        from_start = np.flatnonzero(opens_word.take(places))
        prefixes[places[from_start] + depth] = nodes[from_start]
        to_end = np.flatnonzero(left_over == 0)
        suffixes[places[to_end]] = nodes[to_end]
        to_mark = np.flatnonzero(left_over == 1)
        bare_suffixes[places[to_mark]] = nodes[to_mark]
    return _Occurrences(
        builder.finish(), np.concatenate(counts), np.concatenate(tails), prefixes, suffixes, bare_suffixes
    )


def _whole_words(listed: Ragged, occurrences: _Occurrences) -> np.ndarray:
    """(nodes,) 1 for the letters of a listed word, with one mark or none."""
    is_word = np.zeros(len(occurrences.trie), np.float32)
    first_letters = listed.row_starts + 1
    is_word[occurrences.prefixes[listed.row_lasts - 1]] = 1
    is_word[occurrences.suffixes[first_letters]] = 1
    is_word[occurrences.bare_suffixes[first_letters]] = 1
    return is_word


def _entropy(links: np.ndarray, counts: np.ndarray, backend: Backend) -> np.ndarray:
    _, entropy = backend.call(branching, links, counts)
    return entropy.astype(np.float32)


class _Splits:
    """Every candidate boundary of the list. An affix is productive if its remainders score well."""

    def __init__(self, listed: Ragged, occurrences: _Occurrences) -> None:
        places = ranges(listed.row_starts + 1, listed.lengths - MARKS - 1)
        self._counts = occurrences.counts
        self._before = occurrences.prefixes[places]
        self._after = occurrences.suffixes[places + 1]
        self._letters_before = listed.positions[places]
        self._letters_after = np.repeat(listed.lengths - MARKS, listed.lengths - MARKS - 1) - self._letters_before

    def _gains(self, affixes: np.ndarray, values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        baseline = np.bincount(sizes, values) / np.maximum(np.bincount(sizes), 1)  # short parts are words by chance
        return np.bincount(affixes, values - baseline[sizes], len(self._counts))

    def across(self, of_prefix: np.ndarray, of_suffix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each affix, how far its remainders' values exceed the baseline: as a smoothed mean, and as a z-score."""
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


def substring_statistics(words: Ragged, backend: Backend) -> SubstringStatistics:
    """`words` are distinct."""
    listed = words.with_edge_marks()
    occurrences = _count_occurrences(listed)
    trie, counts, tails, *_ = occurrences
    heads = trie.parents

    starts_word = trie.inherited(trie.symbols == START, from_depth=1)
    ends_word = trie.symbols == END
    letters = trie.depths - (starts_word | ends_word)
    kinds = np.select([starts_word, ends_word], [PREFIX, SUFFIX], INNER_1 + np.clip(letters - 1, 0, 3))
    bare = np.select([starts_word, ends_word], [tails, heads], np.arange(len(trie)))
    is_shared = (counts >= 2) & (letters > 0) & ~(starts_word & ends_word)

    is_word = _whole_words(listed, occurrences) * is_shared
    right = _entropy(heads, counts, backend) * (is_shared & ~ends_word)
    left = _entropy(tails, counts, backend) * (is_shared & ~starts_word)
    splits = _Splits(listed, occurrences)
    remainder_is_word, remainder_is_word_z = splits.across(is_word, is_word)
    remainder_entropy, remainder_entropy_z = splits.across(right, left)
    logs = np.log(np.maximum(counts, 1), dtype=np.float32)
    per_thousand = np.maximum(logs - np.log(np.float32(max(len(words), 1) / 1000)), 0)

    columns = SubstringFeatures(
        constant=np.ones(len(trie), np.float32),
        frequency=np.minimum(logs, 3) / 2,
        share=per_thousand / 3,
        large_share=np.maximum(per_thousand - 3, 0) / 2,
        is_word=is_word,
        is_long_word=is_word * (letters >= 4),
        right_entropy=right / 2,
        left_entropy=left / 2,
        min_entropy=np.minimum(right, left) / 2,
        right_rise=(right - right[heads]) / 2,
        left_rise=(left - left[tails]) / 2,
        last_surprisal=(logs[heads] - logs) / 3,
        first_surprisal=(logs[tails] - logs) / 3,
        remainder_is_word=remainder_is_word,
        remainder_is_word_z=remainder_is_word_z,
        remainder_entropy=remainder_entropy,
        remainder_entropy_z=remainder_entropy_z,
    )
    features = (np.array(columns, np.float32) * is_shared).T
    return SubstringStatistics(trie, kinds.astype(np.int8), bare, counts * is_shared, features)
