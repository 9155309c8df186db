"""Words laid out for the Pérez kernels. kernels/similarity/perez/layout.h declares the records and their fields."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, kernels
from morphgpu.core.ragged import PAD, Ragged, offsets, run_numbers, run_positions
from morphgpu.core.random import mix
from morphgpu.similarity.ops.masks import digit_rows, fill_up, mask_table

from .variants import WordVariants

LONGEST = kernels.constant("PEREZ_LONGEST")
_TALLIES = kernels.constant("PEREZ_TALLIES")
_GROUP = kernels.constant("PEREZ_GROUP")
_PAD_HASH = 0x9E3779
_WORDS_PER_BATCH = 2**14


class Letters(NamedTuple):
    """What the kernel needs to know of each symbol of an alphabet."""

    folded: np.ndarray
    sounds: np.ndarray  # its group of like sounds
    folded_digits: np.ndarray  # (symbols, 2) its rows of a mask table
    exact_digits: np.ndarray
    hashes: np.ndarray

    @staticmethod
    def of(folds: np.ndarray, sounds: np.ndarray) -> "Letters":
        folded_digits = digit_rows(int(folds.max()) + 1)
        exact_digits = digit_rows(len(folds), first_row=int(folded_digits.max()) + 1)
        hashes = mix((folds + 1).astype(np.uint32)) >> 8  # so small that the sum over a word fits 32 bits
        return Letters(folds, sounds, folded_digits[folds], exact_digits, hashes)


class RowTables(NamedTuple):
    """Each field is named as the kernel's parameter is."""

    row_words: Array  # a RowWord for each word
    spelling_starts: Array  # (spellings + 1,)
    spelling_twins: Array  # (spellings,)
    row_symbols: Array  # a RowSymbol for each symbol of each spelling
    row_sounds: Array  # RowSounds


class ColumnTables(NamedTuple):
    """Column words that fit one width of lane. Each field is named as the kernel's parameter is."""

    masks: Array  # (table rows, spellings)
    hash_sums: Array  # (width + 1, spellings)
    tallies: Array  # (_TALLIES, spellings)
    lengths: Array  # (spellings,)
    length_ranges: Array  # a LengthRange for each _GROUP spellings
    layer_starts: Array  # (most variants,)
    sound_tallies: Array  # (_TALLIES, words)
    shortest: Array  # (words,)
    column_words: Array  # a ColumnWord for each word


def ranks(words: WordVariants) -> np.ndarray:
    """Words of like rank cost alike, and so share lanes well: by their number of variants, then by shortness."""
    shortness = 255 - np.minimum(words.longest(), 255)
    return words.counts << 8 | shortness


def _tally(words: Ragged, groups: np.ndarray) -> np.ndarray:
    """(words, _TALLIES): how many symbols of each group a word has."""
    cells = words.row_ids * _TALLIES + groups[words.values] % _TALLIES
    return np.bincount(cells, minlength=len(words) * _TALLIES).astype(np.int16).reshape(-1, _TALLIES)


def _sound_tally(words: WordVariants, letters: Letters) -> np.ndarray:
    """(words, _TALLIES): the most of each group of like sounds in any variant."""
    parts = (words.part(first, first + _WORDS_PER_BATCH) for first in range(0, len(words), _WORDS_PER_BATCH))
    maxima = [np.maximum.reduceat(_tally(part.spellings, letters.sounds), part.row_splits[:-1]) for part in parts]
    return np.concatenate(maxima)


def _occurrences(spellings: Ragged, tallies: np.ndarray) -> np.ndarray:
    """For each symbol, how many of its group its spelling has up to and including it."""
    found = np.empty(len(tallies), np.int16)
    seen = np.zeros((len(spellings), _TALLIES), np.int16)
    for position in range(spellings.longest):
        rows = np.flatnonzero(spellings.lengths > position)
        places = spellings.row_splits[rows] + position
        cells = rows, tallies[places]
        seen[cells] += 1
        found[places] = seen[cells]
    return found


def _has_twins(spellings: Ragged, tallies: np.ndarray) -> np.ndarray:
    """Whether each spelling has two unlike symbols in one group, as it must to have two forms of one letter."""
    cells = spellings.row_ids, tallies
    some_symbol = np.zeros((len(spellings), _TALLIES), np.int32)
    some_symbol[cells] = spellings.values
    return np.bincount(spellings.row_ids, some_symbol[cells] != spellings.values) > 0


def row_tables(words: WordVariants, letters: Letters, min_ranks: np.ndarray) -> RowTables:
    spellings = words.spellings
    symbols = spellings.values
    tallies = (letters.folded % _TALLIES).astype(np.uint8)[symbols]
    running = offsets(letters.hashes[symbols].astype(np.int64))
    row_symbols = kernels.pack(
        "RowSymbol",
        folded_digits=letters.folded_digits.take(symbols, axis=0),
        exact_digits=letters.exact_digits.take(symbols, axis=0),
        folded=letters.folded[symbols],
        hash_sum=running[1:] - np.repeat(running[spellings.row_starts], spellings.lengths),
        tally=tallies,
        occurrence=_occurrences(spellings, tallies),
    )

    sound_tally = _sound_tally(words, letters)
    _, groups = cells = np.nonzero(sound_tally)
    times = sound_tally[cells]
    row_sounds = kernels.pack("RowSound", tally=np.repeat(groups, times), occurrence=run_positions(times) + 1)

    sound_counts = sound_tally.sum(axis=1)
    row_words = kernels.pack(
        "RowWord",
        first_spelling=words.row_splits[:-1],
        spellings=words.counts,
        first_sound=offsets(sound_counts)[:-1],
        sounds=sound_counts,
        shortest=words.shortest(),
        min_rank=min_ranks,
    )
    twins = _has_twins(spellings, tallies).view(np.uint8)
    return RowTables(row_words, spellings.row_splits, twins, row_symbols, row_sounds)


def _in_layers(words: WordVariants) -> tuple[Ragged, np.ndarray]:
    """Every word's spelling, then every second variant, and so on; and where each of those layers starts.

    The words are sorted by falling rank. A layer is whole groups of them, in which a word may repeat its last variant.
    """
    having_more = np.searchsorted(-words.counts, -np.arange(words.counts[0]))
    sizes = -(-having_more // _GROUP) * _GROUP
    word = run_positions(sizes)
    variant = np.minimum(run_numbers(sizes), words.counts[word] - 1)
    return words.spellings.take(words.row_splits[word] + variant), offsets(sizes)[:-1]


def column_tables(block: WordVariants, places: np.ndarray, bits: int, letters: Letters) -> ColumnTables:
    """The tables of the words at these places of a block. They fit lanes of `bits`, and are sorted by falling rank."""
    places = fill_up(places, len(places), _GROUP)
    words = block.take(places)
    spellings, layer_starts = _in_layers(words)
    codes = spellings.padded(np.arange(len(spellings)), spellings.longest)
    (masks,) = mask_table(codes, np.hstack([letters.folded_digits, letters.exact_digits]), bits)
    lane = masks.dtype
    hash_sums = np.zeros((len(codes) + 1, len(spellings)), lane)
    hash_sums[1:] = np.cumsum(np.where(codes == PAD, _PAD_HASH, letters.hashes[codes]), axis=0)
    groups = spellings.lengths.reshape(-1, _GROUP)
    return ColumnTables(
        masks=masks,
        hash_sums=hash_sums,
        tallies=_tally(spellings, letters.folded).T.astype(lane),
        lengths=spellings.lengths.astype(lane),
        length_ranges=kernels.pack("LengthRange", shortest=groups.min(axis=1), longest=groups.max(axis=1)),
        layer_starts=layer_starts.astype(np.int32),
        sound_tallies=_sound_tally(words, letters).T.astype(lane),
        shortest=words.shortest().astype(lane),
        column_words=kernels.pack("ColumnWord", rank=ranks(words), spellings=words.counts, place=places),
    )
