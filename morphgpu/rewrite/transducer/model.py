"""The transducer as a whole: fitting it, storing it, and guessing with it."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, count
from typing import ClassVar, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored
from morphgpu.core.align_lists import Aligned
from morphgpu.core.numbering import best_in_groups
from morphgpu.core.ragged import Ragged
from morphgpu.io.archive import Arrays
from morphgpu.text.letters import find_vowels
from morphgpu.text.tags import Bundle, is_whole_bundle, traits

from ..ops.beam_search import Chooser
from ..ops.transducer import DELETE, FIRST_SYMBOL, INSERT, Alphabet
from ..options import TransducerOptions
from ..rewriter import Guesses, Queries, Rewriter
from . import actions as edits
from .alignment import align_examples
from .network import Lessons, Schedule, Trained, train
from .ngrams import EditNgrams, as_edits
from .search import Found, search

_MOST_INSERTIONS = 1000
_SPARE_STEPS = 4  # beyond a word's length and the most insertions of any example
_DOUBT = 2.0  # a form is in doubt if one of its actions won by less than this, in log odds
_RIVALS = 6  # the beam from which a doubtful form is chosen again
FEW_EXAMPLES = 300  # fewer show too few lengths of stem, and too few of the letters
_HANDFUL = 20
_SHORTENINGS = 2


def trait_names(bundles: list[Bundle]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(map(traits, bundles))))


def _number_traits(bundles: list[Bundle], names: list[str]) -> Ragged:
    """Each bundle's traits, by their places among `names`. Others are left out."""
    numbers = dict(zip(names, count()))
    return Ragged.from_lists([[numbers[trait] for trait in traits(bundle) if trait in numbers] for bundle in bundles])


def padded_traits(bundles: list[Bundle], names: list[str]) -> np.ndarray:
    """(bundles, most traits) numbers, then PAD."""
    numbers = _number_traits(bundles, names)
    return numbers.padded(np.arange(len(numbers)), numbers.longest).T


@dataclass(frozen=True)
class Edited:
    """Examples as edit actions."""

    sources: Queries
    actions: Ragged
    alphabet: Alphabet

    @classmethod
    def of(
        cls, sources: Queries, targets: Ragged, backend: Backend, align: Callable[..., Aligned] = align_examples
    ) -> Self:
        words = sources.words
        size = len(sources.alphabet)
        actions, insertable = edits.edit_actions(align(words, targets, size, backend), targets)
        is_mark = np.array([unicodedata.combining(symbol[0]) > 0 for symbol in sources.alphabet])
        is_vowel = find_vowels(words.concat(targets), size) | is_mark
        return cls(sources, actions, edits.make_alphabet(is_vowel, insertable))


def _schedule(examples: int, updates: int) -> Schedule:
    """The fewer the examples, the more noise."""
    digits = np.log10(examples)
    return Schedule(
        updates=updates or int(np.interp(digits, [1, 2, 3, 4], [400, 2000, 4500, 8500])),
        batch=int(np.interp(digits, [3, 4], [128, 256])),
        dropout=float(np.interp(digits, [2, 3, 4], [0.5, 0.38, 0.2])),
    )


def _lessons(edited: Edited, seed: int, vary_more: bool) -> Lessons:
    """Every action of the examples, and of invented ones if those are few."""
    sources, actions, alphabet = edited.sources, edited.actions, edited.alphabet
    copies = min(3000 // len(actions), 20)
    words, actions = edits.invent_examples(sources.words, actions, alphabet, copies, seed)
    if vary_more and len(sources.words) < _HANDFUL:  # so few may all be of one shape
        for turn in range(_SHORTENINGS):
            words, actions = edits.shorten_stems(words, actions, len(sources.words), seed + turn)
        words, actions = edits.lengthen_stems(words, actions, len(sources.words), alphabet, seed + 1, kept=1)
    if vary_more:
        words, actions = edits.lengthen_stems(words, actions, len(sources.words), alphabet, seed)
        words = edits.hide_symbols(words, actions, len(sources.words), alphabet, seed)
    bundles = np.tile(sources.numbers, copies + 1)[actions.row_ids]
    names = trait_names(sources.bundles)
    features, table_size = edits.features_along(words, actions, alphabet)
    return Lessons(
        features,
        table_size,
        traits=padded_traits(sources.bundles, names)[bundles],
        is_whole_bundle=np.array(list(map(is_whole_bundle, names))),
        actions=actions.values,
        action_count=len(alphabet.inserted),
    )


@dataclass
class TransducerModel(Rewriter):
    words_a_second = 3e4
    reduplicates = True
    ngram_weight: ClassVar[float] = 1.5
    doubt_without_ngrams: ClassVar[float] = 0  # a beam alone gains this network nothing

    options: TransducerOptions
    bundles: list[Bundle]
    alphabet: Alphabet
    trained: Trained
    ngrams: EditNgrams
    insertions: int  # the most in any example

    @classmethod
    def fit(cls, options: TransducerOptions, sources: Queries, targets: Ragged, backend: Backend, seed: int) -> Self:
        return cls.from_edited(options, Edited.of(sources, targets, backend), seed)

    @classmethod
    def from_edited(cls, options: TransducerOptions, edited: Edited, seed: int, may_vary: bool = True) -> Self:
        sources, actions, alphabet = edited.sources, edited.actions, edited.alphabet
        taught = as_edits(actions, edits.symbols_of(actions, sources.words, alphabet))
        ngrams = EditNgrams.fit(taught, sources.numbers, len(sources.bundles))
        lessons = _lessons(edited, seed, vary_more=may_vary and len(actions) < FEW_EXAMPLES)
        trained = train(lessons, _schedule(len(actions), options.updates), seed)
        insertions = int(np.bincount(actions.row_ids, actions.values >= INSERT).max())
        return cls(options, sources.bundles, alphabet, trained, ngrams, min(insertions, _MOST_INSERTIONS))

    def store(self) -> Stored:
        own = {**self.alphabet._asdict(), "insertions": np.array([self.insertions])}
        return own | self.trained.store() | self.ngrams.store()

    @classmethod
    def restore(cls, options: TransducerOptions, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        codes = alphabet_size + FIRST_SYMBOL
        inserted = arrays.checked("inserted", np.int32, (None,), 0, codes - 1)
        if len(inserted) < INSERT or (inserted[INSERT:] < FIRST_SYMBOL).any():
            raise ValueError("the network has a wrong shape")
        alphabet = Alphabet(arrays.checked("vowels", np.bool_, (codes,)), inserted)
        trained = Trained.restore(arrays, edits.table_size(alphabet), len(trait_names(bundles)), len(inserted))
        ngrams = EditNgrams.restore(arrays, len(bundles), alphabet_size)
        (insertions,) = arrays.checked("insertions", np.int64, (1,), 0, _MOST_INSERTIONS)
        return cls(options, bundles, alphabet, trained, ngrams, int(insertions))

    def _chooser(self, bundles: list[Bundle]) -> Chooser:
        sums, gates = self.trained.for_bundles(_number_traits(bundles, trait_names(self.bundles)))
        return Chooser(self.trained.network, self.alphabet, sums, gates)

    def _search(self, queries: Queries, chooser: Chooser, backend: Backend, k: int | None) -> Found:
        return search(queries, chooser, self.insertions + _SPARE_STEPS, k, backend)

    def _greedy(self, queries: Queries, chooser: Chooser, backend: Backend, scored: bool) -> Found:
        return self._search(queries, chooser, backend, 1 if scored else None)

    def _first_choices(self, queries: Queries, chooser: Chooser, backend: Backend, scored: bool) -> Found:
        """The greedy forms; but in place of one in doubt, the form that the network and the n-grams favour together."""
        greedy = self._greedy(queries, chooser, backend, scored)
        bundles = self._ngram_bundles(queries)
        in_doubt = greedy.margins < np.where(bundles >= 0, _DOUBT, self.doubt_without_ngrams)
        if not in_doubt.any():
            return greedy
        rows = np.flatnonzero(in_doubt)
        rivals = self._search(queries.take(rows), chooser, backend, _RIVALS).of_rows(rows)
        usual = self._ngram_logs(rivals, queries.words, bundles, backend)
        chosen = rivals.take(best_in_groups(rivals.rows, rivals.scores + self.ngram_weight * usual))
        return Found.merged([greedy.take(np.flatnonzero(~in_doubt)), chosen])

    def _ngram_logs(self, found: Found, words: Ragged, bundles: np.ndarray, backend: Backend) -> np.ndarray:
        """How usual each hypothesis's edits are, or 0 if its bundle has no n-grams."""
        places = np.flatnonzero(bundles[found.rows] >= 0)
        covered = found.take(places)
        symbols = edits.symbols_of(covered.actions, words.take(covered.rows), self.alphabet)
        logs = np.zeros(len(found.rows))
        logs[places] = self.ngrams.log_probabilities(as_edits(covered.actions, symbols), bundles[covered.rows], backend)
        return logs

    def _ngram_bundles(self, queries: Queries) -> np.ndarray:
        """Each query's bundle among the model's own, or -1 if that has no n-grams."""
        covered = {bundle: number for number, bundle in enumerate(self.bundles) if self.ngrams.covered[number]}
        return np.array([covered.get(bundle, -1) for bundle in queries.bundles])[queries.numbers]

    def guess(self, queries: Queries, backend: Backend, k: int | None, explain: bool) -> Guesses:
        """A form's score is the probability of its actions. The k best come from a beam, after the first choice."""
        chooser = self._chooser(queries.bundles)
        found = self._first_choices(queries, chooser, backend, scored=bool(k))
        if k and k > 1:
            more = self._search(queries, chooser, backend, 2 * k)
            found = Found.merged([found, more._replace(scores=np.minimum(more.scores, found.scores[more.rows]))])
        actions = found.actions
        symbols = edits.symbols_of(actions, queries.words.take(found.rows), self.alphabet)
        forms = actions.with_values(symbols).filter_values(actions.values != DELETE)
        steps = edits.explain_actions(actions, symbols, queries.alphabet) if explain else []
        return Guesses(forms, found.rows, np.exp(found.scores), steps)
