"""Aligning many pairs of words at once by segments: the one dynamic program under cognates, inflection and scoring."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..backends import Array, Backend, Namespace, op
from ..words import Tile, Words, offsets, ranges

IMPOSSIBLE = -(2**29)
_LANES = 8  # the most pairs that a kernel takes at once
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


def _room(xp: Namespace, rows: int, columns: int, pairs: int) -> tuple[Array, Array, Array, Array]:
    """What the kernels write: best, moves, steps and totals."""
    best, moves = (xp.empty((rows, columns, pairs), np.int32) for _ in range(2))
    return best, moves, xp.zeros((rows + columns - 2, 2, pairs), np.int32), xp.empty(pairs, np.int32)


@align.fuse
def _fused(
    backend: Backend, scores: Array, source_lengths: Array, target_lengths: Array, *, lone_insertions: bool
) -> tuple[Array, Array]:
    *shape, pairs = scores.shape
    room = _room(backend.xp, *scores.shape[2:])
    backend.launch("align", pairs, scores, *shape, source_lengths, target_lengths, lone_insertions, *room)
    return room[2:]


@op(0, 1, 2, 3)
def align_symbols(
    xp: Namespace,
    source: Array,
    target: Array,
    source_lengths: Array,
    target_lengths: Array,
    table: Array,
    role_table: Array,
    run_bonus: int,
) -> tuple[Array, Array]:
    """`align` with one symbol or none on each side. A side is (3, width, pairs): symbols, roles, and gap scores.

    Two symbols score `table[one, other]`, and their roles add `role_table[one, other]`. A table of one cell is the
    score of any two unequal symbols, and equal ones then score 0. Equal symbols that follow equal symbols earn
    `run_bonus`, which keeps a shared stem in one piece.
    """
    (source, source_roles, deletions), (target, target_roles, insertions) = source, target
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


@align_symbols.fuse
def _fused_symbols(
    backend: Backend,
    source: Array,
    target: Array,
    source_lengths: Array,
    target_lengths: Array,
    table: Array,
    role_table: Array,
    run_bonus: int,
) -> tuple[Array, Array]:
    (_, width, pairs), sides = source.shape, [source, target, source_lengths, target_lengths]
    if pairs % _LANES:
        places = backend.xp.minimum(backend.xp.arange(pairs + -pairs % _LANES), pairs - 1)
        sides = [side.take(places, axis=-1) for side in sides]
    room = _room(backend.xp, width + 1, width + 1, len(sides[2]))
    tables = table, len(table), role_table, len(role_table)
    backend.launch("align_symbols", len(sides[2]), *tables, *sides[:2], width, *sides[2:], run_bonus, *room)
    return room[2][..., :pairs], room[3][:pairs]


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


def pair_tiles(
    backend: Backend, sources: Words, targets: Words, cell_bytes: int, step: int = 1
) -> list[tuple[Tile, Tile]]:
    """Pairs grouped by their longer word, rounded up to a multiple of `step`."""
    longer = Words(sources.symbols, offsets(np.maximum(sources.lengths, targets.lengths)))
    buckets = longer.buckets(
        lambda length: backend.width_for(length + -length % step),
        lambda width: backend.capacity(cell_bytes * (width + 1) ** 2),
    )
    return [(sources.tile(*bucket), targets.tile(*bucket)) for bucket in buckets]


def align_tiles(
    backend: Backend, tiles: list[tuple[Tile, Tile]], work: Callable[[int], tuple[np.ndarray, np.ndarray]]
) -> Aligned:
    """Gather the results of `align` for each numbered tile."""
    count = sum(len(source.rows) for source, _ in tiles)
    results = list(backend.map(work, range(len(tiles))) if count > 5000 else map(work, range(len(tiles))))
    counts, totals = np.zeros((2, count), np.int64)
    for (source, _), (steps, scores) in zip(tiles, results, strict=True):
        counts[source.rows], totals[source.rows] = np.count_nonzero(steps[:, 0] | steps[:, 1], axis=0), scores
    starts = offsets(counts)
    source_sizes, target_sizes = np.empty((2, starts[-1] + 1), np.int64)  # the last takes the padding
    for (source, _), (steps, _) in zip(tiles, results, strict=True):
        step = np.arange(1, counts[source.rows].max() + 1)[:, None]
        places = np.where(step <= counts[source.rows], starts[source.rows + 1] - step, -1)
        source_sizes[places], target_sizes[places] = steps[: len(step), 0], steps[: len(step), 1]
    return Aligned(source_sizes[:-1], target_sizes[:-1], starts, totals)


class SymbolAligner:
    """Aligns the same pairs symbol by symbol, again and again as the scores are refined.

    `roles` and `gaps` have an entry for each symbol of the sources, and then for each of the targets.
    """

    def __init__(self, backend: Backend, sources: Words, targets: Words, roles: np.ndarray | None = None) -> None:
        self._backend = backend
        # The tiles hold each symbol's place, by which its code, role and gap score are fetched.
        size, symbols = len(sources.symbols), np.append(sources.symbols, targets.symbols)
        places = np.arange(len(symbols), dtype=np.int32)
        self._values = np.zeros((3, len(symbols) + 1), np.int32)  # the last is for padding
        self._values[0, :-1], self._values[1, :-1] = symbols, 0 if roles is None else roles
        sides = Words(places[:size], sources.starts), Words(places[size:], targets.starts)
        self._tiles = pair_tiles(backend, *sides, 8, step=8)

    def __call__(
        self, table: np.ndarray, gaps: np.ndarray | int, run_bonus: int = 0, role_table: np.ndarray = _NO_ROLES
    ) -> Aligned:
        tables = self._backend.put((table.astype(np.int32), role_table.astype(np.int32)))
        self._values[2, :-1] = gaps

        def work(number: int) -> tuple[np.ndarray, np.ndarray]:
            source, target = self._tiles[number]
            sides = (self._values.take(side.codes, axis=1) for side in (source, target))
            return self._backend.call(align_symbols, *sides, source.lengths, target.lengths, *tables, run_bonus)

        return align_tiles(self._backend, self._tiles, work)


def edit_distances(backend: Backend, sources: Words, targets: Words, substitution: int = 1) -> np.ndarray:
    return -SymbolAligner(backend, sources, targets)(np.array([[-substitution]]), -1).totals
