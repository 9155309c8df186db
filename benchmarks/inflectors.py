"""The models that Kovács and Szabó compare ASTRA with, and their two other ways to match its rules."""

from collections import defaultdict

from morphgpu.text.prefixes import common_prefix_length
from tests.reference.inflection import apply_rules, atomic_rules


class Dictionary:
    def __init__(self, pairs):
        self.forms = dict(pairs)
        self.size = len(self.forms)

    def inflect(self, lemmas):
        return [self.forms.get(lemma, "") for lemma in lemmas]


class MinimalTransducer:
    """OpenFst's minimised transducer of the pairs, through Pynini."""

    def __init__(self, pairs):
        import pynini

        self._pynini = pynini
        escaped = [(pynini.escape(lemma), pynini.escape(form)) for lemma, form in dict(pairs).items()]
        self.machine = pynini.string_map(escaped).optimize().arcsort("ilabel")
        self.size = self.machine.num_states()

    def inflect(self, lemmas):
        paths = (self._pynini.escape(lemma) @ self.machine for lemma in lemmas)
        return [path.string() if path.num_states() else "" for path in paths]


class Lattice:
    """Section 2.4, which only sketches it: rules with one edit are merged into what their contexts share, for as long
    as the merged rule gets no training word wrong. The most specific node that matches wins."""

    def __init__(self, pairs):
        self._edits_by_context, edits = defaultdict(set), []
        for lemma, form in dict(pairs).items():
            start = common_prefix_length([lemma, form])
            shared = common_prefix_length([lemma[start:][::-1], form[start:][::-1]])
            edit = (
                lemma[start : len(lemma) - shared],
                form[start : len(form) - shared],
                lemma[len(lemma) - shared :],
                shared,
            )
            edits.append((f"${lemma}", edit))
            for split in range(len(lemma) + 2):
                self._edits_by_context[f"${lemma}"[split:]].add(edit)
        self.nodes = {}
        for word, edit in edits:
            reach = len(edit[0]) + edit[3]
            context = next(
                word[split:]
                for split in range(len(word) - reach, -1, -1)
                if self._edits_by_context[word[split:]] == {edit}
            )
            self.nodes[context] = edit
        self.size = len(self.nodes)

    def inflect(self, lemmas):
        def one(word):
            old, new, after, _ = next(
                filter(None, (self.nodes.get(word[split:]) for split in range(len(word) + 1))), ("", "", "", 0)
            )
            return word[1 : len(word) - len(old + after)] + new + after

        return [one(f"${lemma}") for lemma in lemmas]


class SequentialScan:
    def __init__(self, pairs):
        support = atomic_rules(pairs)
        self.rules = sorted(support, key=lambda rule: (-len(rule[0] + rule[1] + rule[3]), -support[rule]))

    def inflect(self, lemmas):
        return [apply_rules(self.rules, lemma) for lemma in lemmas]


class PrefixTree(SequentialScan):
    def __init__(self, pairs):
        super().__init__(pairs)
        self.root = {}
        for number, (before, old, _, after) in enumerate(self.rules):
            node = self.root
            for letter in before + old + after:
                node = node.setdefault(letter, {})
            node.setdefault(None, []).append(number)

    def _matches(self, word):
        for start in range(len(word)):
            node = self.root
            for letter in word[start:]:
                if (node := node.get(letter)) is None:
                    break
                yield from node.get(None, ())

    def inflect(self, lemmas):
        return [
            apply_rules([self.rules[number] for number in sorted(self._matches(f"${lemma}#"))], lemma)
            for lemma in lemmas
        ]
