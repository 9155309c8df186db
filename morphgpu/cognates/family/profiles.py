"""Aligning every set as a whole, all the sets at once.

A set's *profile* is what each of its columns holds so far. Words are aligned to it in batches that grow, from the
most typical word on, and a symbol that fits no column opens one. Then each half is aligned again to the other.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import Aligned, SymbolAligner
from morphgpu.core.numbering import dense_numbers, first_places, number_pairs
from morphgpu.core.ragged import Ragged, offsets, opens_run, ranges, run_numbers, run_positions, run_starts

from ..scores import ROLE_TABLE, Sounded, attraction, class_scores, in_units, symbol_scores
from ..sounds import CLASSES

_UNPLACED = -1
_CELLS_AT_ONCE = 2**24  # of the table of columns by symbols
_GROWTH = 3  # of each batch over the one before
_OPENING = 1.5  # scales the gap score of a symbol that opens a column
_LEARNT_WEIGHT = 0.7
_LENGTH_WEIGHT = 3.0  # a long word gives the others more columns to fit into


class Columns(NamedTuple):
    places: np.ndarray  # (symbols,) each symbol's column among those of all the sets, or _UNPLACED
    starts: np.ndarray  # (sets + 1,) each set's run of columns

    @property
    def sets(self) -> np.ndarray:
        """Of each column."""
        return run_numbers(np.diff(self.starts))


@dataclass(frozen=True, eq=False)
class _Sets:
    """Distinct words in order of their set, and within it the most typical first."""

    sounded: Sounded
    sets: np.ndarray  # (words,)
    backend: Backend

    def places_of(self, rows: np.ndarray) -> np.ndarray:
        words = self.sounded.words
        return ranges(words.row_splits[rows], words.lengths[rows])

    def seeded(self) -> Columns:
        """With each set's first word alone."""
        firsts = run_starts(self.sets)[:-1]
        places = np.full(len(self.sounded.words.values), _UNPLACED)
        own = self.places_of(firsts)
        places[own] = np.arange(len(own))
        return Columns(places, offsets(self.sounded.words.lengths[firsts]))

    def contents(self, columns: Columns, values: np.ndarray, count: int) -> Any:
        """Sparse (columns, count): how often each column holds each value of the symbols."""
        from scipy.sparse import csr_array

        placed = np.flatnonzero(columns.places != _UNPLACED)
        cells = columns.places[placed], values[placed]
        return csr_array((np.ones(len(placed), np.float32), cells), (columns.starts[-1], count))

    def placing(self, columns: Columns, rows: np.ndarray, table: np.ndarray) -> Columns:
        """With these words aligned to what the others give. Each set keeps some other word."""
        if not len(rows):
            return columns
        sounded, words = self.sounded, self.sounded.words
        own = self.places_of(rows)
        places = columns.places.copy()
        places[own] = _UNPLACED
        columns = _without_empty(Columns(places, columns.starts))

        # A column scores the mean over its set's placed words, of which those with a gap there give 0.
        is_placed = columns.places != _UNPLACED
        placed_words = np.bincount(self.sets, is_placed[words.row_starts])[columns.sets].astype(np.float32)
        by_symbol = self.contents(columns, words.values, len(table)) @ table / placed_words[:, None]
        by_role = self.contents(columns, sounded.roles, len(ROLE_TABLE)) @ ROLE_TABLE / placed_words[:, None]
        skipping = np.bincount(columns.places[is_placed], sounded.gaps[is_placed]) / placed_words

        # To the aligner a profile is a word, whose symbols and roles are both its columns' numbers.
        profiles = Ragged(np.arange(columns.starts[-1]), columns.starts).take(self.sets[rows])
        roles = np.append(profiles.values, sounded.roles[own])
        gaps = np.append(skipping[profiles.values], _OPENING * sounded.gaps[own])
        aligner = SymbolAligner(self.backend, profiles, words.take(rows), roles)
        aligned = aligner(in_units(by_symbol), in_units(gaps), role_table=in_units(by_role))
        return _merged(columns, own, self.sets[rows], aligned)


def _without_empty(columns: Columns) -> Columns:
    is_placed = columns.places != _UNPLACED
    renumbered = offsets(np.bincount(columns.places[is_placed], minlength=columns.starts[-1]) > 0)
    return Columns(np.where(is_placed, renumbered[columns.places], _UNPLACED), renumbered[columns.starts])


def _merged(columns: Columns, places: np.ndarray, sets: np.ndarray, aligned: Aligned) -> Columns:
    """With the symbols at `places` put where the alignments of their words, which are of these sets, say.

    A *spot* stands before each column of a set, and after its last. Words that open columns at one spot share them.
    """
    is_old = aligned.source_sizes > 0  # of each segment
    passed = offsets(is_old)
    passed_in_word = passed[:-1] - passed[aligned.starts[:-1]][aligned.owners]
    first_spots = columns.starts + np.arange(len(columns.starts))
    spots = first_spots[sets][aligned.owners] + passed_in_word

    opening = np.flatnonzero(~is_old)
    starts_run = opens_run(spots[opening]) | opens_run(aligned.owners[opening])
    depths = run_positions(np.bincount(np.cumsum(starts_run) - 1))  # among the columns that it opens there
    opened = np.zeros(first_spots[-1], np.int64)
    np.maximum.at(opened, spots[opening], depths + 1)

    has_column = np.ones(len(opened), bool)
    has_column[first_spots[1:] - 1] = False
    new_firsts = offsets(opened + has_column)
    moved = new_firsts[1:] - 1  # where each spot's old column now is

    found = moved[spots]
    found[opening] = new_firsts[spots[opening]] + depths
    new_places = np.where(columns.places != _UNPLACED, moved[has_column][columns.places], _UNPLACED)
    new_places[places] = found[aligned.target_sizes > 0]
    return Columns(new_places, new_firsts[first_spots])


def _typical_first(sounded: Sounded, sets: np.ndarray) -> np.ndarray:
    """The rows by set. A word is typical if it is long, and has the sound classes that the others have."""
    words = sounded.words
    counts = np.zeros((len(words), len(CLASSES)))
    np.add.at(counts, (words.row_ids, sounded.sounds.classes[words.values]), 1)
    means = np.add.reduceat(counts, run_starts(sets)[:-1]) / np.bincount(sets)[:, None]
    oddness = np.abs(counts - means[sets]).sum(axis=1) - _LENGTH_WEIGHT * words.lengths
    return np.lexsort([dense_numbers(np.array(words.keys())), oddness.round(9), sets])


def _learnt_table(sets: _Sets, columns: Columns) -> np.ndarray:
    """The general scores, and what the columns show of each two symbols. Each word weighs the same."""
    sounds = sets.sounded.sounds
    other_words = np.maximum(np.bincount(sets.sets) - 1, 1)[columns.sets]
    contents = sets.contents(columns, sets.sounded.words.values, len(sounds.kinds))
    weighed = contents.multiply(1 / other_words[:, None])
    pairs = (weighed.T @ contents).toarray() - np.diag(weighed.sum(axis=0))
    return symbol_scores(sounds, class_scores(), _LEARNT_WEIGHT * attraction(pairs))


def _aligned(sets: _Sets) -> Columns:
    sizes = np.bincount(sets.sets)
    ranks = run_positions(sizes)
    table = symbol_scores(sets.sounded.sounds, class_scores())
    columns = sets.seeded()
    first = 1
    while first < sizes.max():
        columns = sets.placing(columns, np.flatnonzero((first <= ranks) & (ranks < _GROWTH * first)), table)
        first *= _GROWTH

    table = _learnt_table(sets, columns)
    for half in (0, 1):
        columns = sets.placing(columns, np.flatnonzero((ranks % 2 == half) & (sizes[sets.sets] > 1)), table)
    return columns


def _align_block(sounded: Sounded, sets: np.ndarray, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
    _, spellings = sounded.words.unique()
    numbers = number_pairs(sets, spellings)  # a word that a set has twice is aligned once
    distinct = first_places(numbers)
    order = _typical_first(sounded.take(distinct), sets[distinct])
    own = _Sets(sounded.take(distinct[order]), sets[distinct[order]], backend)
    columns = _aligned(own)
    places = own.sounded.words.with_values(columns.places).take(np.argsort(order)[numbers])
    return places.values - columns.starts[sets[places.row_ids]], np.diff(columns.starts)


def align_as_sets(sounded: Sounded, sets: np.ndarray, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
    """Each symbol's column in its set, and each word's number of columns. No word is empty."""
    words = sounded.words
    sets = dense_numbers(sets)
    longest = np.zeros(sets.max(initial=-1) + 1, np.int64)
    np.maximum.at(longest, sets, words.lengths)
    blocks = (np.cumsum(longest) * len(sounded.sounds.kinds) // _CELLS_AT_ONCE)[sets]

    columns = np.empty(len(words.values), np.int64)
    widths = np.empty(len(words), np.int64)
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        own_sets = sets[rows] - sets[rows].min()
        own_columns, set_widths = _align_block(sounded.take(rows), own_sets, backend)
        columns[ranges(words.row_splits[rows], words.lengths[rows])] = own_columns
        widths[rows] = set_widths[own_sets]
    return columns, widths
