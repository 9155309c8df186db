"""The sound correspondences that aligned pairs show: as rules to read, and as rules that predict new targets."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import Aligned
from morphgpu.core.numbering import dense_numbers, first_indexes, number_pairs
from morphgpu.core.ragged import MARKS, Ragged, row_splits_of
from morphgpu.core.strings import group
from morphgpu.core.trie import TrieBuilder
from morphgpu.rewrite.matching import occurrences
from morphgpu.rewrite.rules import RuleModel, Rules
from morphgpu.text.symbols import decode

from .methods.candid.hypothesis import Dictionary, Hypothesis

_EXAMPLES = 3


class SoundRule(NamedTuple):
    """A sound correspondence in its context. `str` writes it as `ja → lle / e _`.

    Attributes
    ----------
    source
        What the source language has.
    target
        What the target language has.
    left
        The left context, in which "#" is the edge of the word.
    right
        The right context.
    support
        How often it holds.
    examples
        Some pairs of words that show it.
    """

    source: str
    target: str
    left: str
    right: str
    support: int
    examples: list[tuple[str, str]]

    def __str__(self) -> str:
        change = f"{self.source or '∅'} → {self.target or '∅'}"
        if not (self.left or self.right):
            return change
        return change + f" / {self.left} _ {self.right} ".replace("  ", " ").rstrip()


def rule_row(rule: SoundRule) -> tuple[str, int, str]:
    """A rule, its count and its examples, as a table shows them."""
    return str(rule), rule.support, ", ".join(map(" ~ ".join, rule.examples))


@dataclass(frozen=True, eq=False)
class Correspondences:
    """One entry a rule, but for the first two fields."""

    marked: Ragged  # the source words
    instances: Ragged  # for each rule, the pair of each segment that follows it
    firsts: np.ndarray  # where its source string stands in `marked`, in one of those
    sizes: np.ndarray
    left: np.ndarray  # symbols of context
    right: np.ndarray
    targets: Ragged

    @classmethod
    def of(cls, sources: Ragged, targets: Ragged, aligned: Aligned, with_contexts: bool) -> Self:
        source_parts, target_parts = aligned.segments(sources, targets)
        if with_contexts:
            every = np.arange(len(sources))
            left, right, groups, _ = Hypothesis(Dictionary(sources, targets, every), every, aligned).reduced
        else:
            left = right = np.zeros(len(source_parts), np.int64)
            _, source_numbers = source_parts.unique()
            _, target_numbers = target_parts.unique()
            groups = number_pairs(source_numbers, target_numbers)
        rule_of = dense_numbers(groups)
        samples = first_indexes(rule_of)
        return cls(
            marked=sources.with_edge_marks(),
            instances=Ragged(aligned.row_ids[np.argsort(rule_of, kind="stable")], row_splits_of(rule_of)),
            firsts=source_parts.row_starts[samples] + MARKS * aligned.row_ids[samples] + 1,
            sizes=aligned.source_sizes[samples],
            left=left[samples],
            right=right[samples],
            targets=target_parts.take(samples),
        )

    def spell(self, alphabet: list[str], pairs: list[tuple[str, str]]) -> list[SoundRule]:
        """By source string, and then best supported first."""
        letters = [r"\#" if symbol == "#" else symbol for symbol in alphabet]

        def in_sources(firsts: np.ndarray, sizes: np.ndarray) -> list[str]:
            return decode(self.marked.slices(firsts, sizes), ["#", "#", *letters])

        instances = group(self.instances.values.tolist(), self.instances.row_splits)
        rules = map(
            SoundRule,
            in_sources(self.firsts, self.sizes),
            decode(self.targets, letters),
            in_sources(self.firsts - self.left, self.left),
            in_sources(self.firsts + self.sizes, self.right),
            self.instances.lengths.tolist(),
            [sorted({pairs[row] for row in rows})[:_EXAMPLES] for rows in instances],
        )
        return sorted(rules, key=lambda rule: (rule.source, -rule.support, rule.target, rule.left, rule.right))

    def as_rewriter(self, backend: Backend) -> RuleModel:
        """The rules ranked by reliability: hits over scope. An insertion must hold more often than not."""
        context_sizes = self.left + self.sizes + self.right
        trie, contexts = TrieBuilder(self.marked.values).add(self.firsts - self.left, context_sizes)
        seen, _ = occurrences(trie, self.marked, np.zeros(len(self.marked), np.int64), backend)
        support = self.instances.lengths
        reliability = support / (seen[contexts] + 1)
        kept = np.flatnonzero((self.sizes > 0) | ((reliability > 0.5) & (context_sizes > 0)))
        rules = Rules(contexts, self.left, self.sizes, np.arange(len(contexts)), support)
        ranked = rules.take(kept[np.argsort(-reliability[kept], kind="stable")])
        return RuleModel(None, [()], trie, ranked.narrowed(), self.targets.with_values(self.targets.values + MARKS))
