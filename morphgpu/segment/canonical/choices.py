"""All that can be chosen for some words: a few divisions of each, and a few changes for each piece of those."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from morphgpu.base.reranker import Choices
from morphgpu.core.numbering import dense_numbers, first_places
from morphgpu.core.ragged import Ragged, offsets, ranges, run_numbers, run_starts
from morphgpu.core.strings import group
from morphgpu.text.hashes import Hashed, joined, mixed
from morphgpu.text.symbols import composed

from ..decoding import Division
from .changes import Inventory, Pieces, small

_LEAST_SHARE = 0.002  # of the chance of a word's best division
_LEAST_CHANCE = 1e-6
_COUNT_STEPS = [1, 2, 3, 5, 10, 30, 100]
_LENGTH_STEPS = [2, 3, 4, 5, 7]


def likely(divisions: list[list[Division]]) -> list[list[Division]]:
    return [[one for one in own if one.score >= _LEAST_SHARE * own[0].score] for own in divisions]


class _Around(NamedTuple):
    """What stands around each of some pieces, hashed. 0 is nothing."""

    before: np.ndarray
    after: np.ndarray
    after_next: np.ndarray
    next_letter: np.ndarray
    head: np.ndarray  # all of the word before the piece
    head_length: np.ndarray
    from_here: np.ndarray  # the piece with all that follows

    @staticmethod
    def of(divided: Ragged, pieces: Pieces) -> "_Around":
        """`divided` has each division's pieces as numbers."""
        spelt = pieces.spelt
        own = divided.values
        hashes = divided.with_values(spelt.whole[own])
        words = Hashed(list(map("".join, group(np.array(pieces.strings, object)[own].tolist(), divided.row_splits))))
        letters = offsets(spelt.lengths[own])
        head_length = letters[:-1] - letters[divided.row_starts][divided.row_ids]
        return _Around(
            before=hashes.shifted(-1),
            after=hashes.shifted(1),
            after_next=hashes.shifted(2),
            next_letter=divided.with_values(spelt.beginnings(1)[own]).shifted(1),
            head=words.beginnings(head_length, divided.row_ids),
            head_length=head_length,
            from_here=words.endings(words.lengths[divided.row_ids] - head_length, divided.row_ids),
        )

    def take(self, places: np.ndarray) -> "_Around":
        return _Around(*(column[places] for column in self))


def _number_pieces(typed: list[str]) -> tuple[Pieces, np.ndarray]:
    spellings = list(dict.fromkeys(typed))
    folded = small(composed(spellings))
    numbers = {piece: number for number, piece in enumerate(dict.fromkeys(folded))}
    number_of = dict(zip(spellings, map(numbers.__getitem__, folded), strict=True))
    return Pieces(list(numbers)), np.fromiter(map(number_of.__getitem__, typed), np.int64, len(typed))


class ChangeChoices(Choices):
    """A slot is a piece, and an option is a change to it."""

    def __init__(self, divisions: Sequence[Sequence[Division]], inventory: Inventory) -> None:
        self._inventory = inventory
        all_pieces, chances = zip(*chain.from_iterable(divisions), strict=True)
        self.words = run_numbers(np.array(list(map(len, divisions))))  # of each division
        self.logs = np.log(np.maximum(chances, _LEAST_CHANCE))
        self.typed = list(chain.from_iterable(all_pieces))  # the pieces of all the divisions

        self._pieces, numbers = _number_pieces(self.typed)
        divided = Ragged(numbers, offsets(list(map(len, all_pieces))))
        around = _Around.of(divided, self._pieces)
        slots = dense_numbers(mixed(0, self.words[divided.row_ids], numbers, *around))
        self.slots = divided.with_values(slots)  # of each division
        firsts = first_places(slots)

        self._proposals = inventory.propose(self._pieces)
        proposal_starts = run_starts(self._proposals.pieces)
        sizes = np.diff(proposal_starts)[numbers[firsts]]
        self.slot_count = len(sizes)
        self.option_slots = run_numbers(sizes)
        self._proposed = ranges(proposal_starts[numbers[firsts]], sizes)  # of each option
        self._around = around.take(firsts[self.option_slots])

    @cached_property
    def changes(self) -> np.ndarray:
        return self._proposals.changes[self._proposed]

    def giving(self, slots: np.ndarray, restored: list[str]) -> np.ndarray:
        """Whether each option gives what its slot should."""
        wanted = np.zeros(self.slot_count, np.uint64)
        wanted[slots] = Hashed(small(restored)).whole
        return self._proposals.results[self._proposed] == wanted[self.option_slots]

    def features(self) -> np.ndarray:
        inventory, spelt, proposed = self._inventory, self._pieces.spelt, self._proposed
        pieces, changes, results, stems = self._proposals
        hashes = spelt.whole[pieces]
        piece, change, stem = hashes[proposed], inventory.keys[changes][proposed], stems[proposed]
        last_1, last_2, last_3 = (spelt.endings(size, pieces)[proposed] for size in (1, 2, 3))
        first_2 = spelt.beginnings(2, pieces)[proposed]
        length = np.digitize(spelt.lengths, _LENGTH_STEPS)[pieces][proposed]
        as_morpheme = np.digitize(inventory.morpheme_counts[stems], _COUNT_STEPS)[proposed]
        as_piece = np.digitize(inventory.piece_counts[hashes], _COUNT_STEPS)[proposed]
        as_pair = np.digitize(inventory.pair_counts[mixed(0, hashes, results)], _COUNT_STEPS)[proposed]

        before, after, after_next, next_letter, head, head_length, from_here = self._around
        is_first, is_last = before == 0, after == 0
        place = 2 * is_first + is_last
        is_changed = self.changes > 0
        is_known = as_morpheme > 0
        # A word cannot vouch for itself.
        is_listed = (inventory.listed[stems] > 0)[proposed] & (is_changed | ~(is_first & is_last))
        base_is_listed = (inventory.listed[joined(head, head_length, stem)] > 0) & (is_changed | ~is_last)
        rest_is_listed = (inventory.listed[from_here] > 0) & ~is_first

        seen_together = [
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
        return np.stack([mixed(kind, *parts) for kind, parts in enumerate(seen_together)])
