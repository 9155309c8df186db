"""What a bare word list says about each of its substrings: the evidence that both default segmenters weigh."""

from dataclasses import dataclass

import numpy as np

from ..backends import Backend
from ..ops.entropy import branching
from ..ops.trie import ROOT, Trie, TrieBuilder
from ..words import END, MARKS, START, Words, ranges

LONGEST_SUBSTRING = 24

# The kinds of substring, each with its own weights for the evidence.
PREFIX, SUFFIX, INNER_1, INNER_2, INNER_3, INNER_LONG = range(6)
KINDS = 6
ENTROPIES = slice(6, 8)  # the measures that are the entropy on each side
_SIDED = [(6, 7), (9, 10), (11, 12)]  # the measures that trade places when words are read backwards


@dataclass(frozen=True, eq=False)
class Substrings:
    """The substrings of the marked words that occur twice or more, and all those of the examples."""

    trie: Trie
    kinds: np.ndarray  # (nodes,)
    bare: np.ndarray  # (nodes,) the node of the same letters with no mark
    counts: np.ndarray  # (nodes,) occurrences in the list, or 0 if under two
    evidence: np.ndarray  # (nodes, measures) float32, zero where `counts` is


def mirror_measures(count: int) -> np.ndarray:
    order = np.arange(count)
    for right, left in _SIDED:
        order[[right, left]] = left, right
    return order


def _squash(counts: np.ndarray) -> np.ndarray:
    return np.log1p(counts, dtype=np.float32)


def survey(words: Words, examples: Words, backend: Backend) -> Substrings:
    """`words` are distinct, and include the examples' words."""
    listed = words.marked()
    text = listed.concat(examples.marked())  # a second copy keeps every substring of an example
    size = len(listed.symbols)
    room = (text.lengths[text.owners] - text.positions).astype(np.int32)
    # For each place in the list: the nodes of the word up to it and of the word from it, marks included.
    prefixes, suffixes, whole = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.int32)
    opens, previous = text.positions == 0, np.full(len(room) + 1, ROOT, np.int32)
    builder, counts, tails = TrieBuilder(text.symbols), [np.array([0, size])], [np.zeros(2, np.int32)]
    for depth, (places, nodes) in enumerate(
        builder.grow(np.arange(len(room)), np.minimum(room, LONGEST_SUBSTRING), least=2)
    ):
        if not len(nodes):
            break
        places, local = places.astype(np.intp), (nodes - nodes.min()).astype(np.intp)  # each indexes several times
        tails.append(np.zeros(local.max() + 1, np.int32))  # the node without its first symbol
        tails[-1][local] = previous[1:].take(places)
        previous[places] = nodes
        inside = np.searchsorted(places, size)
        counts.append(np.bincount(local[:inside], minlength=len(tails[-1])))
        places, nodes = places[:inside], nodes[:inside]
        left = room.take(places) - depth
        first, last, all_but_mark = map(np.flatnonzero, (opens.take(places), left == 1, left == 2))
        prefixes[places[first] + depth], suffixes[places[last]] = nodes[first], nodes[last]
        whole[places[all_but_mark]] = nodes[all_but_mark]
    trie, count, tail = builder.finish(), np.concatenate(counts), np.concatenate(tails)
    head = trie.parents
    starts_word = trie.symbols == START
    for level in trie.levels[1:]:
        starts_word[level] = starts_word[head[level]]
    ends_word, letters = trie.symbols == END, trie.depths
    kinds = np.where(starts_word, PREFIX, np.where(ends_word, SUFFIX, INNER_1 + np.clip(letters - 1, 0, 3)))
    bare = np.where(starts_word, tail, np.where(ends_word, head, np.arange(len(trie))))

    is_word = np.zeros(len(trie), np.float32)
    second = listed.starts[:-1] + 1
    is_word[prefixes[listed.starts[1:] - 2]] = is_word[suffixes[second]] = is_word[whole[second]] = 1
    right, left = (backend.call(branching, links, count)[1].astype(np.float32) for links in (head, tail))
    right[ends_word], left[starts_word] = 0, 0
    shared = (count >= 2) & ~(starts_word & ends_word) & (letters > (starts_word | ends_word))
    right, left, is_word = right * shared, left * shared, is_word * shared

    # An affix is productive if what stands on the other side of the cut tends to be a word, or to vary.
    cuts = ranges(listed.starts[:-1] + 1, listed.lengths - MARKS - 1)
    before, after = prefixes[cuts], suffixes[cuts + 1]
    partners = []
    for of_prefix, of_suffix in ((is_word, is_word), (right, left)):
        gains = np.zeros(len(trie))
        for own, values, reach in (
            (after, of_prefix[before], listed.positions[cuts]),
            (before, of_suffix[after], room[cuts] - MARKS),
        ):
            usual = np.bincount(reach, values) / np.maximum(np.bincount(reach), 1)  # short parts are words by chance
            gains += np.bincount(own, values - usual[reach], len(trie))
        partners += [gains / (count + 3), np.sign(gains) * _squash(np.abs(gains) / np.sqrt(count + 1))]

    logs = np.log(np.maximum(count, 1), dtype=np.float32)
    share = np.maximum(logs - np.log(np.float32(max(len(words), 1) / 1000)), 0)
    measures = [
        np.ones(len(trie), np.float32),
        np.minimum(logs, 3) / 2,
        share / 3,
        np.maximum(share - 3, 0) / 2,
        is_word,
        is_word * (letters - (starts_word | ends_word) >= 4),
        right / 2,
        left / 2,
        np.minimum(right, left) / 2,
        (right - right[head]) / 2,
        (left - left[tail]) / 2,
        (logs[head] - logs) / 3,
        (logs[tail] - logs) / 3,
        *partners,
    ]
    evidence = (np.array(measures, np.float32) * shared).T
    return Substrings(trie, kinds.astype(np.int8), bare, count * shared, evidence)
