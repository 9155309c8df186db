"""Rewrite rules with contexts, a set for each tag bundle: what ASTRA and TASR learn, and how they are applied."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..backends import Backend
from ..files.archive import Arrays
from ..files.model_file import restore_words, store_words
from ..ops.trie import ROOT, Trie, number_keys
from ..strings import group
from ..symbols import decode
from ..words import MARKS, Words, offsets, ranges
from .matching import Matcher, Matches, best_of_each, without_overlaps
from .model import Guesses, Model, Queries
from .tags import Bundle


class Rules(NamedTuple):
    """One entry a rule. A context is a trie node, and includes the part that is changed."""

    contexts: np.ndarray
    leads: np.ndarray  # the context's symbols before the changed part
    sizes: np.ndarray  # of the changed part
    targets: np.ndarray  # the number of what replaces it
    support: np.ndarray

    def take(self, rows: np.ndarray) -> "Rules":
        return Rules(*(column[rows] for column in self))


def count_rules(
    contexts: np.ndarray, leads: np.ndarray, sizes: np.ndarray, targets: np.ndarray
) -> tuple[Rules, np.ndarray]:
    """The distinct rules among some occurrences, with their support, and each occurrence's rule."""
    which = np.zeros(len(contexts), np.int64)
    for column in (leads * (sizes.max(initial=0) + 1) + sizes, targets, contexts):
        radix, before = int(column.max(initial=0)) + 1, int(which.max(initial=0)) + 1
        which = number_keys(column.astype(np.int64) * before + which, radix * before)[1]
    support = np.bincount(which)
    sample = np.zeros(len(support), np.int64)
    sample[which] = np.arange(len(which))
    return Rules(contexts[sample], leads[sample], sizes[sample], targets[sample], support), which


@dataclass
class RuleModel(Model):
    options: Any
    bundles: list[Bundle]
    trie: Trie  # of contexts in marked words, with a root for each bundle
    rules: Rules  # best first: by the length of the context, then by support
    targets: Words  # with marks

    @classmethod
    def ranked(cls, options: Any, bundles: list[Bundle], trie: Trie, rules: Rules, targets: Words) -> Self:
        wanted = np.zeros(len(trie), bool)
        wanted[rules.contexts] = True
        pruned, old = trie.prune(wanted)
        renumbered = np.zeros(len(trie), np.int32)
        renumbered[old] = np.arange(len(old))
        order = np.argsort(-((trie.depths[rules.contexts].astype(np.int64) << 32) + rules.support), kind="stable")
        rules = rules._replace(contexts=renumbered[rules.contexts]).take(order)
        return cls(options, bundles, pruned, Rules(*(column.astype(np.int32) for column in rules)), targets)

    def store(self) -> dict[str, np.ndarray]:
        return {**self.trie.store("contexts"), "rules": np.stack(self.rules), **store_words("targets", self.targets)}

    @classmethod
    def restore(cls, options: Any, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        trie = Trie.restore(arrays, "contexts", alphabet_size + MARKS, len(bundles))
        targets = restore_words(arrays, "targets", alphabet_size + MARKS, shortest=0)
        rules = Rules(*arrays.checked("rules", np.int32, (5, None), 0))
        depths = trie.depths[rules.contexts]
        fits = (rules.leads + rules.sizes.astype(np.int64) <= depths) & (depths > 0) & (rules.targets < len(targets))
        if not fits.all():
            raise ValueError("a rule does not fit its context")
        return cls(options, bundles, trie, rules, targets)

    @cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self.trie, self.rules.contexts, self.rules.leads)

    def _roots(self, queries: Queries) -> np.ndarray:
        """Each query's rule set: its bundle's, or else that of the bundle that shares the greatest part of its tags."""
        own = {bundle: number for number, bundle in enumerate(self.bundles)}

        def nearest(tags: set[str]) -> int:
            return int(np.argmax([len(tags & {*known}) / max(len(tags | {*known}), 1) for known in self.bundles]))

        numbers = [own[bundle] if bundle in own else nearest(set(bundle)) for bundle in queries.bundles]
        return (ROOT + np.array(numbers, np.int32))[queries.numbers]

    @cached_property
    def _bare_targets(self) -> Words:
        letter = self.targets.symbols >= MARKS
        return Words(self.targets.symbols[letter] - MARKS, offsets(letter)[self.targets.starts])

    def _rewrite(self, words: Words, chosen: Matches) -> Words:
        """The words with the rules applied. `words` have no marks, though the rules' positions count them."""
        (rows, positions, rules), written = chosen, self._bare_targets
        targets, length, start = self.rules.targets[rules], words.lengths[rows], words.starts[rows]
        first, last = (start + np.clip(at - 1, 0, length) for at in (positions, positions + self.rules.sizes[rules]))
        firsts, lengths = np.empty((2, 2 * len(rows) + 1), np.int64)  # what is kept and what is written, in turns
        firsts[0::2] = np.append(0, last)
        lengths[0::2] = np.append(first, len(words.symbols)) - firsts[0::2]
        firsts[1::2], lengths[1::2] = len(words.symbols) + written.starts[targets], written.lengths[targets]
        growth = np.bincount(rows, lengths[1::2] - (last - first), len(words)).astype(np.int64)
        symbols = np.append(words.symbols, written.symbols).take(ranges(firsts, lengths))
        return Words(symbols, offsets(words.lengths + growth))

    def _explain(self, chosen: Matches, count: int, alphabet: list[str]) -> list[str]:
        used, which = np.unique(chosen.rules, return_inverse=True)
        rules, marked = (
            self.rules.take(used),
            ["$", "#", *(f"\\{symbol}" if symbol in "$#" else symbol for symbol in alphabet)],
        )
        contexts = self.trie.spell(rules.contexts)
        first, changed = contexts.starts[:-1], rules.leads + rules.sizes
        parts = (
            contexts.pieces(first + rules.leads, rules.sizes),
            self.targets.take(rules.targets),
            contexts.pieces(first, rules.leads),
            contexts.pieces(first + changed, contexts.lengths - changed),
        )
        written = [
            " ".join(f"{old or '∅'} → {new or '∅'} / {left} _ {right}".split())
            for old, new, left, right in zip(*(decode(part, marked) for part in parts), strict=True)
        ]
        listed = group([written[rule] for rule in which], offsets(np.bincount(chosen.rows, minlength=count)))
        return ["; ".join(steps) or "no rule" for steps in listed]

    def _alternatives(
        self, words: Words, roots: np.ndarray, chosen: Matches, backend: Backend, k: int
    ) -> tuple[Matches, Matches]:
        """More ways to rewrite: each puts one rival rule in the place of the chosen ones that it overlaps."""
        rivals, rules = self._matcher.every(words, roots, backend), self.rules
        rivals = rivals.take(np.lexsort([rivals.positions, rivals.rules, rivals.rows]))
        edits = np.column_stack([rivals.rows, rivals.positions, rules.sizes[rivals.rules], rules.targets[rivals.rules]])
        rivals = rivals.take(np.sort(np.unique(edits, axis=0, return_index=True)[1]))
        rivals = best_of_each(rivals, 4 * k)
        starts = offsets(np.bincount(chosen.rows, minlength=len(words)))
        counts = np.diff(starts)[rivals.rows]
        way, kept = np.repeat(np.arange(len(counts)), counts), chosen.take(ranges(starts[rivals.rows], counts))
        clear = (kept.positions + np.maximum(rules.sizes[kept.rules], 1) <= rivals.positions[way]) | (
            kept.positions >= (rivals.positions + np.maximum(rules.sizes[rivals.rules], 1))[way]
        )
        merged = kept._replace(rows=way).take(clear).concat(rivals._replace(rows=np.arange(len(counts))))
        return rivals, merged.take(np.lexsort([merged.positions, merged.rows]))

    def guess(self, queries: Queries, backend: Backend, k: int | None, explain: bool) -> Guesses:
        """A form scores the fitness of its best rule, or of the rival that made it: the share of the word matched."""
        words, roots = queries.words.marked(), self._roots(queries)
        chosen = without_overlaps(self._matcher.best(words, roots, backend), self.rules.sizes)
        if most := getattr(self.options, "max_rules", 0):
            chosen = best_of_each(chosen, most)
        rows, scores = np.arange(len(words)), np.zeros(len(words))
        if k:
            depths = self.trie.depths[self.rules.contexts]
            np.maximum.at(scores, chosen.rows, depths[chosen.rules] / words.lengths[chosen.rows])
            if k > 1:
                rivals, others = self._alternatives(words, roots, chosen, backend, k)
                chosen = chosen.concat(others._replace(rows=others.rows + len(words)))
                scores = np.append(
                    scores, np.minimum(depths[rivals.rules] / words.lengths[rivals.rows], scores[rivals.rows])
                )
                rows = np.append(rows, rivals.rows)
        steps = self._explain(chosen, len(rows), queries.alphabet) if explain else []
        if len(rows) == len(words):
            return Guesses(self._rewrite(queries.words, chosen), rows, scores, steps)
        forms = self._rewrite(queries.words.take(rows), chosen)
        order = np.argsort(rows, kind="stable")
        return Guesses(forms.take(order), rows[order], scores[order], [steps[row] for row in order] if explain else [])
