"""Rewrite rules with contexts, a set for each tag bundle: what ASTRA and TASR learn, and how they are applied."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend, kernels
from morphgpu.base.serialisation import Stored, restore_trie, restore_words, store_trie, store_words
from morphgpu.core.numbering import number_pairs
from morphgpu.core.ragged import MARKS, Ragged, offsets, ranges, row_splits_of, run_numbers
from morphgpu.core.strings import group
from morphgpu.core.trie import ROOT, Trie, build
from morphgpu.io.archive import Arrays
from morphgpu.text.clusters import shown_alone
from morphgpu.text.symbols import composed, decode
from morphgpu.text.tags import Bundle

from .matching import Matcher, Matches, best_of_each, without_overlaps
from .ops.rules import NO_RULE
from .rewriter import Hypotheses, Queries, Rewriter


class Rules(NamedTuple):
    """One entry a rule. A context is a trie node, and includes the part that is changed."""

    contexts: np.ndarray
    leads: np.ndarray  # the context's symbols before the changed part
    sizes: np.ndarray  # of the changed part
    targets: np.ndarray  # the number of what replaces it
    support: np.ndarray

    def take(self, rows: np.ndarray) -> "Rules":
        return Rules(*(column[rows] for column in self))

    def narrowed(self) -> "Rules":
        return Rules(*(column.astype(np.int32) for column in self))


def number_targets(targets: Ragged) -> tuple[Ragged, np.ndarray]:
    """The distinct ones, shortest first, and each one's number among them."""
    trie, nodes, _ = build(targets)
    distinct, numbers = np.unique(nodes, return_inverse=True)
    return trie.spell(distinct), numbers


def count_rules(
    contexts: np.ndarray, leads: np.ndarray, sizes: np.ndarray, targets: np.ndarray
) -> tuple[Rules, np.ndarray]:
    """The distinct rules among some occurrences, with their support, and each occurrence's rule."""
    rule_of = number_pairs(contexts, number_pairs(targets, number_pairs(leads, sizes)))
    support = np.bincount(rule_of)
    sample = np.zeros(len(support), np.int64)
    sample[rule_of] = np.arange(len(rule_of))
    return Rules(contexts[sample], leads[sample], sizes[sample], targets[sample], support), rule_of


def _write_rule(*parts: str) -> str:
    old, new, left, right = map(shown_alone, composed(parts))
    return " ".join(f"{old or '∅'} → {new or '∅'} / {left} _ {right}".split())


@dataclass
class RuleModel(Rewriter):
    options: Any
    bundles: list[Bundle]
    trie: Trie  # of contexts in marked words, with a root for each bundle
    rules: Rules  # best first; int32
    targets: Ragged  # with marks

    @classmethod
    def ranked(cls, options: Any, bundles: list[Bundle], trie: Trie, rules: Rules, targets: Ragged) -> Self:
        """The rules in order of the length of their contexts, and then of their support."""
        priority = (trie.depths[rules.contexts].astype(np.int64) << 32) + rules.support
        rules = rules.take(np.argsort(-priority, kind="stable"))
        is_context = np.zeros(len(trie), bool)
        is_context[rules.contexts] = True
        pruned, kept = trie.prune(is_context)
        renumbered = np.zeros(len(trie), np.int32)
        renumbered[kept] = np.arange(len(kept))
        return cls(options, bundles, pruned, rules._replace(contexts=renumbered[rules.contexts]).narrowed(), targets)

    def store(self) -> Stored:
        return (
            store_trie("contexts", self.trie) | store_words("targets", self.targets) | {"rules": np.stack(self.rules)}
        )

    @classmethod
    def restore(cls, options: Any, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        trie = restore_trie(arrays, "contexts", alphabet_size + MARKS, len(bundles))
        targets = restore_words(arrays, "targets", alphabet_size + MARKS, shortest=0)
        rules = Rules(*arrays.checked("rules", np.int32, (len(Rules._fields), None), 0))
        depths = trie.depths[rules.contexts]
        fits = (rules.leads + rules.sizes.astype(np.int64) <= depths) & (depths > 0) & (rules.targets < len(targets))
        if not fits.all():
            raise ValueError("a rule does not fit its context")
        return cls(options, bundles, trie, rules, targets)

    @cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self.trie, self.rules.contexts, self.rules.leads)

    @cached_property
    def _bare_targets(self) -> Ragged:
        letters = self.targets.filter_values(self.targets.values >= MARKS)
        return letters.with_values(letters.values - MARKS)

    def _nearest_bundle(self, bundle: Bundle) -> int:
        """The known one that shares the greatest part of its tags."""
        tags = set(bundle)
        shares = [len(tags.intersection(known)) / max(len(tags.union(known)), 1) for known in self.bundles]
        return int(np.argmax(shares))

    def roots_of(self, bundles: list[Bundle]) -> np.ndarray:
        """The root of each one's rule set."""
        known = dict(zip(self.bundles, count()))
        numbers = [known[bundle] if bundle in known else self._nearest_bundle(bundle) for bundle in bundles]
        return ROOT + np.array(numbers, np.int32)

    @property
    def _max_rules(self) -> int:
        """For a word; 0 is no limit."""
        return getattr(self.options, "max_rules", 0)

    def for_kernel(self) -> tuple[Any, ...]:
        """The arguments of `apply_rules`, from `nodes` to `max_rules`."""
        targets = self._bare_targets
        changes = kernels.pack("RuleChange", size=self.rules.sizes, target=self.rules.targets)
        max_rules = min(self._max_rules or NO_RULE, NO_RULE)
        return *self._matcher.leaders.for_kernel, changes, targets.values, targets.row_splits, max_rules

    def _rewrite(self, words: Ragged, chosen: Matches) -> Ragged:
        """The words with the rules applied. `words` have no marks, though the rules' positions count them."""
        rows, positions, rules = chosen

        def place_of(marked_positions: np.ndarray) -> np.ndarray:
            return words.row_splits[rows] + np.clip(marked_positions - 1, 0, words.lengths[rows])

        old_firsts = place_of(positions)
        old_ends = place_of(positions + self.rules.sizes[rules])
        written = self._bare_targets
        targets = self.rules.targets[rules]
        new_sizes = written.lengths[targets]

        # Runs that are kept take turns with runs that are written.
        firsts, sizes = np.empty((2, 2 * len(rows) + 1), np.int64)
        firsts[0::2] = np.append([0], old_ends)
        sizes[0::2] = np.append(old_firsts, [len(words.values)]) - firsts[0::2]
        firsts[1::2] = len(words.values) + written.row_splits[targets]
        sizes[1::2] = new_sizes
        symbols = np.append(words.values, written.values).take(ranges(firsts, sizes))
        growth = np.bincount(rows, new_sizes - (old_ends - old_firsts), len(words)).astype(np.int64)
        return Ragged(symbols, offsets(words.lengths + growth))

    def _explain(self, chosen: Matches, count: int, alphabet: list[str]) -> list[str]:
        used, numbers = np.unique(chosen.rules, return_inverse=True)
        rules = self.rules.take(used)
        contexts = self.trie.spell(rules.contexts)
        past_change = rules.leads + rules.sizes
        old = contexts.slices(contexts.row_starts + rules.leads, rules.sizes)
        new = self.targets.take(rules.targets)
        left = contexts.slices(contexts.row_starts, rules.leads)
        right = contexts.slices(contexts.row_starts + past_change, contexts.lengths - past_change)

        with_marks = ["$", "#", *(f"\\{symbol}" if symbol in "$#" else symbol for symbol in alphabet)]
        written = list(map(_write_rule, *(decode(part, with_marks) for part in (old, new, left, right))))
        by_word = group([written[number] for number in numbers], row_splits_of(chosen.rows, count))
        return ["; ".join(steps) or "no rule" for steps in by_word]

    def _alternatives(self, words: Ragged, roots: np.ndarray, backend: Backend, max_count: int) -> Matches:
        """Each word's best matches that make different edits."""
        alternatives = self._matcher.every(words, roots, backend)
        alternatives = alternatives.take(alternatives.best_first())
        rows, positions, rules = alternatives
        edits = np.column_stack([rows, positions, self.rules.sizes[rules], self.rules.targets[rules]])
        _, firsts = np.unique(edits, axis=0, return_index=True)
        return best_of_each(alternatives.take(np.sort(firsts)), max_count)

    def _with_each_alternative(self, chosen: Matches, alternatives: Matches, word_count: int) -> Matches:
        """A new row for each alternative, in which it replaces the chosen rules that it overlaps."""

        def ends(matches: Matches) -> np.ndarray:
            return matches.positions + np.maximum(self.rules.sizes[matches.rules], 1)

        starts = row_splits_of(chosen.rows, word_count)
        counts = np.diff(starts)[alternatives.rows]
        kept = chosen.take(ranges(starts[alternatives.rows], counts))._replace(rows=run_numbers(counts))
        facing = alternatives.take(kept.rows)
        is_clear = (ends(kept) <= facing.positions) | (kept.positions >= ends(facing))
        merged = Matches.joined([kept.take(is_clear), alternatives._replace(rows=np.arange(len(counts)))])
        return merged.take(np.lexsort([merged.positions, merged.rows]))

    def _fitness(self, matches: Matches, words: Ragged) -> np.ndarray:
        """The share of its word that each match's context covers."""
        return self.trie.depths[self.rules.contexts[matches.rules]] / words.lengths[matches.rows]

    def predict(self, queries: Queries, backend: Backend, k: int | None, explain: bool) -> Hypotheses:
        """A form's score is the fitness of its best rule, or of the alternative rule that made it."""
        words = queries.words.with_edge_marks()
        roots = self.roots_of(queries.bundles)[queries.numbers]
        chosen = without_overlaps(self._matcher.best(words, roots, backend), self.rules.sizes)
        if self._max_rules:
            chosen = best_of_each(chosen, self._max_rules)
        rows = np.arange(len(words))
        scores = np.zeros(len(words))
        if k:
            np.maximum.at(scores, chosen.rows, self._fitness(chosen, words))
        if k is None or k == 1:
            steps = self._explain(chosen, len(rows), queries.alphabet) if explain else []
            return Hypotheses(self._rewrite(queries.words, chosen), rows, scores, steps)

        alternatives = self._alternatives(words, roots, backend, 4 * k)
        others = self._with_each_alternative(chosen, alternatives, len(words))
        chosen = Matches.joined([chosen, others._replace(rows=others.rows + len(words))])
        scores = np.append(scores, np.minimum(self._fitness(alternatives, words), scores[alternatives.rows]))
        rows = np.append(rows, alternatives.rows)
        forms = self._rewrite(queries.words.take(rows), chosen)
        order = np.argsort(rows, kind="stable")
        steps = np.array(self._explain(chosen, len(rows), queries.alphabet), object)[order].tolist() if explain else []
        return Hypotheses(forms.take(order), rows[order], scores[order], steps)
