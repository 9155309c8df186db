"""Aligning two whole lists, row against row, in tiles of pairs of like length."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from morphgpu.backends import Backend

from .align import align_symbols
from .ragged import Ragged, Tile, offsets, ranges, round_up, run_numbers

_NO_ROLES = np.zeros((1, 1))
_PAIRS_FOR_THREADS = 5000  # fewer are not worth starting them


@dataclass(frozen=True)
class Aligned:
    """The segments of all the pairs, end to end and in order, so that their sizes add up to the words."""

    source_sizes: np.ndarray  # (segments,)
    target_sizes: np.ndarray
    starts: np.ndarray  # (pairs + 1,) each pair's run of segments
    totals: np.ndarray  # (pairs,)

    @staticmethod
    def empty() -> "Aligned":
        none = np.zeros(0, np.int64)
        return Aligned(none, none, offsets(none), none)

    @cached_property
    def row_ids(self) -> np.ndarray:
        """The pair that each segment belongs to."""
        return run_numbers(np.diff(self.starts))

    def take(self, rows: np.ndarray) -> "Aligned":
        counts = np.diff(self.starts)[rows]
        kept = ranges(self.starts[rows], counts)
        return Aligned(self.source_sizes[kept], self.target_sizes[kept], offsets(counts), self.totals[rows])

    def matches(self) -> tuple[np.ndarray, np.ndarray]:
        """Where segments have one symbol or none a side: the places of the symbols that stand against one another."""
        reads = self.source_sizes > 0
        writes = self.target_sizes > 0
        return np.flatnonzero(writes[reads]), np.flatnonzero(reads[writes])

    def segments(self, sources: Ragged, targets: Ragged) -> tuple[Ragged, Ragged]:
        """Each segment's two sides, as words."""
        return Ragged(sources.values, offsets(self.source_sizes)), Ragged(targets.values, offsets(self.target_sizes))


def pair_tiles(
    backend: Backend, sources: Ragged, targets: Ragged, cell_bytes: int, step: int = 1
) -> list[tuple[Tile, Tile]]:
    """Pairs grouped by their longer word, rounded up to a multiple of `step`."""
    longer = Ragged(sources.values, offsets(np.maximum(sources.lengths, targets.lengths)))  # only its lengths are read
    buckets = longer.buckets(
        lambda length: backend.width_for(round_up(length, step)),
        lambda width: backend.capacity(cell_bytes * (width + 1) ** 2),
    )
    return [(sources.tile(rows, width), targets.tile(rows, width)) for rows, width in buckets]


def align_tiles(
    backend: Backend, tiles: list[tuple[Tile, Tile]], work: Callable[[int], tuple[np.ndarray, np.ndarray]]
) -> Aligned:
    """Gather the results of `align`, which `work` gives for each numbered tile."""
    tile_rows = [source.rows for source, _ in tiles]
    pairs = sum(map(len, tile_rows))
    run = backend.map if pairs > _PAIRS_FOR_THREADS else map
    results = list(run(work, range(len(tiles))))

    counts = np.zeros(pairs, np.int64)
    totals = np.zeros(pairs, np.int64)
    for rows, (steps, scores) in zip(tile_rows, results, strict=True):
        counts[rows] = np.count_nonzero(steps[:, 0] | steps[:, 1], axis=0)
        totals[rows] = scores

    starts = offsets(counts)
    source_sizes, target_sizes = np.empty((2, starts[-1] + 1), np.int64)  # the last entry takes the padding
    for rows, (steps, _) in zip(tile_rows, results, strict=True):
        max_steps = counts[rows].max()
        back = np.arange(1, max_steps + 1)[:, None]
        places = np.where(back <= counts[rows], starts[rows + 1] - back, -1)
        source_sizes[places] = steps[:max_steps, 0]
        target_sizes[places] = steps[:max_steps, 1]
    return Aligned(source_sizes[:-1], target_sizes[:-1], starts, totals)


class SymbolAligner:
    """Aligns the same pairs symbol by symbol, again and again as the scores are refined.

    `roles` and `gaps` have an entry for each symbol of the sources, and then for each of the targets.
    """

    def __init__(self, backend: Backend, sources: Ragged, targets: Ragged, roles: np.ndarray | None = None) -> None:
        self._backend = backend
        both = sources.concat(targets)
        # The tiles hold each symbol's place, by which its three values are fetched. The last place is for padding.
        self._values = np.zeros((3, len(both.values) + 1), np.int32)
        codes, symbol_roles, self._gaps = self._values[:, :-1]
        codes[:] = both.values
        if roles is not None:
            symbol_roles[:] = roles
        places = both.with_values(np.arange(len(both.values), dtype=np.int32))
        self._tiles = pair_tiles(backend, *places.split_at(len(sources)), cell_bytes=8, step=8)

    def __call__(
        self, table: np.ndarray, gaps: np.ndarray | int, run_bonus: int = 0, role_table: np.ndarray = _NO_ROLES
    ) -> Aligned:
        tables = self._backend.put((table.astype(np.int32), role_table.astype(np.int32)))
        self._gaps[:] = gaps

        def work(number: int) -> tuple[np.ndarray, np.ndarray]:
            source, target = self._tiles[number]
            sides = self._values.take(source.codes, axis=1), self._values.take(target.codes, axis=1)
            return self._backend.call(align_symbols, *sides, source.lengths, target.lengths, *tables, run_bonus)

        return align_tiles(self._backend, self._tiles, work)


def edit_distances(backend: Backend, sources: Ragged, targets: Ragged, substitution: int = 1) -> np.ndarray:
    aligned = SymbolAligner(backend, sources, targets)(np.array([[-substitution]]), gaps=-1)
    return -aligned.totals
