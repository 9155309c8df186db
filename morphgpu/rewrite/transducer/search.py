"""Decoding: the transducer's best runs of actions for a whole list, a tile of like words at a time."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from morphgpu.backends import Backend
from morphgpu.backends.base import halving
from morphgpu.core.ragged import Ragged, Tile, offsets, round_up
from morphgpu.progress import track

from ..ops.beam_search import Beam, Chooser, extend_beam, start_beam
from ..ops.transducer import STOP
from ..rewriter import Queries

_STEPS_UNWATCHED = 4  # between looks at whether every word has ended
_STEPS_UNNARROWED = 2  # the same, where the words that have ended can be dropped
_WORTH_DROPPING = 32  # hypotheses that have ended
_MANY_HYPOTHESES = 10_000
_HYPOTHESIS_BYTES = 1024
_READER_BYTES = 1024


class Found(NamedTuple):
    """Hypotheses, sorted by their queries."""

    actions: Ragged
    rows: np.ndarray
    scores: np.ndarray  # log probabilities
    margins: np.ndarray  # for a lone hypothesis: the least by which one of its actions won, in log odds

    def take(self, kept: np.ndarray) -> "Found":
        return Found(self.actions.take(kept), self.rows[kept], self.scores[kept], self.margins[kept])

    def of_rows(self, rows: np.ndarray) -> "Found":
        """For a search of only these rows of the queries."""
        return self._replace(rows=rows[self.rows])

    @staticmethod
    def merged(parts: Sequence["Found"]) -> "Found":
        """Those of one query keep the order of the parts."""
        actions, *columns = zip(*parts, strict=True)
        symbols = np.concatenate([part.values for part in actions])
        starts = offsets(np.concatenate([part.lengths for part in actions]))
        found = Found(Ragged(symbols, starts), *map(np.concatenate, columns))
        return found.take(np.argsort(found.rows, kind="stable"))


def _run_beam(
    tile: Tile, bundles: np.ndarray, chooser: Chooser, spare: int, k: int | None, backend: Backend
) -> Iterator[tuple[np.ndarray, Beam]]:
    """The tile's words as they end, by their columns, with their hypotheses."""
    codes, lengths, bundles = backend.put((tile.codes, tile.lengths, bundles.astype(np.int32)))
    size = k or 1
    steps = tile.width + spare
    words, beam = backend.run(start_beam, codes, lengths, bundles, chooser, size=size, steps=steps)
    # A GPU gains little from a narrower step, and JAX would compile it afresh.
    may_narrow = not (backend.device_memory or backend.new_shape_seconds)
    stride = _STEPS_UNNARROWED if may_narrow else _STEPS_UNWATCHED
    columns = np.arange(len(tile.rows))
    first_look = int(tile.lengths.max()) + 1  # no word ends before it is read
    for first, last in pairwise([0, *range(first_look, steps, stride), steps]):
        beam = backend.run(extend_beam, beam, first, last, words, spare, chooser, scored=bool(k))
        goes_on = backend.get(beam.live).reshape(-1, size).any(axis=1)
        if not goes_on.any():
            break
        if may_narrow and size * np.count_nonzero(~goes_on) >= _WORTH_DROPPING:
            yield columns[~goes_on], beam.take(np.repeat(~goes_on, size))
            columns = columns[goes_on]
            beam = beam.take(np.repeat(goes_on, size))
            words = words._replace(searched=columns)
    yield columns, beam


def search(queries: Queries, chooser: Chooser, spare: int, k: int | None, backend: Backend) -> Found:
    """`k` hypotheses for each query, or with no `k` an unscored one. Each has `spare` steps beyond its length."""
    scale = chooser.network.scale
    chooser = backend.put(chooser)
    words = queries.words
    size = k or 1

    def read_out(rows: np.ndarray, columns: np.ndarray, beam: Beam) -> Found:
        actions, scores, margins = backend.get((beam.actions, beam.scores, beam.margins))
        owners = np.repeat(columns, size)
        kept = np.flatnonzero((scores > -np.inf) & (owners < len(rows)))  # later columns only fill out the tile
        actions = actions.T[kept]
        is_edit = actions != STOP
        edits = Ragged(actions[is_edit], offsets(is_edit.sum(axis=1)))
        return Found(edits, rows[owners[kept]], scores[kept], margins[kept] * scale)

    def search_tile(width: int, rows: np.ndarray) -> list[Found]:
        tile = words.tile(backend.filled_out(rows), width)
        ended = _run_beam(tile, queries.numbers[tile.rows], chooser, spare, k, backend)
        return [read_out(rows, columns, beam) for columns, beam in ended]

    def search_bucket(bucket: tuple[np.ndarray, int]) -> list[Found]:
        rows, width = bucket
        return list(chain.from_iterable(halving(partial(search_tile, width), rows)))

    # A step costs much the same for a few words as for hundreds, so a short list is cut into few tiles.
    width_step = 1 if len(words) * size > _MANY_HYPOTHESES else 8
    word_bytes = size * (_HYPOTHESIS_BYTES + _READER_BYTES * len(chooser.readers))
    buckets = words.buckets(
        lambda length: backend.width_for(round_up(length, width_step)), lambda _: backend.capacity(word_bytes)
    )
    with threadpool_limits(1):  # tiles have the threads
        found = track(backend.map(search_bucket, buckets), "inflecting", len(buckets))
        return Found.merged(list(chain.from_iterable(found)))
