"""Joint reranking of a word's surface segmentations and their morphs' canonical forms, by a log-linear model."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from morphgpu.base.reranker import HeldOut, Reranker, folds_of
from morphgpu.base.serialisation import Header, Stored, checked_strings
from morphgpu.core.ragged import Ragged, row_splits_of
from morphgpu.core.strings import group
from morphgpu.io.archive import Arrays
from morphgpu.progress import track
from morphgpu.text.hashes import Hashed, Tally
from morphgpu.text.symbols import composed
from morphgpu.text.typography import all_plain, usual_apostrophe, visible, with_apostrophe_of

from ..decoding import Division, k_best
from ..encoder import Encoder
from ..methods.defaults import CrfOptions
from ..methods.defaults.crf import CrfModel
from ..model import FitContext, Segmented
from .candidates import ChangeCandidates, prune_unlikely
from .changes import SEPARATOR, Inventory, lower_case
from .projection import Projected, pairs_of

CANDIDATES = 8  # the k of each word's k-best list
_FOLDS = 4
_MAX_HELD_OUT = 10_000  # once so many examples have been held out, no further fold is trained
_L2 = 2.0
_ITERATIONS = 30


class SurfaceTraining(NamedTuple):
    """The surface segmenter's training set and options, so that a fold can train it on a subset."""

    options: CrfOptions
    words: Ragged  # the list
    segmented: Segmented  # a row for each example
    encoder: Encoder
    context: FitContext

    def segmentations(self, rows: np.ndarray, strings: list[str]) -> list[list[Division]]:
        """The k-best segmentations of `strings`, by a CRF trained on these rows of the examples."""
        # The word list is the same for all folds, so they share its substring statistics.
        listed = self.words.concat(self.segmented.words).deduplicated()
        model = CrfModel.fit(self.options, listed, self.segmented.take(rows), self.context)
        text = self.encoder.words(strings).in_alphabet(self.context.alphabet)
        return k_best(text, model, model.span_scores(text.words, self.context), self.context.backend, CANDIDATES)


class CanonicalSegmentation(NamedTuple):
    morphemes: list[str]
    pieces: list[str]  # they spell the word
    score: float


def without_repeats(found: list[CanonicalSegmentation]) -> list[Division]:
    """Merge candidates with the same morphemes, summing their probabilities. The first stays first."""
    probabilities: dict[tuple[str, ...], float] = {}
    for morphemes, _, probability in found:
        probabilities[tuple(morphemes)] = probabilities.get(tuple(morphemes), 0) + probability
    first, *others = (Division(list(morphemes), probability) for morphemes, probability in probabilities.items())
    return [first, *sorted(others, key=lambda segmentation: -segmentation.score)]


def _spellings(examples: list[Projected]) -> list[str]:
    return composed(["".join(example.pieces) for example in examples])


def _morphemes(restored: list[str]) -> list[str]:
    return SEPARATOR.join(restored).split(SEPARATOR)


def _held_out(examples: list[Projected], segmentations: list[list[Division]], inventory: Inventory) -> HeldOut:
    """The reranker's training data. Each example's gold segmentation is put first among its candidates."""
    with_gold = []
    for example, k_best_list in zip(examples, prune_unlikely(segmentations), strict=True):
        others = [one for one in k_best_list if composed(one.morphs) != example.pieces]
        probability = next((one.score for one in k_best_list if one not in others), k_best_list[-1].score / 2)
        with_gold.append([Division(example.pieces, probability), *others])
    candidates = ChangeCandidates(with_gold, inventory, usual_apostrophe(_spellings(examples)))
    gold = row_splits_of(candidates.words)[:-1]
    restored = list(chain.from_iterable(example.restored for example in examples))
    return HeldOut(candidates, gold, candidates.matches_gold(candidates.slots.take(gold).values, restored))


@dataclass(frozen=True, eq=False)
class Canonicaliser:
    examples: list[Projected]
    listed: Tally  # the words of the list
    reranker: Reranker

    @classmethod
    def fit(cls, examples: list[Projected], words: list[str], surface: SurfaceTraining) -> Self:
        """Train by jackknifing: each fold's candidates come from a model of the other folds, as a new word's will."""
        spellings = _spellings(examples)
        listed = Tally.of(Hashed(lower_case(composed(words) + spellings)).whole)
        analyses = [(*example.pieces, *example.restored) for example in examples]
        folds = folds_of(analyses, _FOLDS, surface.context.seed, size=len(examples), enough=_MAX_HELD_OUT)
        held_out = []
        for rows, others in track(folds, "learning morphemes", len(folds)):
            segmentations = surface.segmentations(others, [spellings[row] for row in rows])
            inventory = Inventory(Counter(pairs_of([examples[row] for row in others])), listed)
            held_out.append(_held_out([examples[row] for row in rows], segmentations, inventory))
        return cls(examples, listed, Reranker.fit(held_out, _L2, _ITERATIONS))

    @cached_property
    def _inventory(self) -> Inventory:
        return Inventory(Counter(pairs_of(self.examples)), self.listed)

    @cached_property
    def _by_spelling(self) -> dict[str, Projected]:
        """The training examples by spelling, and by lower-case spelling."""
        spellings = _spellings(self.examples)
        return dict(zip(all_plain(lower_case(spellings)) + spellings, self.examples * 2, strict=True))

    @cached_property
    def _apostrophe(self) -> str:
        return usual_apostrophe(_spellings(self.examples))

    @property
    def training_morphemes(self) -> list[list[str]]:
        return [_morphemes(example.restored) for example in self.examples]

    def _rerank(self, segmentations: list[list[Division]], k: int) -> list[list[CanonicalSegmentation]]:
        candidates = ChangeCandidates(prune_unlikely(segmentations), self._inventory, self._apostrophe)
        ranked, probabilities, chosen = self.reranker.rerank(candidates, k)

        places = candidates.slots.with_values(np.arange(len(candidates.typed))).take(ranked)
        pieces = np.array(candidates.typed, object)[places.values].tolist()
        restored = composed(list(map(visible, pieces)))
        changes = candidates.changes[chosen][candidates.slots.values[places.values]]
        for place in np.flatnonzero(changes).tolist():
            restored[place] = self._inventory.changes[changes[place]].applied_to(restored[place])
        morphemes = map(_morphemes, group(restored, places.row_splits))
        found = list(map(CanonicalSegmentation, morphemes, group(pieces, places.row_splits), probabilities.tolist()))
        return group(found, row_splits_of(candidates.words[ranked]))

    def best(self, words: list[str], segmentations: list[list[Division]], k: int) -> list[list[CanonicalSegmentation]]:
        """Up to `k` of each word's segmentations, each with its best changes.

        A training word keeps its gold analysis.
        """
        found = self._rerank(segmentations, k)
        spellings = composed(words)
        for row, (typed, folded) in enumerate(zip(spellings, all_plain(lower_case(spellings)), strict=True)):
            if example := self._by_spelling.get(typed) or self._by_spelling.get(folded):
                morphemes = [with_apostrophe_of(typed, morpheme) for morpheme in _morphemes(example.restored)]
                found[row] = [CanonicalSegmentation(morphemes, segmentations[row][0].morphs, 1.0)]
        return found

    def store(self) -> tuple[Header, Stored]:
        header = {"examples": list(map(list, self.examples)), "trust": self.reranker.interpolation}
        return header, {"canonical.listed": self.listed.keys.view(np.int64)} | self.reranker.store("canonical")

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        examples = [
            Projected(*(checked_strings(side, distinct=False) for side in example)) for example in header["examples"]
        ]
        if not examples or any(not pieces or len(pieces) != len(restored) for pieces, restored in examples):
            raise ValueError("its pieces and their morphemes do not pair up")
        listed = arrays.checked("canonical.listed", np.int64, (None,), -np.inf, np.inf).view(np.uint64)
        return cls(examples, Tally.of(listed), Reranker.restore(arrays, "canonical", header["trust"]))
