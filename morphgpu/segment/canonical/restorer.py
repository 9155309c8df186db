"""Choosing a word's cuts and its pieces' morphemes together, by a log-linear model over its `Choices`."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ...files.archive import Arrays
from ...learning.stored import Header, Stored, checked_strings
from ...ops.numbering import best_few_in_groups, best_in_groups
from ...progress import track
from ...text.hashes import Hashed, Tally
from ...text.strings import group
from ...text.symbols import composed
from ...text.words import Words, run_starts
from ..defaults.crf import CrfModel, CrfOptions
from ..divisions import Division, k_best
from ..encoder import Encoder
from ..model import Divided, Setting
from .changes import BETWEEN, Inventory, small
from .choices import Choices, likely, log_totals
from .projection import Projected, pairs_of
from .training import Fold, fit_weights

DIVISIONS = 8  # of each word, among which it chooses
_FOLDS = 4
_ENOUGH = 10_000  # once so many examples have been held back, no further fold is trained
_MOST_WEIGHT = 1e3


class Surface(NamedTuple):
    """How the examples' pieces are learnt, so that a fold can learn them from fewer."""

    options: CrfOptions
    words: Words  # the list
    divided: Divided  # a row for each example
    encoder: Encoder
    setting: Setting

    def divisions(self, rows: np.ndarray, strings: list[str]) -> list[list[Division]]:
        """Of these words, by a model of these rows of the examples."""
        listed = self.words.concat(
            self.divided.words
        ).without_repeats()  # the same for all folds, which share its survey
        model = CrfModel.fit(self.options, listed, self.divided.take(rows), self.setting)
        text = self.encoder.words(strings).in_alphabet(self.setting.alphabet)
        return k_best(text, model, model.span_scores(text.words, self.setting), self.setting.backend, DIVISIONS)


class Restored(NamedTuple):
    morphemes: list[str]
    pieces: list[str]  # they spell the word
    score: float


def without_repeats(found: list[Restored]) -> list[Division]:
    """Different cuts may restore to the same morphemes, whose chances then add up. The first stays first."""
    chances: dict[tuple[str, ...], float] = {}
    for morphemes, _, chance in found:
        chances[tuple(morphemes)] = chances.get(tuple(morphemes), 0) + chance
    first, *others = (Division(list(morphemes), chance) for morphemes, chance in chances.items())
    return [first, *sorted(others, key=lambda division: -division.score)]


def _spellings(examples: list[Projected]) -> list[str]:
    return composed(["".join(example.pieces) for example in examples])


def _morphemes(restored: list[str]) -> list[str]:
    return BETWEEN.join(restored).split(BETWEEN)


@dataclass(frozen=True, eq=False)
class Restorer:
    examples: list[Projected]
    listed: Tally  # the words of the list
    weights: Tally
    trust: float

    @classmethod
    def fit(cls, examples: list[Projected], words: list[str], surface: Surface) -> Self:
        """Each fold's divisions and changes come from the other examples, as those of a new word will."""
        spellings = _spellings(examples)
        listed = Tally.of(Hashed(small(composed(words) + spellings)).whole)
        shuffled = np.random.default_rng(surface.setting.seed).permutation(len(examples))
        parts = np.array_split(shuffled, min(_FOLDS, len(examples))) if len(examples) > 1 else []
        parts = parts[: -(-_ENOUGH * len(parts) // len(examples))]
        folds = []
        for rows in track(parts, "learning morphemes", len(parts)):
            others = np.setdiff1d(shuffled, rows)
            divisions = surface.divisions(others, [spellings[row] for row in rows])
            inventory = Inventory(Counter(pairs_of([examples[row] for row in others])), listed)
            folds.append(Fold([examples[row] for row in rows], divisions, inventory))
        return cls(examples, listed, *fit_weights(folds))

    @cached_property
    def _inventory(self) -> Inventory:
        return Inventory(Counter(pairs_of(self.examples)), self.listed)

    @cached_property
    def _taught(self) -> dict[str, Projected]:
        """By the word as it was typed, and else by its small letters."""
        spellings = _spellings(self.examples)
        return dict(zip(small(spellings) + spellings, self.examples * 2, strict=True))

    @property
    def taught_morphemes(self) -> list[list[str]]:
        return [_morphemes(example.restored) for example in self.examples]

    def _guess(self, divisions: list[list[Division]], k: int) -> list[list[Restored]]:
        choices = Choices(likely(divisions), self._inventory)
        scores = np.array([self.weights[keys] for keys in choices.features()], np.float64).sum(axis=0)
        chosen = best_in_groups(choices.option_slots, scores)
        with_any_changes = choices.division_scores(log_totals(scores, choices.option_slots), self.trust)
        with_best_changes = choices.division_scores(scores[chosen], self.trust)
        chances = np.exp(with_best_changes - log_totals(with_any_changes, choices.words)[choices.words])
        ranked = best_few_in_groups(choices.words, chances, k)

        places = choices.slots.holding(np.arange(len(choices.typed))).take(ranked)
        pieces = np.array(choices.typed, object)[places.symbols].tolist()
        restored = list(composed(pieces))
        changes = choices.changes[chosen][choices.slots.symbols[places.symbols]]
        for place in np.flatnonzero(changes).tolist():
            restored[place] = self._inventory.changes[changes[place]].applied_to(restored[place])
        morphemes = map(_morphemes, group(restored, places.starts))
        found = list(map(Restored, morphemes, group(pieces, places.starts), chances[ranked].tolist()))
        return group(found, run_starts(choices.words[ranked]))

    def best(self, words: list[str], divisions: list[list[Division]], k: int) -> list[list[Restored]]:
        """Up to `k` of each word's divisions, each with its best changes. A taught word comes back as taught."""
        found = self._guess(divisions, k)
        spellings = composed(words)
        for row, (typed, folded) in enumerate(zip(spellings, small(spellings), strict=True)):
            if taught := self._taught.get(typed) or self._taught.get(folded):
                found[row] = [Restored(_morphemes(taught.restored), divisions[row][0].morphs, 1.0)]
        return found

    def store(self) -> tuple[Header, Stored]:
        header = {"examples": list(map(list, self.examples)), "trust": self.trust}
        keys = {"listed": self.listed.keys, "features": self.weights.keys}
        arrays = {f"canonical.{name}": own.view(np.int64) for name, own in keys.items()}
        return header, arrays | {"canonical.weights": self.weights.values}

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        examples = [Projected(*(checked_strings(side, distinct=False) for side in own)) for own in header["examples"]]
        if not examples or any(not pieces or len(pieces) != len(restored) for pieces, restored in examples):
            raise ValueError("its pieces and their morphemes do not pair up")
        listed, features = (
            arrays.checked(f"canonical.{name}", np.int64, (None,), -np.inf, np.inf).view(np.uint64)
            for name in ("listed", "features")
        )
        weights = arrays.checked("canonical.weights", np.float32, features.shape, -_MOST_WEIGHT, _MOST_WEIGHT)
        trust = float(np.clip(header["trust"], -_MOST_WEIGHT, _MOST_WEIGHT))
        return cls(examples, Tally.of(listed), Tally(features, weights), trust)
