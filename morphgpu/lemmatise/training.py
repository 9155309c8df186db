"""Fitting the weights. Each fold's tokens get their candidates and counts from the other folds, as new text will."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from morphgpu.backends import Backend
from morphgpu.base.optimiser import minimise
from morphgpu.core.numbering import numbered_as_met
from morphgpu.core.ragged import offsets, row_splits_of
from morphgpu.progress import track
from morphgpu.text.case import Casing
from morphgpu.text.hashes import Tally, mixed

from .candidates import find_candidates
from .features import Features, context_keys
from .lexicon import Entries, Lexicon
from .model import Choices, LemmaModel, Weights
from .tokens import Tokens
from .word_types import WordTypes, part_of_speech

_FOLDS = 10
_MAX_TOKENS = 60_000  # that the weights are fitted on; the lexicon has them all
_ITERATIONS = 60
_L2 = 2.0
_REAL_VALUED_L2 = 4.0
_CONTEXT_L2 = 3.0
_MIN_COUNT = 3  # for an indicator that no right analysis has, and for a context


class _Examples(NamedTuple):
    """Held-out tokens whose right analysis is among their candidates."""

    real_valued: np.ndarray  # (analyses, features)
    prior_scores: np.ndarray  # (analyses,)
    parts: np.ndarray
    indicator_analyses: np.ndarray  # (indicators,)
    indicator_keys: np.ndarray
    choice_analyses: np.ndarray  # (choices,) in the order of the tokens
    is_right: np.ndarray
    choice_counts: np.ndarray  # (tokens,)
    context_keys: np.ndarray  # (tokens, templates)


def _joined(folds: Sequence[_Examples]) -> _Examples:
    firsts = offsets([len(fold.parts) for fold in folds])
    renumbered = [
        fold._replace(indicator_analyses=fold.indicator_analyses + first, choice_analyses=fold.choice_analyses + first)
        for fold, first in zip(folds, firsts, strict=False)
    ]
    return _Examples(*map(np.concatenate, zip(*renumbered, strict=True)))


def _folds_of(tokens: Tokens, is_repeated: np.ndarray) -> np.ndarray:
    """Running text is cut into stretches, since a new text has new words.

    Lone tokens, as from tables, are dealt out one by one. But half of the lemmas keep together those of their forms
    that are not repeated, so that some lemmas are new.
    """
    is_alone = np.diff(tokens.sentence_splits)[tokens.sentences] == 1
    in_text = np.cumsum(~is_alone) - 1
    stretches = in_text[tokens.sentence_splits[tokens.sentences]] * _FOLDS // max(in_text[-1] + 1, 1)
    lemmas = numbered_as_met(tokens.lemmas)
    dealt = mixed(0, np.where((lemmas % 2 > 0) & ~is_repeated, lemmas, -np.arange(len(lemmas)))) >> np.uint64(40)
    return np.where(is_alone, dealt.astype(np.int64) % _FOLDS, stretches)


class _Trainer:
    def __init__(self, tokens: Tokens, casing: Casing, dictionary: Tally) -> None:
        self._dictionary = dictionary
        self._types = {with_tags: WordTypes.of(tokens, casing, with_tags) for with_tags in (False, True)}
        self._taught = np.flatnonzero(np.fromiter(map(bool, tokens.lemmas), bool))
        types, numbers = self._types[True]
        lemmas = list(filter(None, tokens.lemmas))
        self.entries, self._entry_numbers = Entries.of(types, numbers[self._taught], lemmas, casing)
        self.counts = np.bincount(self._entry_numbers)
        is_repeated = np.zeros(len(tokens), bool)
        is_repeated[self._taught] = self.counts[self._entry_numbers] > 1
        self._folds = _folds_of(tokens, is_repeated)[self._taught]
        self._context_keys = context_keys(types, numbers, tokens.sentences).T[self._taught]
        self._has_features = any(set(bundle) - {part_of_speech(bundle)} for bundle in types.bundles)

    @property
    def fold_numbers(self) -> list[int]:
        """Only as many as hold enough tokens."""
        wanted = -(-_MAX_TOKENS * _FOLDS // len(self._taught))
        return np.unique(self._folds)[:wanted].tolist()

    def examples_of(self, fold: int) -> list[_Examples]:
        """Without their tags, and then perhaps with them."""
        held_out = np.flatnonzero(self._folds == fold)
        counts = self.counts - np.bincount(self._entry_numbers[held_out], minlength=len(self.counts))
        lexicon = Lexicon(self.entries, counts, self._dictionary)
        sample = held_out[:: len(held_out) // _MAX_TOKENS + 1]
        return [self._examples(lexicon, sample, with_tags) for with_tags in (False, True)[: 1 + self._has_features]]

    def _examples(self, lexicon: Lexicon, held_out: np.ndarray, with_tags: bool) -> _Examples:
        types, numbers = self._types[with_tags]
        rows, numbers = np.unique(numbers[self._taught[held_out]], return_inverse=True)
        candidates = find_candidates(lexicon, types.take(rows))
        choices = Choices.of(candidates.analysis_rows, numbers)
        right = self._entry_numbers[held_out][choices.tokens]
        has_lemma = candidates.hashes[candidates.analysis_lemmas[choices.analyses]] == self.entries.lemma_hashes[right]
        has_both = has_lemma & (candidates.analysis_parts[choices.analyses] == self.entries.parts[right])
        is_right = np.where(np.bincount(choices.tokens, has_both)[choices.tokens] > 0, has_both, has_lemma)
        is_reached = np.bincount(choices.tokens, is_right) > 0
        kept = is_reached[choices.tokens]

        features = Features(lexicon, candidates, with_tags)
        values, priors = features.real_valued()
        each = np.arange(len(values), dtype=np.int32)
        analyses, keys = zip(*((each[analyses], keys) for analyses, keys in features.indicators()), strict=True)
        return _Examples(
            values,
            np.einsum("af,f->a", values, priors),
            candidates.analysis_parts,
            np.concatenate(analyses),
            np.concatenate(keys),
            choices.analyses[kept],
            is_right[kept],
            np.bincount(choices.tokens)[is_reached],
            self._context_keys[held_out][is_reached, : 0 if with_tags else None],
        )


def _design_matrix(rows: np.ndarray, keys: np.ndarray, is_needed: np.ndarray) -> tuple[np.ndarray, Any]:
    """The keys that are common or in a needed row, and a sparse (rows, those keys) matrix of ones."""
    from scipy.sparse import csr_array

    distinct, numbers, counts = np.unique(keys, return_inverse=True, return_counts=True)
    is_kept = (counts >= _MIN_COUNT) | (np.bincount(numbers, is_needed[rows], len(distinct)) > 0)
    kept = is_kept[numbers]
    columns = (np.cumsum(is_kept) - 1)[numbers[kept]]
    shape = len(is_needed), np.count_nonzero(is_kept)
    return distinct[is_kept], csr_array((np.ones(len(columns), np.float32), (rows[kept], columns)), shape)


def _softmax(scores: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, float]:
    """Within each run of so many scores; and the sum of the runs' log partitions."""
    starts = offsets(counts)[:-1]
    maxima = np.maximum.reduceat(scores, starts)
    exponentials = np.exp(scores - np.repeat(maxima, counts))
    totals = np.add.reduceat(exponentials, starts)
    return exponentials / np.repeat(totals, counts), float((maxima + np.log(totals)).sum())


def _fit_weights(examples: _Examples, part_count: int) -> Weights:
    """By the conditional likelihood of the right analyses, with a Gaussian prior."""
    values, choices, is_right = examples.real_valued, examples.choice_analyses, examples.is_right
    token_count, templates = examples.context_keys.shape
    is_needed = np.bincount(choices[is_right], minlength=len(values)) > 0
    keys, indicators = _design_matrix(examples.indicator_analyses, examples.indicator_keys, is_needed)
    context_rows = np.repeat(np.arange(token_count), templates)
    context_keys, contexts = _design_matrix(context_rows, examples.context_keys.ravel(), np.zeros(token_count, bool))
    tokens = np.repeat(np.arange(token_count), examples.choice_counts)
    cells = tokens * part_count + examples.parts[choices]
    right_counts = np.diff(row_splits_of(tokens[is_right], token_count))
    sizes = values.shape[1], len(keys), len(context_keys) * part_count
    l2 = np.repeat([_REAL_VALUED_L2, _L2, _CONTEXT_L2], sizes)

    def parts_of(weights: np.ndarray) -> list[np.ndarray]:
        real_valued, by_key, context = np.split(weights.astype(np.float32), np.cumsum(sizes)[:-1])
        return [real_valued, by_key, context.reshape(-1, part_count)]

    def summed(by_choice: np.ndarray, real_valued: np.ndarray) -> np.ndarray:
        """For each weight, over the choices that have its feature."""
        by_analysis = np.bincount(choices, by_choice, len(values)).astype(np.float32)
        by_cell = np.bincount(cells, by_choice, token_count * part_count).reshape(-1, part_count)
        return np.concatenate([by_analysis @ real_valued, by_analysis @ indicators, (contexts.T @ by_cell).ravel()])

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        real_valued, by_key, context = parts_of(weights)
        by_analysis = examples.prior_scores + values @ real_valued + indicators @ by_key
        scores = by_analysis[choices] + (contexts @ context).ravel()[cells]
        errors, log_partition = _softmax(scores, examples.choice_counts)
        right_shares, right_log_partition = _softmax(scores[is_right], right_counts)
        errors[is_right] -= right_shares
        return log_partition - right_log_partition + (l2 * weights) @ weights / 2, summed(errors, values) + l2 * weights

    weights = np.zeros(sum(sizes))
    if token_count:
        shares, _ = _softmax(examples.prior_scores[choices], examples.choice_counts)
        weights = minimise(loss, l2 + summed(shares * (1 - shares), values**2), _ITERATIONS)
    real_valued, by_key, context = parts_of(weights)
    return Weights(real_valued, Tally(keys, by_key), context_keys, context)


def train(tokens: Tokens, casing: Casing, dictionary: Tally, host: Backend) -> LemmaModel:
    """Some token has a lemma."""
    trainer = _Trainer(tokens, casing, dictionary)
    numbers = trainer.fold_numbers
    folds = list(track(host.map(trainer.examples_of, numbers), "finding candidates", len(numbers)))
    part_count = len(trainer.entries.part_names)
    with threadpool_limits(1):  # the limit is the whole process's, so one thread's fit must not lift it for another's
        fitted = host.map(lambda examples: _fit_weights(_joined(examples), part_count), zip(*folds, strict=True))
        bare, *tagged = track(fitted, "training", len(folds[0]))
    return LemmaModel(trainer.entries, trainer.counts, dictionary, bare, tagged[0] if tagged else None)
