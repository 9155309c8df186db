"""The result of `align`: the aligned pairs, the rules that relate them, and a model that predicts new targets."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, get_args, overload

import numpy as np

from morphgpu.base.model import StoredModel
from morphgpu.base.serialisation import Header, Stored, checked_strings
from morphgpu.core.align_lists import Aligned
from morphgpu.core.ragged import Ragged, offsets
from morphgpu.core.strings import as_rows, gc_paused, group
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, check_choice
from morphgpu.io.archive import Arrays
from morphgpu.io.html import card, plain_table
from morphgpu.rewrite.rewriter import Queries
from morphgpu.rewrite.rules import RuleModel
from morphgpu.text.inputs import as_strings
from morphgpu.text.sounds import Notation, bare_segments, sound_pattern
from morphgpu.text.symbols import Text, decode, encode, encode_matches, encode_tokens

from .correspondences import Correspondences, SoundRule

Method = Literal["candid", "symbols"]


class AlignedPair(NamedTuple):
    """One aligned pair of words.

    Attributes
    ----------
    source
        The source word.
    target
        The target word.
    source_segments
        The source's side of each segment, with "" for a gap.
    target_segments
        The target's side.
    score
        The alignment's score, divided by the sum of the two lengths.
    """

    source: str
    target: str
    source_segments: list[str]
    target_segments: list[str]
    score: float


class Spelling(NamedTuple):
    """How words are split into symbols."""

    tokens: bool
    digraphs: list[str]
    notation: Notation = "spelling"

    def encode(self, strings: Sequence[str]) -> Text:
        if self.tokens:
            return encode_tokens(strings)
        if self.notation == "spelling":
            return encode(strings, multi=self.digraphs)
        return encode_matches(strings, sound_pattern(self.notation), self.digraphs)

    def decode(self, words: Ragged, alphabet: list[str]) -> list[str]:
        spaced = [f"{symbol} " for symbol in alphabet] if self.tokens else alphabet
        return list(map(str.rstrip, decode(words, spaced)))


@dataclass(frozen=True, eq=False)
class AlignedList:
    """The fitted state of an Alignment."""

    method: str
    spelling: Spelling
    sources: list[str]
    targets: list[str]
    text: Text  # the sources and then the targets
    aligned: Aligned
    scores: np.ndarray  # (pairs,)
    history: list[int]

    @cached_property
    @gc_paused()
    def rows(self) -> list[AlignedPair]:
        aligned = self.aligned
        segments = self.text.split(offsets(np.append(aligned.source_sizes, aligned.target_sizes)))
        source_segments = group(segments, aligned.starts)
        target_segments = group(segments, aligned.starts + len(aligned.source_sizes))
        return as_rows(AlignedPair, self.sources, self.targets, source_segments, target_segments, self.scores.tolist())

    @cached_property
    def correspondences(self) -> Correspondences:
        sources, targets = self.text.words.split_at(len(self.sources))
        return Correspondences.of(sources, targets, self.aligned, with_contexts=self.method == "candid")


class Alignment(StoredModel[AlignedList], Sequence[AlignedPair]):
    """What `align` returns: a sequence of `AlignedPair`.

    Attributes
    ----------
    method
        The method that made it.
    history
        The cost of each of Candid's rounds.

    Examples
    --------
    >>> found = morphgpu.align([("pater", "fater"), ("pisk", "fisk"), ("pot", "fot")], method="symbols")
    >>> found.predict(["pell"])
    ['fell']
    """

    _kind = "aligner"

    def __init__(self, state: AlignedList, backend: str, threads: int | None) -> None:
        super().__init__(backend, threads)
        self.method = state.method
        self.history = state.history
        self._commit(state)

    def __iter__(self) -> Iterator[AlignedPair]:
        return iter(self._fitted.rows)

    def __len__(self) -> int:
        return len(self._fitted.scores)

    @overload
    def __getitem__(self, index: int) -> AlignedPair: ...
    @overload
    def __getitem__(self, index: slice) -> list[AlignedPair]: ...
    def __getitem__(self, index: int | slice) -> AlignedPair | list[AlignedPair]:
        return self._fitted.rows[index]

    @cached_property
    def rules(self) -> list[SoundRule]:
        """The rules, by source string and then best supported first. Those of `symbols` have no contexts."""
        if not len(self):
            return []
        state = self._fitted
        pairs = list(zip(state.sources, state.targets, strict=True))
        return state.correspondences.spell(state.text.alphabet, pairs)

    @cached_property
    def _predictor(self) -> RuleModel:
        return self._fitted.correspondences.as_rewriter(self._select_backend())

    @documented()
    def predict(self, words: Iterable[str]) -> list[str]:
        """Predict the target of each source word by the rules. What no rule covers is copied.

        Parameters
        ----------
        words
            Words of the source language.

        Returns
        -------
        list[str]
            A target for each.
        """
        strings = as_strings(words)
        if not strings or not len(self):
            return strings
        spelling = self._fitted.spelling
        alphabet = self._fitted.text.alphabet
        if spelling.tokens and all(bare_segments(symbol) == symbol for symbol in alphabet):
            strings = list(map(bare_segments, strings))
        text = spelling.encode(strings).in_alphabet(alphabet)
        untagged = Queries(text.words, [()], np.zeros(len(strings), np.int64), text.alphabet)
        hypotheses = self._predictor.predict(untagged, self._select_backend(), None, explain=False)
        return spelling.decode(hypotheses.forms, text.alphabet)

    def _store(self) -> tuple[Header, Stored]:
        state = self._fitted
        header = {
            "method": state.method,
            "history": state.history,
            **state.spelling._asdict(),
            "sources": state.sources,
            "targets": state.targets,
            "alphabet": state.text.alphabet,
        }
        arrays = {
            "sizes": np.stack([state.aligned.source_sizes, state.aligned.target_sizes]).astype(np.int64),
            "segments": np.diff(state.aligned.starts),
            "scores": state.scores,
        }
        return header, arrays

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        method = header["method"]
        if method not in get_args(Method):
            raise InputError("an unknown method")
        notation = header.get("notation", "spelling")
        check_choice("its notation", notation, get_args(Notation))
        spelling = Spelling(bool(header["tokens"]), checked_strings(header["digraphs"]), notation)
        sources = checked_strings(header["sources"], distinct=False)
        targets = checked_strings(header["targets"], distinct=False)
        text = spelling.encode(sources + targets).in_alphabet(checked_strings(header["alphabet"]))

        starts = offsets(arrays.checked("segments", np.int64, (len(sources),), 1, 1000))
        source_sizes, target_sizes = arrays.checked("sizes", np.int64, (2, int(starts[-1])), 0, 1000)
        lengths = [np.diff(offsets(sizes)[starts]) for sizes in (source_sizes, target_sizes)]
        if not np.array_equal(np.concatenate(lengths), text.words.lengths):
            raise InputError("its segments do not spell its words")
        scores = arrays.checked("scores", np.float64, (len(sources),))
        aligned = Aligned(source_sizes, target_sizes, starts, scores)
        history = list(map(int, header["history"]))
        return cls(AlignedList(method, spelling, sources, targets, text, aligned, scores, history), backend, threads)

    def __repr__(self) -> str:
        return f"Alignment({self.method!r}), {len(self):,} pairs"

    def _repr_html_(self) -> str:
        def shown(segments: list[str]) -> str:
            return " ".join(segment or "-" for segment in segments)

        pairs = [(shown(pair.source_segments), shown(pair.target_segments), f"{pair.score:.2f}") for pair in self[:15]]
        changes = sorted((rule for rule in self.rules if rule.source != rule.target), key=lambda rule: -rule.support)
        counts = [(rule, rule.support) for rule in changes[:15]]
        return card(self, ["Source", "Target", "Score"], pairs) + plain_table(["Rule", "Count"], counts)
