"""The words of a comparative list as arrays, the pairs that share a concept, and the ops that compare pairs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend, Op
from morphgpu.core import random
from morphgpu.core.numbering import number_keys
from morphgpu.core.ragged import Ragged, offsets, ranges, round_up, row_splits_of

from ..ops.align_rows import match_rows, score_rows, shuffled_pairs
from ..scores import ROLE_TABLE, SoundSequences, in_units

_GAP_WEIGHT = 0.7  # words of a family differ by whole affixes, which an alignment of known cognates seldom meets
_WIDTH_STEP = 4
_PAIRS_PER_BLOCK = 2**18


class WordPairs(NamedTuple):
    """One entry a pair of words, in order of the last field."""

    left: np.ndarray
    right: np.ndarray
    links: np.ndarray  # the number of its pair of languages

    def take(self, chosen: np.ndarray | slice) -> "WordPairs":
        return WordPairs(*(column[chosen] for column in self))


class AlignedSymbols(NamedTuple):
    """One entry for each two symbols that are aligned, in order of the first field."""

    links: np.ndarray
    cells: np.ndarray  # left symbol * symbols + right symbol


def rows_of(wanted: range, links: np.ndarray) -> slice:
    """The entries that some links have in a sorted column. Bounds of its own type spare converting it."""
    return slice(*np.searchsorted(links, np.array([wanted.start, wanted.stop], np.int32)))


@dataclass(frozen=True, eq=False)
class Family:
    """The words are in order of concept, and then of language. A *link* is a pair of languages that share a concept."""

    sequences: SoundSequences
    languages: np.ndarray  # (words,)
    concepts: np.ndarray
    pairs: WordPairs  # every two words of one concept
    linked: np.ndarray  # (2, links) languages
    by_concept: np.ndarray  # the pairs in order of their words, which is each concept's upper triangle in turn

    @classmethod
    def of(cls, sequences: SoundSequences, languages: np.ndarray, concepts: np.ndarray) -> Self:
        rows = np.arange(len(concepts), dtype=np.int32)
        later_words = row_splits_of(concepts)[concepts + 1] - rows - 1
        left = np.repeat(rows, later_words)
        right = ranges(rows + 1, later_words).astype(np.int32)

        language_count = int(languages.max()) + 1
        keys, links = number_keys(languages[left] * language_count + languages[right], language_count**2)
        order = np.argsort(links, kind="stable")
        by_concept = np.empty(len(order), np.int32)
        by_concept[order] = np.arange(len(order))
        pairs = WordPairs(left, right, links.astype(np.int32)).take(order)
        return cls(sequences, languages, concepts, pairs, np.stack(np.divmod(keys, language_count)), by_concept)

    @property
    def link_count(self) -> int:
        return self.linked.shape[1]

    @cached_property
    def are_synonyms(self) -> np.ndarray:
        """For each pair, whether its words are of one language."""
        return (self.linked[0] == self.linked[1])[self.pairs.links]

    def shuffled(self, links: range, draws: int, seed: int, backend: Backend) -> WordPairs:
        """For each of some links, random words of its two languages that mean different things."""
        members = np.argsort(self.languages, kind="stable").astype(np.int32)
        words = row_splits_of(self.languages), members, random.keys(seed, 1)
        drawn = backend.call(shuffled_pairs, self.linked[:, links], *words, draws=draws)
        left, right = drawn.transpose(0, 2, 1).reshape(2, -1)
        numbers = np.repeat(np.arange(links.start, links.stop, dtype=np.int32), draws)
        return WordPairs(left, right, numbers).take(self.concepts[left] != self.concepts[right])


class PairAligner:
    """Keeps the words on the backend, and aligns any pairs of them in tiles."""

    def __init__(self, sequences: SoundSequences, backend: Backend) -> None:
        words = sequences.words
        self._backend = backend
        self._lengths = words.lengths
        sides = np.zeros((3, self._width_for(words.longest), len(words)), np.int32)
        sides[:, words.positions, words.row_ids] = words.values, sequences.roles, in_units(_GAP_WEIGHT * sequences.gaps)
        self._words = backend.put((sides, words.lengths))
        self._role_table = backend.put(in_units(ROLE_TABLE))

    def _width_for(self, length: int) -> int:
        return self._backend.width_for(round_up(length, _WIDTH_STEP))

    def _over_tiles(self, op: Op, pairs: np.ndarray, tables: np.ndarray) -> Iterator[tuple[np.ndarray, Any]]:
        """Each tile's numbers among the `pairs` (3, pairs), and what the op gives for them."""
        backend = self._backend
        on_backend = backend.put(in_units(tables))
        longer = Ragged(pairs[0], offsets(self._lengths[pairs[:2]].max(axis=0)))  # only its lengths are read
        buckets = longer.buckets(self._width_for, lambda width: backend.capacity(8 * (width + 1) ** 2))

        def work(bucket: tuple[np.ndarray, int]) -> tuple[np.ndarray, Any]:
            numbers, width = bucket
            tile = backend.put(pairs.take(backend.filled_out(numbers), axis=1))
            found = backend.run(op, *self._words, tile, on_backend, self._role_table, width=width)
            return numbers, backend.get(found)[..., : len(numbers)]

        return backend.map(work, buckets)

    def totals(self, pairs: WordPairs, tables: np.ndarray, first_link: int) -> np.ndarray:
        """In units. There is a table for each link from the first on, or one for all."""
        totals = np.empty(len(pairs.left), np.int32)
        table_numbers = np.minimum(pairs.links - first_link, len(tables) - 1)
        rows = np.stack([pairs.left, pairs.right, table_numbers])
        for numbers, tile_totals in self._over_tiles(score_rows, rows, tables):
            totals[numbers] = tile_totals
        return totals

    def matches(self, pairs: WordPairs, table: np.ndarray) -> Iterator[AlignedSymbols]:
        """For a block of pairs at a time."""
        for first in range(0, len(pairs.links), _PAIRS_PER_BLOCK):
            yield self._matches(pairs.take(slice(first, first + _PAIRS_PER_BLOCK)), table)

    def _matches(self, pairs: WordPairs, table: np.ndarray) -> AlignedSymbols:
        links, cells = [pairs.links[:0]], [np.zeros(0, np.int32)]
        on_one_table = np.stack([pairs.left, pairs.right, np.zeros_like(pairs.left)])
        for numbers, tile_cells in self._over_tiles(match_rows, on_one_table, table[None]):
            is_match = tile_cells.T >= 0
            links.append(np.repeat(pairs.links[numbers], is_match.sum(axis=1)))
            cells.append(tile_cells.T[is_match].astype(np.int32))
        all_links = np.concatenate(links)
        order = np.argsort(all_links, kind="stable")
        return AlignedSymbols(all_links[order], np.concatenate(cells)[order])
