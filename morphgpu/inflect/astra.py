"""ASTRA (Kovács and Szabó 2019): atomic rules for prefixes, infixes and suffixes, from where a pair differs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..backends import Backend
from ..ops.align import pair_tiles
from ..ops.rules import best_invariant
from ..ops.trie import ROOT, Trie, TrieBuilder, build, number_keys, substring_nodes
from ..options import option
from ..words import Words, ranges
from .model import Queries
from .rules import RuleModel, Rules, count_rules

_EDGE_SHARE = 0.1


@dataclass(frozen=True)
class AstraOptions:
    max_rules: int = option(0, "The most rules applied to one word; 0 is no limit.")
    max_context: int = option(32, "The most symbols of context on each side.", 1)
    guard: bool = option(True, "Drop stray rules, whose context mostly goes with no change.")


def variant_segments(lemmas: Words, forms: Words, backend: Backend) -> np.ndarray:
    """(5, segments): each differing part's pair, and its start and end in the marked lemma and the marked form.

    The fittest shared run is invariant, and so on in what lies to each side of it.
    """
    ones = np.ones(len(lemmas), np.int64)
    waiting, done = np.stack([np.arange(len(lemmas)), ones, lemmas.lengths - 1, ones, forms.lengths - 1]), []
    while waiting.size:
        pair, start, end, other_start, other_end = waiting
        shared, open_ = np.zeros((3, len(pair)), np.int64), np.flatnonzero((end > start) & (other_end > other_start))
        left = lemmas.pieces((lemmas.starts[pair] + start)[open_], (end - start)[open_])
        right = forms.pieces((forms.starts[pair] + other_start)[open_], (other_end - other_start)[open_])
        for own, other in pair_tiles(backend, left, right, 1):
            shared[:, open_[own.rows]] = backend.call(best_invariant, own.codes, other.codes)
        at, other_at, size = start + shared[0], other_start + shared[1], shared[2]
        done.append(waiting[:, (size == 0) & ((end > start) | (other_end > other_start))])
        sides = [pair, start, at, other_start, other_at], [pair, at + size, end, other_at + size, other_end]
        waiting = np.hstack([np.stack(side)[:, size > 0] for side in sides])
    segments = np.hstack(done)
    opens, closes = (
        (segments[1] == 1) & (segments[3] == 1),
        (segments[2] == lemmas.lengths[segments[0]] - 1) & (segments[4] == forms.lengths[segments[0]] - 1),
    )
    segments[[1, 3]] -= opens  # a change at the edge of the word takes in the mark
    segments[[2, 4]] += closes
    return segments


def occurrences(trie: Trie, words: Words, roots: np.ndarray, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
    """How often each node occurs in the words, and, sorted, the (word * nodes + node) that occur twice in one word."""
    counts, repeats, tables = np.zeros(len(trie), np.int64), [np.zeros(0, np.int64)], backend.put(trie.tables)
    for rows, codes, _ in words.tiles(backend.width_for, lambda width: backend.capacity(width * width)):
        depth = max(1, min(len(codes), len(trie.levels)))
        nodes = backend.call(substring_nodes, tables, codes, roots[rows].astype(np.int32) + ROOT, depth=depth)
        cells = np.flatnonzero(nodes != 0)
        found = nodes.reshape(-1)[cells]
        np.add.at(counts, found, 1)
        keys = np.sort(rows[cells % len(rows)] * len(trie) + found)
        repeats.append(keys[1:][keys[1:] == keys[:-1]])
    return counts, np.unique(np.concatenate(repeats))


class AstraModel(RuleModel):
    Options = AstraOptions

    @classmethod
    def fit(cls, options: AstraOptions, lemmas: Queries, forms: Words, backend: Backend, seed: int) -> Self:
        words, forms = lemmas.words.marked(), forms.marked()
        pair, start, end, other_start, other_end = variant_segments(words, forms, backend)
        spelt, numbers, _ = build(forms.pieces(forms.starts[pair] + other_start, other_end - other_start))
        distinct, targets = np.unique(numbers, return_inverse=True)
        # The core rule, then one more symbol on each side for as long as either side has any.
        after = words.lengths[pair] - end
        counts = np.minimum(np.maximum(start, after), options.max_context) + (end > start)
        reach, segment = ranges((end == start).astype(np.int64), counts), np.repeat(np.arange(len(pair)), counts)
        leads, trails, sizes = (
            np.minimum(reach, start[segment]),
            np.minimum(reach, after[segment]),
            (end - start)[segment],
        )
        row = pair[segment]
        firsts, lengths = words.starts[row] + start[segment] - leads, leads + sizes + trails
        trie, contexts = TrieBuilder(words.symbols, len(lemmas.bundles)).add(firsts, lengths, lemmas.numbers[row])
        seen, repeated = occurrences(trie, words, lemmas.numbers, backend)
        once = ~np.isin(row * len(trie) + contexts, repeated)
        rules, which = count_rules(contexts[once], leads[once], sizes[once], targets[segment[once]])
        if options.guard and len(which):
            inner, anchored = np.zeros((2, len(rules.support)), bool)
            inner[which] = ((start > 0) & (after > 0))[segment[once]]
            anchored[which] = ((leads == start[segment]) | (trails == after[segment]))[once]
            at_edges = np.bincount(lemmas.numbers[pair], (start == 0) | (after == 0), len(lemmas.bundles))
            inside_only = at_edges < _EDGE_SHARE * np.bincount(lemmas.numbers[pair], minlength=len(at_edges))
            usual = np.zeros(len(inner), bool)  # the rule's bundle changes only the insides of words
            usual[which] = inside_only[lemmas.numbers[row[once]]]
            rules = rules.take((inner & usual) | (_reliable(rules, trie, seen) & (anchored | (rules.support > 1))))
        return cls.ranked(options, lemmas.bundles, trie, rules, spelt.spell(distinct))


def _reliable(rules: Rules, trie: Trie, seen: np.ndarray) -> np.ndarray:
    """Whether some rule changes the same place at least half the times that a rule's context occurs."""
    closes = rules.leads + rules.sizes == trie.depths[rules.contexts]
    site = rules.contexts.astype(np.int64) * (rules.leads.max() + 2) + np.where(closes, 0, rules.leads + 1)
    site = number_keys(site, int(site.max()) + 1)[1]
    return 2 * np.bincount(site, rules.support)[site] >= seen[rules.contexts]
