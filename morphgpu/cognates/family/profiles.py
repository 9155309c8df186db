"""Progressive multiple alignment with iterative refinement, for all the sets at once.

A set's *profile* holds the symbols of each of its columns so far. Words are aligned to it in growing batches, from the
most typical word on, and a symbol that fits no column opens one. Then each half is realigned to the other.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.align_lists import Aligned, SymbolAligner
from morphgpu.core.numbering import dense_numbers, first_indexes, number_pairs
from morphgpu.core.ragged import Ragged, offsets, ranges, row_splits_of, run_numbers, run_positions, starts_run

from ..scores import ROLE_TABLE, SoundSequences, class_scores, in_units, pmi, symbol_scores
from ..sounds import CLASSES

_UNPLACED = -1
_CELLS_PER_BATCH = 2**24  # of the table of columns by symbols
_GROWTH = 3  # of each batch over the one before
_GAP_OPENING = 1.5  # scales the gap score of a symbol that opens a column
_PMI_WEIGHT = 0.7
_LENGTH_WEIGHT = 3.0  # a long word gives the others more columns to fit into


class Profiles(NamedTuple):
    places: np.ndarray  # (symbols,) each symbol's column among those of all the sets, or _UNPLACED
    starts: np.ndarray  # (sets + 1,) each set's run of columns

    @property
    def sets(self) -> np.ndarray:
        """Of each column."""
        return run_numbers(np.diff(self.starts))


@dataclass(frozen=True, eq=False)
class _Sets:
    """Distinct words in order of their set, and within it the most typical first."""

    sequences: SoundSequences
    sets: np.ndarray  # (words,)
    backend: Backend

    def places_of(self, rows: np.ndarray) -> np.ndarray:
        words = self.sequences.words
        return ranges(words.row_splits[rows], words.lengths[rows])

    def seeded(self) -> Profiles:
        """With each set's first word alone."""
        firsts = row_splits_of(self.sets)[:-1]
        places = np.full(len(self.sequences.words.values), _UNPLACED)
        symbols = self.places_of(firsts)
        places[symbols] = np.arange(len(symbols))
        return Profiles(places, offsets(self.sequences.words.lengths[firsts]))

    def contents(self, columns: Profiles, values: np.ndarray, count: int) -> Any:
        """Sparse (columns, count): how often each column holds each value of the symbols."""
        from scipy.sparse import csr_array

        placed = np.flatnonzero(columns.places != _UNPLACED)
        cells = columns.places[placed], values[placed]
        return csr_array((np.ones(len(placed), np.float32), cells), (columns.starts[-1], count))

    def align_to_profiles(self, columns: Profiles, rows: np.ndarray, table: np.ndarray) -> Profiles:
        """Align these words to the profiles of the others. Each set keeps some other word."""
        if not len(rows):
            return columns
        sequences, words = self.sequences, self.sequences.words
        symbols = self.places_of(rows)
        places = columns.places.copy()
        places[symbols] = _UNPLACED
        columns = _without_empty(Profiles(places, columns.starts))

        # A column scores the mean over its set's placed words, of which those with a gap there give 0.
        is_placed = columns.places != _UNPLACED
        placed_words = np.bincount(self.sets, is_placed[words.row_starts])[columns.sets].astype(np.float32)
        by_symbol = self.contents(columns, words.values, len(table)) @ table / placed_words[:, None]
        by_role = self.contents(columns, sequences.roles, len(ROLE_TABLE)) @ ROLE_TABLE / placed_words[:, None]
        skipping = np.bincount(columns.places[is_placed], sequences.gaps[is_placed]) / placed_words

        # To the aligner a profile is a word, whose symbols and roles are both its columns' numbers.
        profiles = Ragged(np.arange(columns.starts[-1]), columns.starts).take(self.sets[rows])
        roles = np.append(profiles.values, sequences.roles[symbols])
        gaps = np.append(skipping[profiles.values], _GAP_OPENING * sequences.gaps[symbols])
        aligner = SymbolAligner(self.backend, profiles, words.take(rows), roles)
        aligned = aligner(in_units(by_symbol), in_units(gaps), role_table=in_units(by_role))
        return _merged(columns, symbols, self.sets[rows], aligned)


def _without_empty(columns: Profiles) -> Profiles:
    is_placed = columns.places != _UNPLACED
    renumbered = offsets(np.bincount(columns.places[is_placed], minlength=columns.starts[-1]) > 0)
    return Profiles(np.where(is_placed, renumbered[columns.places], _UNPLACED), renumbered[columns.starts])


def _merged(columns: Profiles, places: np.ndarray, sets: np.ndarray, aligned: Aligned) -> Profiles:
    """With the symbols at `places` put where the alignments of their words, which are of these sets, say.

    A *spot* stands before each column of a set, and after its last. Words that open columns at one spot share them.
    """
    is_old = aligned.source_sizes > 0  # of each segment
    passed = offsets(is_old)
    passed_in_word = passed[:-1] - passed[aligned.starts[:-1]][aligned.row_ids]
    first_spots = columns.starts + np.arange(len(columns.starts))
    spots = first_spots[sets][aligned.row_ids] + passed_in_word

    opening = np.flatnonzero(~is_old)
    is_run_start = starts_run(spots[opening]) | starts_run(aligned.row_ids[opening])
    depths = run_positions(np.bincount(np.cumsum(is_run_start) - 1))  # among the columns that it opens there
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
    return Profiles(new_places, new_firsts[first_spots])


def _typical_first(sequences: SoundSequences, sets: np.ndarray) -> np.ndarray:
    """The rows by set. A word is typical if it is long, and has the sound classes that the others have."""
    words = sequences.words
    counts = np.zeros((len(words), len(CLASSES)))
    np.add.at(counts, (words.row_ids, sequences.sounds.classes[words.values]), 1)
    means = np.add.reduceat(counts, row_splits_of(sets)[:-1]) / np.bincount(sets)[:, None]
    oddness = np.abs(counts - means[sets]).sum(axis=1) - _LENGTH_WEIGHT * words.lengths
    return np.lexsort([dense_numbers(np.array(words.keys())), oddness.round(9), sets])


def _estimated_table(sets: _Sets, columns: Profiles) -> np.ndarray:
    """The sound-class scores plus the PMI of each two symbols in the columns. Each word weighs the same."""
    sounds = sets.sequences.sounds
    other_words = np.maximum(np.bincount(sets.sets) - 1, 1)[columns.sets]
    contents = sets.contents(columns, sets.sequences.words.values, len(sounds.kinds))
    weighted = contents.multiply(1 / other_words[:, None])
    pairs = (weighted.T @ contents).toarray() - np.diag(weighted.sum(axis=0))
    return symbol_scores(sounds, class_scores(), _PMI_WEIGHT * pmi(pairs))


def _aligned(sets: _Sets) -> Profiles:
    sizes = np.bincount(sets.sets)
    ranks = run_positions(sizes)
    table = symbol_scores(sets.sequences.sounds, class_scores())
    columns = sets.seeded()
    first = 1
    while first < sizes.max():
        columns = sets.align_to_profiles(columns, np.flatnonzero((first <= ranks) & (ranks < _GROWTH * first)), table)
        first *= _GROWTH

    table = _estimated_table(sets, columns)
    for half in (0, 1):
        columns = sets.align_to_profiles(columns, np.flatnonzero((ranks % 2 == half) & (sizes[sets.sets] > 1)), table)
    return columns


def _align_block(sequences: SoundSequences, sets: np.ndarray, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
    _, spellings = sequences.words.unique()
    numbers = number_pairs(sets, spellings)  # a word that a set has twice is aligned once
    distinct = first_indexes(numbers)
    order = _typical_first(sequences.take(distinct), sets[distinct])
    ordered = _Sets(sequences.take(distinct[order]), sets[distinct[order]], backend)
    columns = _aligned(ordered)
    places = ordered.sequences.words.with_values(columns.places).take(np.argsort(order)[numbers])
    return places.values - columns.starts[sets[places.row_ids]], np.diff(columns.starts)


def align_as_sets(sequences: SoundSequences, sets: np.ndarray, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
    """Each symbol's column in its set, and each word's number of columns. No word is empty."""
    words = sequences.words
    sets = dense_numbers(sets)
    longest = np.zeros(sets.max(initial=-1) + 1, np.int64)
    np.maximum.at(longest, sets, words.lengths)
    blocks = (np.cumsum(longest) * len(sequences.sounds.kinds) // _CELLS_PER_BATCH)[sets]

    columns = np.empty(len(words.values), np.int64)
    widths = np.empty(len(words), np.int64)
    for block in np.unique(blocks):
        rows = np.flatnonzero(blocks == block)
        block_sets = sets[rows] - sets[rows].min()
        block_columns, set_widths = _align_block(sequences.take(rows), block_sets, backend)
        columns[ranges(words.row_splits[rows], words.lengths[rows])] = block_columns
        widths[rows] = set_widths[block_sets]
    return columns, widths
