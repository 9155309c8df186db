"""The words within a few edits of each query, by Wu and Manber's recurrence on the planes of `edit_planes`."""

from functools import cache, lru_cache

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.query import Query

from .bit_planes import BitPlanes, Levels
from .scores import host_rank_keys

CACHED_LEVELS = 1024
_PAIRS_A_CELL = 1000  # that the scan scores in the time of Python's calls for one cell of a few levels


def _band(edits: int, gap: int) -> list[tuple[int, int]]:
    """The (e, offset) that can still reach the end. An offset is how far the word is ahead of the query."""
    return [(e, offset) for e in range(edits + 1) for offset in range(-e, e + 1) if abs(gap - offset) <= edits - e]


@op(batched=("digits",))
def within_edits(xp: Namespace, planes: Array, digits: Array, *, gap: int, edits: int, transpositions: bool) -> Array:
    """(edits + 1 - |gap|, limbs, queries): the slots of the words within each number of edits, from |gap| up.

    `planes` is (position, digit row, limbs), for words `gap` longer than the queries. `digits` is (length, 2, queries).
    """
    band = _band(edits, gap)
    none = xp.zeros((digits.shape[2], planes.shape[2]), np.uint64)

    def read_symbol(step: Array, state: tuple[dict, dict]) -> tuple[dict, dict]:
        """A cell says whether the edit table is at most e there. Half a swap is a match one place out."""
        cells, half_swapped = state
        low, high = digits[step]

        @cache
        def equal(offset: int) -> Array:
            # What is read outside the word has no effect. CuPy's `clip` would refuse the loop's plain integer.
            own = planes[xp.minimum(xp.maximum(step + offset, 0), len(planes) - 1)]
            return own[low] & own[high]

        after: dict[tuple[int, int], Array] = {}
        for e, offset in band:
            cell = cells[e, offset] & equal(offset)
            substitution = cells.get((e - 1, offset))
            deletion = cells.get((e - 1, offset + 1))
            insertion = after.get((e - 1, offset - 1))
            for way in (substitution, deletion, insertion):
                cell = cell if way is None else cell | way
            if (e, offset) in half_swapped:
                cell = cell | (half_swapped[e, offset] & equal(offset - 1))
            after[e, offset] = cell
        return after, {(e, offset): cells[e - 1, offset] & equal(offset + 1) for e, offset in half_swapped}

    cells = {(e, offset): ~none if offset >= 0 else none for e, offset in band}
    half_swapped = {(e, offset): none for e, offset in band if transpositions and abs(offset) < e}
    if len(digits):
        cells, _ = xp.loop(0, len(digits), read_symbol, (cells, half_swapped))
    return xp.stack([cells[e, gap].T for e in range(abs(gap), edits + 1)])


def _set_bits(limbs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slot and the query of each bit that is set in (limbs, queries)."""
    limb, query = np.nonzero(limbs)
    which, bit = np.nonzero(np.unpackbits(limbs[limb, query].view(np.uint8), bitorder="little").reshape(-1, 64))
    return 64 * limb[which] + bit, query[which]


class WuManberIndex:
    """Searches by the array code: all the queries of one length together, a level at a time."""

    def __init__(
        self, backend: Backend, words: Ragged, alphabet_size: int, transpositions: bool, first_column: int
    ) -> None:
        self._backend = backend
        self._alphabet_size = alphabet_size
        self._size = len(words)
        self._transpositions = transpositions
        self._planes = planes = BitPlanes(words, alphabet_size, first_column)
        self._levels = lru_cache(CACHED_LEVELS)(self._planes.levels)
        self._on_backend = cache(lambda group: backend.put(planes.of_group(group)))

    def search(self, queries: Ragged, query: Query, collector: Collector) -> np.ndarray:
        """Offer `collector` all that can matter to each query. Gives the queries for which that was out of reach."""
        lengths = sorted(set(queries.lengths.tolist()))
        levels = {length: self._levels(length, query) for length in lengths}
        is_unresolved = self._visit_levels(queries, levels, query, collector)
        beyond = np.zeros(lengths[-1] + 1, np.float32)
        beyond[lengths] = [own.beyond for own in levels.values()]
        return is_unresolved | (collector.cutoffs <= beyond[queries.lengths])

    def _visit_levels(
        self, queries: Ragged, levels: dict[int, Levels], query: Query, collector: Collector
    ) -> np.ndarray:
        """Gives the queries that were left unfinished."""
        is_unresolved = np.zeros(len(queries), bool)
        for length, own in levels.items():
            rows = np.flatnonzero(queries.lengths == length)
            digits = self._planes.digits[queries.padded(rows, length)].transpose(0, 2, 1)
            for group, fewest, most, rank_key in zip(
                own.groups, own.fewest_edits, own.most_edits, own.rank_keys, strict=True
            ):
                going = collector.cutoffs[rows] <= rank_key
                rows, digits = rows[going], digits[:, :, going]
                if len(rows) * self._size < _PAIRS_A_CELL * length * (most + 1) ** 2:  # the scan is quicker for so few
                    is_unresolved[rows] = True
                    break
                queried, columns, edits = self._near_words(digits, int(group), int(fewest), int(most))
                longer = np.full_like(edits, max(length, self._planes.groups.length[group]))
                collector.add_pairs(rows[queried], columns, host_rank_keys(query, edits, longer))
        return is_unresolved

    def _near_words(self, digits: np.ndarray, group: int, fewest: int, most: int) -> tuple[np.ndarray, ...]:
        """The query, the column and the edits of each word of a group that is from `fewest` to `most` edits away."""
        planes = self._on_backend(group)
        columns = self._planes.columns[self._planes.groups.first_slot[group] :]
        gap = int(self._planes.groups.length[group]) - len(digits)
        step = self._backend.capacity(256 * planes.shape[2])
        found = []
        for first in range(0, digits.shape[2], step):
            part = digits[:, :, first : first + step]
            within = self._backend.call(
                within_edits, planes, part, gap=gap, edits=most, transpositions=self._transpositions
            )
            for edits in range(fewest, most + 1):
                own = edits - abs(gap)
                slots, queries = _set_bits(within[own] & ~within[own - 1] if own else within[own])
                is_word = columns[slots] >= 0
                found.append((first + queries[is_word], columns[slots[is_word]], np.full(is_word.sum(), edits)))
        return tuple(map(np.concatenate, zip(*found, strict=True)))
