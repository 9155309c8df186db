"""Learning TASR's tree of suffix rules, which is searched from the leaves."""

from typing import Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import best_in_groups
from morphgpu.core.ragged import Ragged, run_numbers, run_positions
from morphgpu.core.trie import TrieBuilder
from morphgpu.rewrite.rewriter import Queries
from morphgpu.rewrite.rules import RuleModel, Rules, count_rules, number_targets

from . import TasrOptions


def _common_prefix_lengths(lemmas: Ragged, forms: Ragged) -> np.ndarray:
    """How many symbols each marked pair shares from the start, short of the end mark."""
    facing = forms.values.take(forms.row_splits[lemmas.row_ids] + lemmas.positions, mode="clip")
    stops = (facing != lemmas.values) | (lemmas.remaining() == 1)
    return np.minimum.reduceat(np.where(stops, lemmas.positions, lemmas.longest), lemmas.row_starts)


def _winners(rules: Rules, rule_of: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """A node's winner is its most frequent rule, unless that only repeats its parent's with one more symbol."""
    is_best = np.zeros(len(rules.support), bool)
    is_best[best_in_groups(rules.contexts, rules.support)] = True
    # A pair's occurrences lie together, each with one more symbol than the last.
    extends_best = is_best[rule_of[:-1]] & (leads[1:] > 0)
    is_best[rule_of[1:][extends_best]] = False
    return is_best


class TasrModel(RuleModel):
    @classmethod
    def fit(cls, options: TasrOptions, sources: Queries, targets: Ragged, backend: Backend, seed: int) -> Self:
        lemmas = sources.words.with_edge_marks()
        forms = targets.with_edge_marks()
        # The minimal rule changes all that follows the common beginning, the end mark included.
        shared = _common_prefix_lengths(lemmas, forms)
        endings, ending_of = number_targets(forms.slices(forms.row_starts + shared, forms.lengths - shared))

        pairs = run_numbers(shared)
        leads = run_positions(shared)
        sizes = (lemmas.lengths - shared)[pairs]
        firsts = lemmas.row_splits[pairs] + shared[pairs] - leads
        builder = TrieBuilder(lemmas.values, len(sources.bundles))
        trie, contexts = builder.add(firsts, leads + sizes, sources.numbers[pairs])
        rules, rule_of = count_rules(contexts, leads, sizes, ending_of[pairs])
        return cls.ranked(options, sources.bundles, trie, rules.take(_winners(rules, rule_of, leads)), endings)
