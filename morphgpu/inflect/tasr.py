"""TASR (Shalnova and Flach, as in Kovács and Szabó 2019): a tree of aligned suffix rules, searched from the leaves."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..backends import Backend
from ..ops.trie import TrieBuilder, build
from ..words import Words, ranges
from .model import Queries
from .rules import RuleModel, count_rules


@dataclass(frozen=True)
class TasrOptions:
    pass


class TasrModel(RuleModel):
    Options = TasrOptions

    @classmethod
    def fit(cls, options: TasrOptions, lemmas: Queries, forms: Words, backend: Backend, seed: int) -> Self:
        words, forms = lemmas.words.marked(), forms.marked()
        # The minimal rule changes all that follows the common beginning, the end mark included.
        facing = forms.symbols.take(forms.starts[words.owners] + words.positions, mode="clip")
        differs = (facing != words.symbols) | (words.positions + 1 == words.lengths[words.owners])
        shared = np.minimum.reduceat(np.where(differs, words.positions, words.longest), words.starts[:-1])
        spelt, numbers, _ = build(forms.pieces(forms.starts[:-1] + shared, forms.lengths - shared))
        distinct, targets = np.unique(numbers, return_inverse=True)
        leads, row = ranges(np.zeros_like(shared), shared), np.repeat(np.arange(len(words)), shared)
        sizes = (words.lengths - shared)[row]
        builder = TrieBuilder(words.symbols, len(lemmas.bundles))
        trie, contexts = builder.add(words.starts[row] + shared[row] - leads, leads + sizes, lemmas.numbers[row])
        rules, which = count_rules(contexts, leads, sizes, targets[row])
        # A node's winner is its most frequent rule, unless that only repeats its parent's with one more symbol.
        order = np.lexsort([-rules.support, rules.contexts])
        best = np.zeros(len(order), bool)
        best[order[np.diff(rules.contexts[order], prepend=-1) > 0]] = True
        winners = best.copy()
        winners[which[1:][best[which[:-1]] & (leads[1:] > 0)]] = False
        return cls.ranked(options, lemmas.bundles, trie, rules.take(winners), spelt.spell(distinct))
