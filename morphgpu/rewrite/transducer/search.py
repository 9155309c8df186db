"""Greedy and beam decoding of a whole list, in tiles of words of similar length."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from morphgpu.backends import Array, Backend
from morphgpu.backends.base import halving
from morphgpu.core.ragged import Ragged, Tile, offsets, round_up
from morphgpu.progress import track

from ..ops.beam_search import ActionScorer, Beam, extend_beam, start_beam
from ..ops.beam_search_fused import FusedBeamSearch
from ..ops.transducer import STOP
from ..rewriter import Queries

_STEPS_PER_CHECK = 4  # between checks of whether every word has ended
_STEPS_PER_COMPACTION = 2  # the same, where the words that have ended can be dropped
_MIN_DROPPED = 32  # hypotheses that have ended
_MANY_HYPOTHESES = 10_000
_HYPOTHESIS_BYTES = 1024
_RECURRENT_BYTES = 1024


class Decoded(NamedTuple):
    """Decoded action sequences, sorted by query."""

    actions: Ragged
    rows: np.ndarray
    scores: np.ndarray  # log probabilities
    margins: np.ndarray  # in greedy search: the smallest margin of any of its actions, in log odds

    def take(self, kept: np.ndarray) -> "Decoded":
        return Decoded(self.actions.take(kept), self.rows[kept], self.scores[kept], self.margins[kept])

    def of_rows(self, rows: np.ndarray) -> "Decoded":
        """For a search of only these rows of the queries."""
        return self._replace(rows=rows[self.rows])

    @staticmethod
    def merged(parts: Sequence["Decoded"]) -> "Decoded":
        """Those of one query keep the order of the parts."""
        actions, *columns = zip(*parts, strict=True)
        symbols = np.concatenate([part.values for part in actions])
        starts = offsets(np.concatenate([part.lengths for part in actions]))
        found = Decoded(Ragged(symbols, starts), *map(np.concatenate, columns))
        return found.take(np.argsort(found.rows, kind="stable"))


def _run_beam(
    tile: Tile, bundles: np.ndarray, scorer: ActionScorer, spare: int, k: int | None, backend: Backend
) -> Iterator[tuple[np.ndarray, Beam]]:
    """The tile's words as they end, by their columns, with their hypotheses."""
    codes, lengths, bundles = backend.put((tile.codes, tile.lengths, bundles.astype(np.int32)))
    size = k or 1
    steps = tile.width + spare
    words, beam = backend.run(start_beam, codes, lengths, bundles, scorer, size=size, steps=steps)
    # A GPU gains little from a narrower step, and JAX would compile it afresh.
    may_compact = not (backend.device_memory or backend.new_shape_seconds)
    stride = _STEPS_PER_COMPACTION if may_compact else _STEPS_PER_CHECK
    columns = np.arange(len(tile.rows))
    first_check = int(tile.lengths.max()) + 1  # no word ends before it is read
    for first, last in pairwise([0, *range(first_check, steps, stride), steps]):
        beam = backend.run(extend_beam, beam, first, last, words, spare, scorer, scored=bool(k))
        is_live = backend.get(beam.live).reshape(-1, size).any(axis=1)
        if not is_live.any():
            break
        if may_compact and size * np.count_nonzero(~is_live) >= _MIN_DROPPED:
            yield columns[~is_live], beam.take(np.repeat(~is_live, size))
            columns = columns[is_live]
            beam = beam.take(np.repeat(is_live, size))
            words = words._replace(searched=columns)
    yield columns, beam


def search(queries: Queries, scorer: ActionScorer, spare: int, k: int | None, backend: Backend) -> Decoded:
    """`k` hypotheses for each query, or with no `k` an unscored one. Each has `spare` steps beyond its length."""
    scale = scorer.network.scale
    fused = FusedBeamSearch(scorer, backend) if backend.has_kernels and not scorer.recurrent_scorers else None
    scorer = scorer if fused else backend.put(scorer)
    words = queries.words
    size = k or 1

    def read_out(rows: np.ndarray, columns: np.ndarray, *results: Array) -> Decoded:
        actions, scores, margins = backend.get(results)
        row_ids = np.repeat(columns, size)
        kept = np.flatnonzero((scores > -np.inf) & (row_ids < len(rows)))  # later columns only fill out the tile
        actions = actions.T[kept]
        is_edit = actions != STOP
        edits = Ragged(actions[is_edit], offsets(is_edit.sum(axis=1)))
        return Decoded(edits, rows[row_ids[kept]], scores[kept], margins[kept] * scale)

    def search_tile(width: int, rows: np.ndarray) -> list[Decoded]:
        tile = words.tile(backend.filled_out(rows), width)
        bundles = queries.numbers[tile.rows]
        if fused:
            return [read_out(rows, np.arange(len(rows)), *fused.run(tile.codes, tile.lengths, bundles, spare, k))]
        ended = _run_beam(tile, bundles, scorer, spare, k, backend)
        return [read_out(rows, columns, beam.actions, beam.scores, beam.margins) for columns, beam in ended]

    def search_bucket(bucket: tuple[np.ndarray, int]) -> list[Decoded]:
        rows, width = bucket
        return list(chain.from_iterable(halving(partial(search_tile, width), rows)))

    # A step costs much the same for a few words as for hundreds, so a short list is split into few tiles.
    width_step = 1 if len(words) * size > _MANY_HYPOTHESES else 8
    word_bytes = size * (_HYPOTHESIS_BYTES + _RECURRENT_BYTES * len(scorer.recurrent_scorers))
    buckets = words.buckets(
        lambda length: backend.width_for(round_up(length, width_step)), lambda _: backend.capacity(word_bytes)
    )
    with threadpool_limits(1):  # tiles have the threads
        found = track(backend.map(search_bucket, buckets), "inflecting", len(buckets))
        return Decoded.merged(list(chain.from_iterable(found)))
