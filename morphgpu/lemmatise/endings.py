"""A character n-gram model of endings, for the chains of suffixes that no example has whole.

It reads a form from the right. Each step is one more letter of the ending, or the boundary and what the lemma adds.
A language that inflects by prefixes has its words mirrored first.
"""

from typing import NamedTuple, Self

import numpy as np

from morphgpu.core.numbering import best_few_in_groups, first_indexes
from morphgpu.core.ragged import Ragged, offsets, ranges, run_numbers, run_positions
from morphgpu.text.hashes import Hashed, mixed

from .witten_bell import WittenBell

_ORDERS = range(5)  # letters of context
_UNSEEN = 1e-3  # the probability of a step, before any counts
_MAX_ADDITIONS = 5  # that are tried before one letter
_MIN_ADDITION_COUNT = 2
_MIN_STEM = 2


class Forms(NamedTuple):
    points: Ragged
    hashed: Hashed

    @classmethod
    def of(cls, points: Ragged) -> Self:
        return cls(points, Hashed(points))


class Endings(NamedTuple):
    """Each takes so many letters from the end of a form, and adds some."""

    rows: np.ndarray  # of the forms
    sizes: np.ndarray
    additions: np.ndarray  # hashes

    @classmethod
    def between(cls, forms: Ragged, rows: np.ndarray, lemmas: Ragged) -> Self:
        """From where each lemma first differs from its form."""
        lengths = forms.lengths[rows]
        letters = forms.values.take(np.repeat(forms.row_splits[rows], lemmas.lengths) + lemmas.positions, mode="clip")
        differences = np.where(letters == lemmas.values, np.repeat(lemmas.lengths, lemmas.lengths), lemmas.positions)
        shared = np.minimum(np.minimum.reduceat(differences, lemmas.row_starts), lengths) if len(rows) else lengths
        return cls(rows, lengths - shared, Hashed(lemmas).endings(lemmas.lengths - shared))

    def take(self, kept: np.ndarray) -> Self:
        return type(self)(*(column[kept] for column in self))


def _contexts(forms: Forms, rows: np.ndarray, read: np.ndarray, classes: np.ndarray) -> list[np.ndarray]:
    """Once so many letters have been read."""
    firsts = forms.points.lengths[rows] - read
    last_read = (forms.hashed.substrings(firsts, np.minimum(order, read), rows) for order in _ORDERS)
    return [mixed(0, classes, letters, read < order) for order, letters in zip(_ORDERS, last_read, strict=True)]


def _next_letters(forms: Forms, rows: np.ndarray, read: np.ndarray) -> np.ndarray:
    return mixed(0, forms.points.values[forms.points.row_lasts[rows] - read])


class EndingModel:
    """The probability of an ending in a class, such as a part of speech."""

    def __init__(self, forms: Forms, endings: Endings, classes: np.ndarray) -> None:
        steps = run_numbers(endings.sizes + 1)
        read = run_positions(endings.sizes + 1)
        rows = endings.rows[steps]
        is_boundary = read == endings.sizes[steps]
        outcomes = np.where(is_boundary, endings.additions[steps], _next_letters(forms, rows, read))
        self._steps = WittenBell(_contexts(forms, rows, read, classes[steps]), outcomes)

    def log_probabilities(self, forms: Forms, endings: Endings, classes: np.ndarray) -> np.ndarray:
        """The endings of one form in one class share their first steps."""
        _, firsts, groups = np.unique(endings.rows << 16 | classes, return_index=True, return_inverse=True)
        state_counts = np.zeros(len(firsts), np.int64)
        np.maximum.at(state_counts, groups, endings.sizes.astype(np.int64) + 1)
        owners = firsts[run_numbers(state_counts)]
        read = run_positions(state_counts)
        contexts = _contexts(forms, endings.rows[owners], read, classes[owners])
        starts = offsets(state_counts)[groups]
        boundaries = starts + endings.sizes
        states = np.append(np.arange(len(read)), boundaries)
        outcomes = np.append(_next_letters(forms, endings.rows[owners], read), endings.additions)
        logs = np.log(self._steps.refine(np.full(len(states), _UNSEEN), contexts, states, outcomes))
        sums = np.append([0], np.cumsum(np.rint(logs[: len(read)] * 2**16))) / 2**16  # exact, whatever else is summed
        return sums[boundaries] - sums[starts] + logs[len(read) :]


class Additions:
    """What lemmas most often have in the place of an ending, by its first letter: Turkish has k for ğ."""

    def __init__(self, forms: Ragged, endings: Endings, lemmas: Ragged) -> None:
        sizes = lemmas.lengths - (forms.lengths[endings.rows] - endings.sizes)
        changed = np.flatnonzero((sizes > 0) & (endings.sizes > 0))
        letters = forms.values[forms.row_splits[endings.rows[changed] + 1] - endings.sizes[changed]]
        keys = mixed(0, letters, endings.additions[changed])
        _, counts = np.unique(keys, return_counts=True)
        common = first_indexes(keys)[counts >= _MIN_ADDITION_COUNT]
        kept = common[best_few_in_groups(letters[common], counts[counts >= _MIN_ADDITION_COUNT], _MAX_ADDITIONS)]
        self._letters = letters[kept]
        rows = changed[kept]
        added = lemmas.slices(lemmas.row_splits[rows + 1] - sizes[rows], sizes[rows])
        self.points = Ragged(added.values, np.append(added.row_splits, added.row_splits[-1]))  # the last is empty
        self._hashes = Hashed(self.points).whole

    def every_ending(self, forms: Ragged) -> tuple[Endings, np.ndarray]:
        """Of each length, with nothing added and with each likely addition; and the numbers of the additions."""
        places = np.flatnonzero(forms.positions >= _MIN_STEM)
        firsts = np.searchsorted(self._letters, forms.values[places])
        counts = np.searchsorted(self._letters, forms.values[places], side="right") - firsts
        numbers = np.append(np.full(len(places), len(self._letters)), ranges(firsts, counts))
        places = np.append(places, np.repeat(places, counts))
        return Endings(forms.row_ids[places], forms.remaining()[places], self._hashes[numbers]), numbers

    def apply(self, forms: Ragged, endings: Endings, numbers: np.ndarray) -> Ragged:
        stems = forms.row_splits[endings.rows], forms.lengths[endings.rows] - endings.sizes
        added = len(forms.values) + self.points.row_splits[numbers], self.points.lengths[numbers]
        firsts, sizes = (np.stack(pair, axis=1).ravel() for pair in zip(stems, added, strict=True))
        pieces = forms.concat(self.points).slices(firsts, sizes)
        return Ragged(pieces.values, pieces.row_splits[::2])
