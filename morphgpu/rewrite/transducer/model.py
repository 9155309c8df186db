"""The transducer as a whole: fitting, storing and predicting."""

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
from morphgpu.text.tags import Bundle, is_whole_bundle, tag_features

from ..ops.beam_search import ActionScorer
from ..ops.transducer import DELETE, FIRST_SYMBOL, INSERT, Alphabet
from ..options import TransducerOptions
from ..rewriter import Hypotheses, Queries, Rewriter
from . import actions as edits
from .alignment import align_examples
from .network import QuantisedNetwork, Schedule, TrainingActions, train
from .ngrams import EditNgrams, as_edits
from .search import Decoded, search

_MAX_INSERTIONS = 1000
_SPARE_STEPS = 4  # beyond a word's length and the most insertions of any example
_RERANK_MARGIN = 2.0  # an output is reranked if one of its actions won by less than this, in log odds
_BEAM_SIZE = 6  # for reranking
FEW_EXAMPLES = 300  # fewer show too few lengths of stem, and too few of the letters
_VERY_FEW_EXAMPLES = 20
_SHORTENINGS = 2


def tag_feature_names(bundles: list[Bundle]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(map(tag_features, bundles))))


def _number_tag_features(bundles: list[Bundle], names: list[str]) -> Ragged:
    """Each bundle's tag features, by their places among `names`. Others are left out."""
    numbers = dict(zip(names, count()))
    return Ragged.from_lists(
        [[numbers[tag_feature] for tag_feature in tag_features(bundle) if tag_feature in numbers] for bundle in bundles]
    )


def padded_tag_features(bundles: list[Bundle], names: list[str]) -> np.ndarray:
    """(bundles, most tag features) numbers, then PAD."""
    numbers = _number_tag_features(bundles, names)
    return numbers.padded(np.arange(len(numbers)), numbers.longest).T


@dataclass(frozen=True)
class Edited:
    """Examples as gold edit actions."""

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
    """The fewer the examples, the more dropout."""
    digits = np.log10(examples)
    return Schedule(
        updates=updates or int(np.interp(digits, [1, 2, 3, 4], [400, 2000, 4500, 8500])),
        batch=int(np.interp(digits, [3, 4], [128, 256])),
        dropout=float(np.interp(digits, [2, 3, 4], [0.5, 0.38, 0.2])),
    )


def _training_actions(edited: Edited, seed: int, augment_more: bool) -> TrainingActions:
    """Every gold action of the examples, and of hallucinated ones if the examples are few."""
    sources, actions, alphabet = edited.sources, edited.actions, edited.alphabet
    copies = min(3000 // len(actions), 20)
    words, actions = edits.hallucinate(sources.words, actions, alphabet, copies, seed)
    if augment_more and len(sources.words) < _VERY_FEW_EXAMPLES:  # so few may all be of one shape
        for turn in range(_SHORTENINGS):
            words, actions = edits.shorten_stems(words, actions, len(sources.words), seed + turn)
        words, actions = edits.lengthen_stems(words, actions, len(sources.words), alphabet, seed + 1, kept=1)
    if augment_more:
        words, actions = edits.lengthen_stems(words, actions, len(sources.words), alphabet, seed)
        words = edits.mask_symbols(words, actions, len(sources.words), alphabet, seed)
    bundles = np.tile(sources.numbers, copies + 1)[actions.row_ids]
    names = tag_feature_names(sources.bundles)
    features, table_size = edits.gold_features(words, actions, alphabet)
    return TrainingActions(
        features,
        table_size,
        tag_features=padded_tag_features(sources.bundles, names)[bundles],
        is_whole_bundle=np.array(list(map(is_whole_bundle, names))),
        actions=actions.values,
        action_count=len(alphabet.inserted),
    )


@dataclass
class TransducerModel(Rewriter):
    words_per_second = 4e4
    reduplicates = True
    ngram_weight: ClassVar[float] = 1.5
    margin_without_ngrams: ClassVar[float] = 0  # a beam alone does not improve this network

    options: TransducerOptions
    bundles: list[Bundle]
    alphabet: Alphabet
    trained: QuantisedNetwork
    ngrams: EditNgrams
    insertions: int  # the most in any example

    @classmethod
    def fit(cls, options: TransducerOptions, sources: Queries, targets: Ragged, backend: Backend, seed: int) -> Self:
        return cls.from_edited(options, Edited.of(sources, targets, backend), seed)

    @classmethod
    def from_edited(cls, options: TransducerOptions, edited: Edited, seed: int, may_augment: bool = True) -> Self:
        sources, actions, alphabet = edited.sources, edited.actions, edited.alphabet
        gold_edits = as_edits(actions, edits.symbols_of(actions, sources.words, alphabet))
        ngrams = EditNgrams.fit(gold_edits, sources.numbers, len(sources.bundles))
        data = _training_actions(edited, seed, augment_more=may_augment and len(actions) < FEW_EXAMPLES)
        trained = train(data, _schedule(len(actions), options.updates), seed)
        insertions = int(np.bincount(actions.row_ids, actions.values >= INSERT).max())
        return cls(options, sources.bundles, alphabet, trained, ngrams, min(insertions, _MAX_INSERTIONS))

    def store(self) -> Stored:
        arrays = {**self.alphabet._asdict(), "insertions": np.array([self.insertions])}
        return arrays | self.trained.store() | self.ngrams.store()

    @classmethod
    def restore(cls, options: TransducerOptions, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        codes = alphabet_size + FIRST_SYMBOL
        inserted = arrays.checked("inserted", np.int32, (None,), 0, codes - 1)
        if len(inserted) < INSERT or (inserted[INSERT:] < FIRST_SYMBOL).any():
            raise ValueError("the network has a wrong shape")
        alphabet = Alphabet(arrays.checked("vowels", np.bool_, (codes,)), inserted)
        trained = QuantisedNetwork.restore(
            arrays, edits.table_size(alphabet), len(tag_feature_names(bundles)), len(inserted)
        )
        ngrams = EditNgrams.restore(arrays, len(bundles), alphabet_size)
        (insertions,) = arrays.checked("insertions", np.int64, (1,), 0, _MAX_INSERTIONS)
        return cls(options, bundles, alphabet, trained, ngrams, int(insertions))

    def _scorer(self, bundles: list[Bundle]) -> ActionScorer:
        sums, gates = self.trained.for_bundles(_number_tag_features(bundles, tag_feature_names(self.bundles)))
        return ActionScorer(self.trained.network, self.alphabet, sums, gates)

    def _search(self, queries: Queries, scorer: ActionScorer, backend: Backend, k: int | None) -> Decoded:
        return search(queries, scorer, self.insertions + _SPARE_STEPS, k, backend)

    def _greedy(self, queries: Queries, scorer: ActionScorer, backend: Backend, scored: bool) -> Decoded:
        return self._search(queries, scorer, backend, 1 if scored else None)

    def _best_hypotheses(self, queries: Queries, scorer: ActionScorer, backend: Backend, scored: bool) -> Decoded:
        """Decode greedily. Where the margin is low, rerank a beam by the network and the n-gram model."""
        greedy = self._greedy(queries, scorer, backend, scored)
        bundles = self._ngram_bundles(queries)
        is_low_margin = greedy.margins < np.where(bundles >= 0, _RERANK_MARGIN, self.margin_without_ngrams)
        if not is_low_margin.any():
            return greedy
        rows = np.flatnonzero(is_low_margin)
        beam = self._search(queries.take(rows), scorer, backend, _BEAM_SIZE).of_rows(rows)
        ngram_scores = self._ngram_logs(beam, queries.words, bundles, backend)
        chosen = beam.take(best_in_groups(beam.rows, beam.scores + self.ngram_weight * ngram_scores))
        return Decoded.merged([greedy.take(np.flatnonzero(~is_low_margin)), chosen])

    def _ngram_logs(self, found: Decoded, words: Ragged, bundles: np.ndarray, backend: Backend) -> np.ndarray:
        """Each hypothesis's log probability under the edit n-grams, or 0 if its bundle has none."""
        places = np.flatnonzero(bundles[found.rows] >= 0)
        covered = found.take(places)
        symbols = edits.symbols_of(covered.actions, words.take(covered.rows), self.alphabet)
        logs = np.zeros(len(found.rows))
        logs[places] = self.ngrams.log_probabilities(as_edits(covered.actions, symbols), bundles[covered.rows], backend)
        return logs

    def _ngram_bundles(self, queries: Queries) -> np.ndarray:
        """Each query's index among the model's bundles, or -1 if that has no n-grams."""
        covered = {bundle: number for number, bundle in enumerate(self.bundles) if self.ngrams.covered[number]}
        return np.array([covered.get(bundle, -1) for bundle in queries.bundles])[queries.numbers]

    def predict(self, queries: Queries, backend: Backend, k: int | None, explain: bool) -> Hypotheses:
        """A form's score is the probability of its actions. The k best are the best form, then a beam's."""
        scorer = self._scorer(queries.bundles)
        found = self._best_hypotheses(queries, scorer, backend, scored=bool(k))
        if k and k > 1:
            more = self._search(queries, scorer, backend, 2 * k)
            found = Decoded.merged([found, more._replace(scores=np.minimum(more.scores, found.scores[more.rows]))])
        actions = found.actions
        symbols = edits.symbols_of(actions, queries.words.take(found.rows), self.alphabet)
        forms = actions.with_values(symbols).filter_values(actions.values != DELETE)
        steps = edits.explain_actions(actions, symbols, queries.alphabet) if explain else []
        return Hypotheses(forms, found.rows, np.exp(found.scores), steps)
