"""The words within a few edits of each query, by the recurrence of Wu and Manber (1992) on a bit-sliced corpus."""

from functools import cache, lru_cache

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.ragged import Ragged
from morphgpu.similarity.ops.collectors import Collector
from morphgpu.similarity.ops.query import Query

from .bit_planes import BitPlanes, Levels
from .scores import host_rank_keys

CACHED_LEVELS = 1024
_PAIRS_PER_CELL = 1000  # that the scan scores in the time of Python's calls for one cell of a few levels


def _band(edits: int, gap: int) -> list[tuple[int, int]]:
    """The cells (e, offset) in the band of Ukkonen (1985). An offset is how far the word is ahead of the query."""
    return [(e, offset) for e in range(edits + 1) for offset in range(-e, e + 1) if abs(gap - offset) <= edits - e]


@op(batched=("digits",))
def within_edits(xp: Namespace, planes: Array, digits: Array, *, gap: int, edits: int, transpositions: bool) -> Array:
    """(edits + 1 - |gap|, limbs, queries): the slots of the words within each number of edits, from |gap| up.

    `planes` is (position, digit row, limbs), for words `gap` longer than the queries. `digits` is (length, 2, queries).
    """
    band = _band(edits, gap)
    none = xp.zeros((digits.shape[2], planes.shape[2]), np.uint64)

    def read_symbol(step: Array, state: tuple[dict, dict]) -> tuple[dict, dict]:
        """A cell says whether the distance there is at most e. `half_transposed` has a transposition's first match."""
        cells, half_transposed = state
        low, high = digits[step]

        @cache
        def equal(offset: int) -> Array:
            # What is read outside the word has no effect. CuPy's `clip` would refuse the loop's plain integer.
            position_planes = planes[xp.minimum(xp.maximum(step + offset, 0), len(planes) - 1)]
            return position_planes[low] & position_planes[high]

        after: dict[tuple[int, int], Array] = {}
        for e, offset in band:
            cell = cells[e, offset] & equal(offset)
            substitution = cells.get((e - 1, offset))
            deletion = cells.get((e - 1, offset + 1))
            insertion = after.get((e - 1, offset - 1))
            for predecessor in (substitution, deletion, insertion):
                cell = cell if predecessor is None else cell | predecessor
            if (e, offset) in half_transposed:
                cell = cell | (half_transposed[e, offset] & equal(offset - 1))
            after[e, offset] = cell
        return after, {(e, offset): cells[e - 1, offset] & equal(offset + 1) for e, offset in half_transposed}

    cells = {(e, offset): ~none if offset >= 0 else none for e, offset in band}
    half_transposed = {(e, offset): none for e, offset in band if transpositions and abs(offset) < e}
    if len(digits):
        cells, _ = xp.loop(0, len(digits), read_symbol, (cells, half_transposed))
    return xp.stack([cells[e, gap].T for e in range(abs(gap), edits + 1)])


def _set_bits(limbs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slot and the query of each bit that is set in (limbs, queries)."""
    limb, query = np.nonzero(limbs)
    which, bit = np.nonzero(np.unpackbits(limbs[limb, query].view(np.uint8), bitorder="little").reshape(-1, 64))
    return 64 * limb[which] + bit, query[which]


class WuManberIndex:
    """Searches by array code: all the queries of one length together, a level at a time."""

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
        """As `CandidateIndex.search`."""
        lengths = sorted(set(queries.lengths.tolist()))
        levels = {length: self._levels(length, query) for length in lengths}
        is_unresolved = self._visit_levels(queries, levels, query, collector)
        beyond = np.zeros(lengths[-1] + 1, np.float32)
        beyond[lengths] = [of_length.beyond for of_length in levels.values()]
        return is_unresolved | (collector.cutoffs <= beyond[queries.lengths])

    def _visit_levels(
        self, queries: Ragged, levels: dict[int, Levels], query: Query, collector: Collector
    ) -> np.ndarray:
        """Returns a mask of the queries that were left unresolved."""
        is_unresolved = np.zeros(len(queries), bool)
        for length, of_length in levels.items():
            rows = np.flatnonzero(queries.lengths == length)
            digits = self._planes.digits[queries.padded(rows, length)].transpose(0, 2, 1)
            for group, min_distance, max_distance, rank_key in zip(
                of_length.groups, of_length.min_edits, of_length.max_edits, of_length.rank_keys, strict=True
            ):
                is_active = collector.cutoffs[rows] <= rank_key
                rows, digits = rows[is_active], digits[:, :, is_active]
                if (
                    len(rows) * self._size < _PAIRS_PER_CELL * length * (max_distance + 1) ** 2
                ):  # the scan is quicker for so few
                    is_unresolved[rows] = True
                    break
                queried, columns, edits = self._near_words(digits, int(group), int(min_distance), int(max_distance))
                longer = np.full_like(edits, max(length, self._planes.groups.length[group]))
                collector.add_pairs(rows[queried], columns, host_rank_keys(query, edits, longer))
        return is_unresolved

    def _near_words(
        self, digits: np.ndarray, group: int, min_distance: int, max_distance: int
    ) -> tuple[np.ndarray, ...]:
        """The query, column and distance of each word of a group that is `min_distance` to `max_distance` away."""
        planes = self._on_backend(group)
        columns = self._planes.columns[self._planes.groups.first_slot[group] :]
        gap = int(self._planes.groups.length[group]) - len(digits)
        step = self._backend.capacity(256 * planes.shape[2])
        found = []
        for first in range(0, digits.shape[2], step):
            part = digits[:, :, first : first + step]
            within = self._backend.call(
                within_edits, planes, part, gap=gap, edits=max_distance, transpositions=self._transpositions
            )
            for edits in range(min_distance, max_distance + 1):
                row = edits - abs(gap)
                slots, queries = _set_bits(within[row] & ~within[row - 1] if row else within[row])
                is_word = columns[slots] >= 0
                found.append((first + queries[is_word], columns[slots[is_word]], np.full(is_word.sum(), edits)))
        return tuple(map(np.concatenate, zip(*found, strict=True)))
