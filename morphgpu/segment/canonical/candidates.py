"""The reranker's candidates: a few surface segmentations of each word, and a few changes for each morph."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from morphgpu.base.reranker import Candidates
from morphgpu.core.numbering import dense_numbers, first_indexes
from morphgpu.core.ragged import Ragged, offsets, ranges, row_splits_of, run_numbers
from morphgpu.core.strings import group
from morphgpu.text.hashes import Hashed, joined, mixed
from morphgpu.text.symbols import composed
from morphgpu.text.typography import all_plain

from ..decoding import Division
from .changes import Inventory, SurfaceMorphs, lower_case

_MIN_SHARE = 0.002  # of the probability of a word's best segmentation
_MIN_PROBABILITY = 1e-6
_COUNT_BINS = [1, 2, 3, 5, 10, 30, 100]
_LENGTH_BINS = [2, 3, 4, 5, 7]


def prune_unlikely(segmentations: list[list[Division]]) -> list[list[Division]]:
    return [
        [segmentation for segmentation in k_best if segmentation.score >= _MIN_SHARE * k_best[0].score]
        for k_best in segmentations
    ]


class _Context(NamedTuple):
    """The context of each morph, hashed. 0 stands for none."""

    before: np.ndarray
    after: np.ndarray
    after_next: np.ndarray
    next_letter: np.ndarray
    head: np.ndarray  # the part of the word before the morph
    head_length: np.ndarray
    from_here: np.ndarray  # the morph and the rest of the word

    @staticmethod
    def of(segmented: Ragged, pieces: SurfaceMorphs) -> "_Context":
        """`segmented` holds each segmentation's morphs as ids."""
        spelt = pieces.spelt
        morph_ids = segmented.values
        hashes = segmented.with_values(spelt.whole[morph_ids])
        words = Hashed(
            list(map("".join, group(np.array(pieces.strings, object)[morph_ids].tolist(), segmented.row_splits)))
        )
        letters = offsets(spelt.lengths[morph_ids])
        head_length = letters[:-1] - letters[segmented.row_starts][segmented.row_ids]
        return _Context(
            before=hashes.shifted(-1),
            after=hashes.shifted(1),
            after_next=hashes.shifted(2),
            next_letter=segmented.with_values(spelt.beginnings(1)[morph_ids]).shifted(1),
            head=words.beginnings(head_length, segmented.row_ids),
            head_length=head_length,
            from_here=words.endings(words.lengths[segmented.row_ids] - head_length, segmented.row_ids),
        )

    def take(self, places: np.ndarray) -> "_Context":
        return _Context(*(column[places] for column in self))


def _number_pieces(typed: list[str], apostrophe: str) -> tuple[SurfaceMorphs, np.ndarray]:
    spellings = list(dict.fromkeys(typed))
    folded = lower_case(composed(all_plain(spellings, apostrophe)))
    numbers = {piece: number for number, piece in enumerate(dict.fromkeys(folded))}
    number_of = dict(zip(spellings, map(numbers.__getitem__, folded), strict=True))
    return SurfaceMorphs(list(numbers)), np.fromiter(map(number_of.__getitem__, typed), np.int64, len(typed))


class ChangeCandidates(Candidates):
    """A slot is a surface morph, and its labels are changes."""

    def __init__(self, segmentations: Sequence[Sequence[Division]], inventory: Inventory, apostrophe: str) -> None:
        self._inventory = inventory
        all_pieces, probabilities = zip(*chain.from_iterable(segmentations), strict=True)
        self.words = run_numbers(np.array(list(map(len, segmentations))))  # of each segmentation
        self.log_probabilities = np.log(np.maximum(probabilities, _MIN_PROBABILITY))
        self.typed = list(chain.from_iterable(all_pieces))  # the morphs of all the segmentations

        self._pieces, numbers = _number_pieces(self.typed, apostrophe)
        segmented = Ragged(numbers, offsets(list(map(len, all_pieces))))
        context = _Context.of(segmented, self._pieces)
        slots = dense_numbers(mixed(0, self.words[segmented.row_ids], numbers, *context))
        self.slots = segmented.with_values(slots)  # of each segmentation
        firsts = first_indexes(slots)

        self._proposals = inventory.propose(self._pieces)
        proposal_starts = row_splits_of(self._proposals.pieces)
        sizes = np.diff(proposal_starts)[numbers[firsts]]
        self.slot_count = len(sizes)
        self.option_slots = run_numbers(sizes)
        self._proposed = ranges(proposal_starts[numbers[firsts]], sizes)  # of each option
        self._context = context.take(firsts[self.option_slots])

    @cached_property
    def changes(self) -> np.ndarray:
        return self._proposals.changes[self._proposed]

    def matches_gold(self, slots: np.ndarray, restored: list[str]) -> np.ndarray:
        """Whether each label gives its slot's gold morphemes."""
        gold = np.zeros(self.slot_count, np.uint64)
        gold[slots] = Hashed(lower_case(restored)).whole
        return self._proposals.results[self._proposed] == gold[self.option_slots]

    def features(self) -> np.ndarray:
        inventory, spelt, proposed = self._inventory, self._pieces.spelt, self._proposed
        pieces, changes, results, stems = self._proposals
        hashes = spelt.whole[pieces]
        piece, change, stem = hashes[proposed], inventory.keys[changes][proposed], stems[proposed]
        last_1, last_2, last_3 = (spelt.endings(size, pieces)[proposed] for size in (1, 2, 3))
        first_2 = spelt.beginnings(2, pieces)[proposed]
        length = np.digitize(spelt.lengths, _LENGTH_BINS)[pieces][proposed]
        as_morpheme = np.digitize(inventory.morpheme_counts[stems], _COUNT_BINS)[proposed]
        as_piece = np.digitize(inventory.piece_counts[hashes], _COUNT_BINS)[proposed]
        as_pair = np.digitize(inventory.pair_counts[mixed(0, hashes, results)], _COUNT_BINS)[proposed]

        before, after, after_next, next_letter, head, head_length, from_here = self._context
        is_first, is_last = before == 0, after == 0
        place = 2 * is_first + is_last
        is_changed = self.changes > 0
        is_known = as_morpheme > 0
        # A word's own presence in the list is no evidence.
        is_listed = (inventory.listed[stems] > 0)[proposed] & (is_changed | ~(is_first & is_last))
        base_is_listed = (inventory.listed[joined(head, head_length, stem)] > 0) & (is_changed | ~is_last)
        rest_is_listed = (inventory.listed[from_here] > 0) & ~is_first

        templates = [
            (change, place),
            (change, length),
            (change, first_2),
            (change, last_1, is_last),
            (change, last_2, is_last),
            (change, last_3, is_last),
            (change, piece),
            (change, piece, before),
            (change, piece, after),
            (change, after),
            (change, after, after_next),
            (change, after, last_1),
            (change, after, last_2),
            (change, next_letter, last_1),
            (change, is_known, is_listed, place),
            (change, is_known, base_is_listed, after),
            (stem,),
            (as_morpheme, length, is_changed),
            (as_morpheme, is_listed, place),
            (is_listed, is_known, length, is_changed),
            (as_pair, as_piece, length > 2),
            (base_is_listed, is_listed, is_changed, place),
            (rest_is_listed, length, is_last),
        ]
        return np.stack([mixed(kind, *parts) for kind, parts in enumerate(templates)])
