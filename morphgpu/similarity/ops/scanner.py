"""What a measure implements for the brute-force scan."""

from abc import ABC, abstractmethod
from typing import Any, Protocol, Self

import numpy as np

from morphgpu.backends import Array, Backend

from .query import Query


class Rows(Protocol):
    """Query words in a measure's own representation. A `Ragged` is one."""

    def __len__(self) -> int: ...

    def part(self, first: int, last: int) -> Self: ...

    def take(self, rows: np.ndarray) -> Self: ...


class Scanner(ABC):
    """Holds a corpus on a backend in blocks of `block_width` columns, and scores tiles of queries against a block."""

    has_lower_bounds = False  # whether `lower_bounds` is much cheaper than `tile`
    writes_in_place = False  # whether it has `write`
    skips_mirrored_pairs = False  # whether `prepare` honours `triangular`

    def __init__(self, backend: Backend, size: int, block_width: int) -> None:
        self.backend = backend
        self.size = size
        self.block_width = block_width

    def prepare(self, queries: Any, triangular: bool = False) -> Any:
        """The queries as `tile` takes them.

        With `triangular` they are the corpus itself, and one of each two mirrored scores may be given as 0.
        """
        return queries

    @abstractmethod
    def tile(self, queries: Any, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        """(rows, columns) float32 ranking keys, on the backend, for the queries from `first` on.

        Rows past the last query are padding. A key under its row's cutoff may be given as anything lower.
        """

    def lower_bounds(self, queries: Any, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        """A tile that is nowhere above `tile`."""
        return self.tile(queries, first, rows, block, cutoffs, query)

    def write(self, queries: Any, first: int, block: int, cutoffs: Array, out: np.ndarray, column: int) -> None:
        """Write float32 scores or uint8 distances straight into `out` (rows, all columns), from this column on."""
        raise NotImplementedError
