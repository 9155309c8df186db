"""The result of `align`: the aligned pairs, the rules that relate them, and a model that predicts new targets."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self, overload

import numpy as np

from ..devices import select_backend
from ..errors import InputError
from ..files.archive import Arrays
from ..files.model_file import checked_strings, write_model
from ..inflect.astra import occurrences
from ..inflect.model import Queries
from ..inflect.rules import RuleModel, Rules
from ..inputs import as_strings
from ..ops.align import Aligned
from ..ops.trie import TrieBuilder
from ..strings import as_rows, group, no_cycle_search
from ..symbols import Text, decode, encode, encode_tokens
from ..words import MARKS, Words, offsets
from .hypothesis import Dictionary, Hypothesis
from .reduce import renumber

_EXAMPLES = 3


class AlignedPair(NamedTuple):
    source: str
    target: str
    source_segments: list[str]  # "" where a segment is empty on this side
    target_segments: list[str]
    score: float  # the alignment's score over the two words' lengths together


class SoundRule(NamedTuple):
    source: str
    target: str
    left: str  # "#" is the edge of the word
    right: str
    support: int
    examples: list[tuple[str, str]]

    def __str__(self) -> str:
        context = f" / {self.left} _ {self.right} ".replace("  ", " ").rstrip() if self.left or self.right else ""
        return f"{self.source or '∅'} → {self.target or '∅'}{context}"


class Spelling(NamedTuple):
    """How words are split into symbols."""

    tokens: bool
    digraphs: list[str]

    def encode(self, strings: Sequence[str]) -> Text:
        return encode_tokens(strings) if self.tokens else encode(strings, multi=self.digraphs)


class Alignment(Sequence[AlignedPair]):
    """A sequence of aligned pairs."""

    def __init__(
        self,
        method: str,
        spelling: Spelling,
        pairs: tuple[list[str], list[str]],
        text: Text,
        aligned: Aligned,
        scores: np.ndarray,
        history: list[int],
        compute: tuple[str, int | None],
    ) -> None:
        """`text` holds the sources and then the targets."""
        self.method, self.history = method, history
        self._spelling, self._pairs, self._text, self._aligned = spelling, pairs, text, aligned
        self._scores, self._compute = scores, compute
        self._sides = text.words.part(0, len(scores)), text.words.part(len(scores), 2 * len(scores))

    @cached_property
    @no_cycle_search()
    def _rows(self) -> list[AlignedPair]:
        aligned = self._aligned
        pieces = self._text.split(offsets(np.append(aligned.source_sizes, aligned.target_sizes)))
        sides = group(pieces, aligned.starts), group(pieces, aligned.starts + aligned.starts[-1])
        return as_rows(AlignedPair, *self._pairs, *sides, self._scores.tolist())

    def __iter__(self) -> Iterator[AlignedPair]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._scores)

    @overload
    def __getitem__(self, index: int) -> AlignedPair: ...
    @overload
    def __getitem__(self, index: slice) -> list[AlignedPair]: ...
    def __getitem__(self, index: int | slice) -> AlignedPair | list[AlignedPair]:
        return self._rows[index]

    @cached_property
    def _grouped(self) -> tuple[Words, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The marked sources; for each segment its pair, its rule, and where its context starts and ends."""
        (sources, targets), aligned, every = self._sides, self._aligned, np.arange(len(self))
        words = np.repeat(every, np.diff(aligned.starts))
        starts = offsets(aligned.source_sizes)[:-1] + MARKS * words + 1
        left = right = np.zeros(len(words), np.int64)
        if self.method == "candid":
            left, right, groups, _ = Hypothesis(Dictionary(sources, targets, every), every, aligned).reduced
        else:
            groups = renumber(
                *(
                    Words(side.symbols, offsets(sizes)).distinct()[1]
                    for side, sizes in ((sources, aligned.source_sizes), (targets, aligned.target_sizes))
                )
            )
        return sources.marked(), words, np.unique(groups, return_inverse=True)[1], np.stack([left, right]), starts

    def _rule_parts(self) -> tuple[np.ndarray, Words]:
        """A segment that stands for each rule, and the rule's target."""
        leaders = np.unique(self._grouped[2], return_index=True)[1]
        sizes = self._aligned.target_sizes
        return leaders, self._sides[1].pieces(offsets(sizes)[leaders], sizes[leaders])

    @cached_property
    def rules(self) -> list[SoundRule]:
        """The rules, by source string and then best supported first. Those of `symbols` have no contexts."""
        if not len(self):
            return []
        (marked, words, rules, contexts, starts), (leaders, targets) = self._grouped, self._rule_parts()
        start, size, (left, right) = starts[leaders], self._aligned.source_sizes[leaders], contexts[:, leaders]
        alphabet = ["#", "#", *(r"\#" if symbol == "#" else symbol for symbol in self._text.alphabet)]
        sources, lefts, rights = (
            decode(marked.pieces(*run), alphabet)
            for run in ((start, size), (start - left, left), (start + size, right))
        )
        support, pairs = np.bincount(rules), list(zip(*self._pairs, strict=True))
        users = group(words[np.argsort(rules, kind="stable")].tolist(), offsets(support))
        examples = [sorted({pairs[row] for row in rows})[:_EXAMPLES] for rows in users]
        found = map(SoundRule, sources, decode(targets, alphabet[MARKS:]), lefts, rights, support.tolist(), examples)
        return sorted(found, key=lambda rule: (rule.source, -rule.support, rule.target, rule.left, rule.right))

    @cached_property
    def _predictor(self) -> RuleModel:
        """The rules as rewrite rules, ranked by how often they held where their context was met."""
        (marked, _, rules, contexts, starts), (leaders, targets) = self._grouped, self._rule_parts()
        size, (left, right) = self._aligned.source_sizes[leaders], contexts[:, leaders]
        trie, nodes = TrieBuilder(marked.symbols).add(starts[leaders] - left, left + size + right)
        seen = occurrences(trie, marked, np.zeros(len(marked), np.int64), select_backend(*self._compute))[0]
        support = np.bincount(rules)
        trust = support / (seen[nodes] + 1)
        kept = np.flatnonzero((size > 0) | ((trust > 0.5) & (left + right > 0)))
        targets = Words(targets.symbols + MARKS, targets.starts)
        listed = Rules(nodes, left, size, np.arange(len(nodes)), support).take(
            kept[np.argsort(-trust[kept], kind="stable")]
        )
        return RuleModel(None, [()], trie, Rules(*(column.astype(np.int32) for column in listed)), targets)

    def predict(self, words: Iterable[str]) -> list[str]:
        """The target that the rules give for each source word. What no rule covers is copied."""
        strings = as_strings(words)
        if not strings or not len(self):
            return strings
        text = self._spelling.encode(strings).in_alphabet(self._text.alphabet)
        queries = Queries(text.words, [()], np.zeros(len(strings), np.int64), text.alphabet)
        forms = self._predictor.guess(queries, select_backend(*self._compute), None, explain=False).forms
        return list(map(str.rstrip, decode(forms, [symbol + " " * self._spelling.tokens for symbol in text.alphabet])))

    def save(self, path: str | os.PathLike[str]) -> None:
        header = {"kind": "aligner", "method": self.method, "history": self.history, **self._spelling._asdict()}
        aligned = self._aligned
        sizes = np.stack([aligned.source_sizes, aligned.target_sizes]).astype(np.int64)
        words = {"sources": self._pairs[0], "targets": self._pairs[1], "alphabet": self._text.alphabet}
        arrays = {"sizes": sizes, "segments": np.diff(aligned.starts), "scores": self._scores}
        write_model(path, header | words, arrays)

    @classmethod
    def _restore(cls, header: dict[str, Any], arrays: Arrays, backend: str, threads: int | None) -> Self:
        spelling = Spelling(bool(header["tokens"]), checked_strings(header["digraphs"]))
        sources, targets = (checked_strings(header[side], distinct=False) for side in ("sources", "targets"))
        text = spelling.encode(sources + targets).in_alphabet(checked_strings(header["alphabet"]))
        starts = offsets(arrays.checked("segments", np.int64, (len(sources),), 1, 1000))
        sizes = arrays.checked("sizes", np.int64, (2, int(starts[-1])), 0, 1000)
        if not np.array_equal(np.concatenate([np.diff(offsets(side)[starts]) for side in sizes]), text.words.lengths):
            raise InputError("its segments do not spell its words")
        if header["method"] not in ("candid", "symbols"):
            raise InputError("an unknown method")
        scores, history = arrays.checked("scores", np.float64, (len(sources),)), list(map(int, header["history"]))
        return cls(
            header["method"],
            spelling,
            (sources, targets),
            text,
            Aligned(sizes[0], sizes[1], starts, scores),
            scores,
            history,
            (backend, threads),
        )

    def __repr__(self) -> str:
        return f"Alignment({self.method!r}), {len(self):,} pairs"

    def _repr_html_(self) -> str:
        from ..files.html import card, plain_table

        rows = [
            (*(" ".join(part or "-" for part in side) for side in pair[2:4]), f"{pair.score:.2f}") for pair in self[:15]
        ]
        changes = sorted((rule for rule in self.rules if rule.source != rule.target), key=lambda rule: -rule.support)
        return card(self, ["Source", "Target", "Score"], rows) + plain_table(
            ["Rule", "Count"], [(rule, rule.support) for rule in changes[:15]]
        )
