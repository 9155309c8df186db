"""The edit distance scan on a GPU, by the kernel that keeps each column's match vectors in shared memory."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, kernels
from morphgpu.core.ragged import Ragged, offsets, ranges
from morphgpu.similarity.ops.pattern_scanner import TextQueries, bit_parallel_pair_seconds
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Scanner

from .myers import MyersScanner
from .scores import ranking_arguments, tile_kind_of

_LONGEST = 32  # symbols of a column word
_COLUMNS = kernels.constant("TEAM_COLUMNS")
_BAND_ROWS = kernels.constant("BAND_ROWS")
_SYMBOL_BYTES = 4 * _COLUMNS


def fits_shared_memory(alphabet_size: int) -> bool:
    return alphabet_size * _SYMBOL_BYTES <= kernels.constant("MAX_SHARED_BYTES")


class _Block(NamedTuple):
    codes: Array  # (_LONGEST, columns) uint8
    lengths: Array  # (columns,)
    long_places: Array  # of the columns that are longer
    long_scanner: MyersScanner | None  # for those


class _Rows(NamedTuple):
    quads: Array  # four symbols to a uint32
    quad_starts: Array
    sizes: Array
    lengths: np.ndarray  # the sizes, on the host
    for_long_columns: TextQueries | None


class TeamMyersScanner(Scanner):
    def __init__(self, backend: Backend, words: Ragged, alphabet_size: int, edit_kind: int, block_width: int) -> None:
        super().__init__(backend, len(words), block_width)
        self._alphabet_size = alphabet_size
        self._edit_kind = edit_kind
        firsts = range(0, len(words), block_width)
        self._blocks = [self._block(words.part(first, first + block_width)) for first in firsts]

    def _block(self, words: Ragged) -> _Block:
        codes = words.padded(np.arange(len(words)), _LONGEST).astype(np.uint8)
        long_places = np.flatnonzero(words.lengths > _LONGEST)
        long_scanner = None
        if len(long_places):
            options = self._alphabet_size, self._edit_kind, self.block_width
            long_scanner = MyersScanner(self.backend, words.take(long_places), *options)
        return _Block._make([*self.backend.put((codes, words.lengths, long_places)), long_scanner])

    def prepare(self, words: Ragged, triangular: bool = False) -> _Rows:
        quad_starts = offsets(-(-words.lengths // 4))
        symbols = np.zeros(4 * quad_starts[-1] + 4, np.uint8)
        symbols[ranges(4 * quad_starts[:-1], words.lengths)] = words.values
        long_scanner = next((block.long_scanner for block in self._blocks if block.long_scanner), None)
        on_backend = self.backend.put((symbols.view("<u4"), quad_starts, words.lengths))
        return _Rows._make([*on_backend, words.lengths, long_scanner and long_scanner.prepare(words)])

    def tile(self, words: _Rows, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        codes, lengths, long_places, long_scanner = self._blocks[block]
        columns = len(lengths)
        tile = self.backend.xp.empty((rows, columns), np.float32)
        pair_seconds = bit_parallel_pair_seconds(words.lengths[first : first + rows].max(), _LONGEST)
        self.backend.launch(
            "levenshtein_short",
            -(-rows // _BAND_ROWS) * -(-columns // _COLUMNS),
            *(words.quads, words.quad_starts, words.sizes, first, rows),
            *(codes, lengths, columns, self._alphabet_size, self._edit_kind),
            **ranking_arguments(query),
            tile_kind=tile_kind_of(query),
            tile=tile,
            scratch_bytes=self._alphabet_size * _SYMBOL_BYTES,
            item_seconds=pair_seconds * _BAND_ROWS * _COLUMNS,
        )
        if long_scanner and words.for_long_columns:
            tile[:, long_places] = long_scanner.tile(words.for_long_columns, first, rows, 0, cutoffs, query)
        return tile
