"""Choosing a word's cuts and its pieces' morphemes together, by a log-linear model over its `Choices`."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from morphgpu.base.reranker import Chooser, Lesson, folds_of
from morphgpu.base.serialisation import Header, Stored, checked_strings
from morphgpu.core.ragged import Ragged, run_starts
from morphgpu.core.strings import group
from morphgpu.io.archive import Arrays
from morphgpu.progress import track
from morphgpu.text.hashes import Hashed, Tally
from morphgpu.text.symbols import composed

from ..decoding import Division, k_best
from ..encoder import Encoder
from ..methods.defaults import CrfOptions
from ..methods.defaults.crf import CrfModel
from ..model import Divided, Setting
from .changes import BETWEEN, Inventory, small
from .choices import ChangeChoices, likely
from .projection import Projected, pairs_of

DIVISIONS = 8  # of each word, among which it chooses
_FOLDS = 4
_ENOUGH = 10_000  # once so many examples have been held back, no further fold is trained
_PENALTY = 2.0
_ITERATIONS = 30


class Surface(NamedTuple):
    """How the examples' pieces are learnt, so that a fold can learn them from fewer."""

    options: CrfOptions
    words: Ragged  # the list
    divided: Divided  # a row for each example
    encoder: Encoder
    setting: Setting

    def divisions(self, rows: np.ndarray, strings: list[str]) -> list[list[Division]]:
        """Of these words, by a model of these rows of the examples."""
        # The list is the same for all folds, so they share its survey.
        listed = self.words.concat(self.divided.words).deduplicated()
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


def _lesson(examples: list[Projected], divisions: list[list[Division]], inventory: Inventory) -> Lesson:
    """Each example has its own division first among its choices."""
    offered = []
    for example, own in zip(examples, likely(divisions), strict=True):
        others = [one for one in own if composed(one.morphs) != example.pieces]
        chance = next((one.score for one in own if one not in others), own[-1].score / 2)
        offered.append([Division(example.pieces, chance), *others])
    choices = ChangeChoices(offered, inventory)
    own_divisions = run_starts(choices.words)[:-1]
    restored = list(chain.from_iterable(example.restored for example in examples))
    return Lesson(choices, own_divisions, choices.giving(choices.slots.take(own_divisions).values, restored))


@dataclass(frozen=True, eq=False)
class Restorer:
    examples: list[Projected]
    listed: Tally  # the words of the list
    chooser: Chooser

    @classmethod
    def fit(cls, examples: list[Projected], words: list[str], surface: Surface) -> Self:
        """Each fold's divisions and changes come from the other examples, as those of a new word will."""
        spellings = _spellings(examples)
        listed = Tally.of(Hashed(small(composed(words) + spellings)).whole)
        folds = folds_of(len(examples), _FOLDS, surface.setting.seed, size=len(examples), enough=_ENOUGH)
        lessons = []
        for rows, others in track(folds, "learning morphemes", len(folds)):
            divisions = surface.divisions(others, [spellings[row] for row in rows])
            inventory = Inventory(Counter(pairs_of([examples[row] for row in others])), listed)
            lessons.append(_lesson([examples[row] for row in rows], divisions, inventory))
        return cls(examples, listed, Chooser.fit(lessons, _PENALTY, _ITERATIONS))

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
        choices = ChangeChoices(likely(divisions), self._inventory)
        ranked, chances, chosen = self.chooser.choose(choices, k)

        places = choices.slots.with_values(np.arange(len(choices.typed))).take(ranked)
        pieces = np.array(choices.typed, object)[places.values].tolist()
        restored = list(composed(pieces))
        changes = choices.changes[chosen][choices.slots.values[places.values]]
        for place in np.flatnonzero(changes).tolist():
            restored[place] = self._inventory.changes[changes[place]].applied_to(restored[place])
        morphemes = map(_morphemes, group(restored, places.row_splits))
        found = list(map(Restored, morphemes, group(pieces, places.row_splits), chances.tolist()))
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
        header = {"examples": list(map(list, self.examples)), "trust": self.chooser.trust}
        return header, {"canonical.listed": self.listed.keys.view(np.int64)} | self.chooser.store("canonical")

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        examples = [Projected(*(checked_strings(side, distinct=False) for side in own)) for own in header["examples"]]
        if not examples or any(not pieces or len(pieces) != len(restored) for pieces, restored in examples):
            raise ValueError("its pieces and their morphemes do not pair up")
        listed = arrays.checked("canonical.listed", np.int64, (None,), -np.inf, np.inf).view(np.uint64)
        return cls(examples, Tally.of(listed), Chooser.restore(arrays, "canonical", header["trust"]))
