"""Aligning many pairs of words at once by segments: the one dynamic program under cognates, inflection and scoring."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..backends import Array, Backend, Namespace, op
from ..words import Tile, Words, offsets, ranges

IMPOSSIBLE = -(2**29)
_NO_ROLES = np.zeros((1, 1))


@op(0, 1, 2)
def align(
    xp: Namespace, scores: Array, source_lengths: Array, target_lengths: Array, *, lone_insertions: bool
) -> tuple[Array, Array]:
    """Each pair's segments from the last back, as sizes (step, 2, pair) that end in zeros, and its total.

    `scores[a, b, i, j, pair]` is the int32 score of the `a` source symbols before `i` against the `b` target symbols
    before `j`. A tie goes to the last segment with the smaller `a`, then the smaller `b`. With `lone_insertions`,
    an insertion never follows another.
    """
    source_sizes, target_sizes, rows, columns, pairs = scores.shape
    pair, top, left = xp.arange(pairs), source_sizes - 1, target_sizes - 1
    shape = (rows + top, columns + left, pairs)  # with a border, so that every cell has all its predecessors

    def fill(cell: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        best, moves = state
        i, j = cell // columns, cell % columns
        before = xp.window(xp.window(best, i, source_sizes), j, target_sizes, 1)[::-1, ::-1]
        allowed = before > IMPOSSIBLE
        if lone_insertions:
            last = xp.window(moves[i + top], j, target_sizes)[::-1]
            allowed = xp.set_at(allowed, 0, allowed[0] & ((last == 0) | (last >= target_sizes)))
        totals = xp.where(allowed, xp.maximum(before + scores[:, :, i, j], IMPOSSIBLE), IMPOSSIBLE).reshape(-1, pairs)
        move, place = totals.argmax(axis=0), (i + top, j + left)
        return xp.set_at(best, place, totals[move, pair]), xp.set_at(moves, place, move.astype(np.int32))

    best = xp.set_at(xp.full(shape, IMPOSSIBLE, np.int32), (top, left), 0)
    best, moves = xp.loop(1, rows * columns, fill, (best, xp.zeros(shape, np.int32)))

    def retreat(step: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        i, j, steps = state
        move = moves[i + top, j + left, pair]
        a, b = move // target_sizes, move % target_sizes
        return i - a, j - b, xp.set_at(steps, step, xp.stack([a, b]))

    steps = xp.zeros((rows + columns - 2, 2, pairs), np.int32)
    steps = xp.loop(0, len(steps), retreat, (source_lengths, target_lengths, steps))[2]
    return steps, best[source_lengths + top, target_lengths + left, pair]


@align.fuse
def _fused(
    backend: Backend, scores: Array, source_lengths: Array, target_lengths: Array, *, lone_insertions: bool
) -> tuple[Array, Array]:
    xp, (*sizes, rows, columns, pairs) = backend.xp, scores.shape
    room = xp.empty((2, rows, columns, pairs), np.int32)
    steps, totals = xp.zeros((rows + columns - 2, 2, pairs), np.int32), xp.empty(pairs, np.int32)
    lengths = source_lengths, target_lengths
    backend.launch(
        "align", pairs, scores, *sizes, rows, columns, *lengths, lone_insertions, room[0], room[1], steps, totals
    )
    return steps, totals


@op(1, 2, 3, 4, 5, 6)
def align_symbols(
    xp: Namespace,
    table: Array,
    source: Array,
    target: Array,
    deletions: Array,
    insertions: Array,
    source_lengths: Array,
    target_lengths: Array,
    run_bonus: int,
    role_table: Array,
) -> tuple[Array, Array]:
    """`align` with one symbol or none on each side. Two symbols score `table[source, target]`.

    A code is symbol * len(role_table) + role, and two roles add `role_table[one, other]` to their symbols' score.
    `deletions` and `insertions` are shaped like the codes, and score each symbol against a gap. A table of one cell
    is the score of any two unequal symbols, and equal ones then score 0. Equal symbols that follow equal symbols
    earn `run_bonus`, which keeps a shared stem in one piece.
    """
    (source, source_roles), (target, target_roles) = (
        (codes // len(role_table), codes % len(role_table)) for codes in (source, target)
    )
    by_role = role_table[source_roles[:, None], target_roles]
    same = source[:, None] == target
    matches = xp.where(same, 0, table[0, 0]) if table.size == 1 else table[source[:, None], target]
    matches = xp.set_at(
        matches, (slice(1, None),) * 2, matches[1:, 1:] + (same[1:, 1:] & same[:-1, :-1]).astype(np.int32) * run_bonus
    )
    scores = xp.zeros((2, 2, len(source) + 1, len(target) + 1, source.shape[1]), np.int32)
    scores = xp.set_at(scores, (1, 1, slice(1, None), slice(1, None)), matches + by_role)
    scores = xp.set_at(scores, (1, 0, slice(1, None)), deletions[:, None])
    scores = xp.set_at(scores, (0, 1, slice(None), slice(1, None)), insertions[None])
    return xp.run(align, scores, source_lengths, target_lengths, lone_insertions=False)


@dataclass(frozen=True)
class Aligned:
    """The segments of all the pairs, end to end and in order, so that their sizes add up to the words."""

    source_sizes: np.ndarray
    target_sizes: np.ndarray
    starts: np.ndarray  # (pairs + 1,) each pair's run of segments
    totals: np.ndarray

    def take(self, rows: np.ndarray) -> "Aligned":
        counts = np.diff(self.starts)[rows]
        kept = ranges(self.starts[rows], counts)
        return Aligned(self.source_sizes[kept], self.target_sizes[kept], offsets(counts), self.totals[rows])


def pair_tiles(backend: Backend, sources: Words, targets: Words, cell_bytes: int) -> list[tuple[Tile, Tile]]:
    """Pairs grouped by their longer word."""
    longer = Words(sources.symbols, offsets(np.maximum(sources.lengths, targets.lengths)))
    buckets = longer.buckets(backend.width_for, lambda width: backend.capacity(cell_bytes * (width + 1) ** 2))
    return [(sources.tile(*bucket), targets.tile(*bucket)) for bucket in buckets]


def align_tiles(
    backend: Backend, tiles: list[tuple[Tile, Tile]], work: Callable[[int], tuple[np.ndarray, np.ndarray]]
) -> Aligned:
    """Gather the results of `align` for each numbered tile."""
    count = sum(len(source.rows) for source, _ in tiles)
    results = list(backend.map(work, range(len(tiles))) if count > 5000 else map(work, range(len(tiles))))
    counts, totals = np.zeros((2, count), np.int64)
    for (source, _), (steps, scores) in zip(tiles, results, strict=True):
        counts[source.rows], totals[source.rows] = steps.any(axis=1).sum(axis=0), scores
    starts = offsets(counts)
    sizes = np.zeros((2, starts[-1]), np.int64)
    for (source, _), (steps, _) in zip(tiles, results, strict=True):
        step, pair = np.nonzero(steps.any(axis=1))
        sizes[:, starts[source.rows[pair] + 1] - 1 - step] = steps[step, :, pair].T
    return Aligned(sizes[0], sizes[1], starts, totals)


class SymbolAligner:
    """Aligns the same pairs symbol by symbol, again and again as the scores are refined."""

    def __init__(self, backend: Backend, sources: Words, targets: Words) -> None:
        self._backend, self._sources, self._targets = backend, sources, targets
        self._tiles = pair_tiles(backend, sources, targets, 16)

    def __call__(
        self,
        table: np.ndarray,
        deletions: np.ndarray,
        insertions: np.ndarray,
        run_bonus: int = 0,
        role_table: np.ndarray = _NO_ROLES,
    ) -> Aligned:
        """`deletions` and `insertions` have a score for each symbol of the sources and of the targets."""
        on_backend = self._backend.put(table.astype(np.int32))
        gaps = (
            Words(deletions.astype(np.int32), self._sources.starts),
            Words(insertions.astype(np.int32), self._targets.starts),
        )

        def work(number: int) -> tuple[np.ndarray, np.ndarray]:
            source, target = self._tiles[number]
            own = (side.padded(source.rows, len(source.codes)) for side in gaps)
            return self._backend.call(
                align_symbols,
                on_backend,
                source.codes,
                target.codes,
                *own,
                source.lengths,
                target.lengths,
                run_bonus,
                role_table.astype(np.int32),
            )

        return align_tiles(self._backend, self._tiles, work)


def edit_distances(backend: Backend, sources: Words, targets: Words, substitution: int = 1) -> np.ndarray:
    deletions, insertions = (np.full(len(side.symbols), -1) for side in (sources, targets))
    return -SymbolAligner(backend, sources, targets)(np.array([[-substitution]]), deletions, insertions).totals
