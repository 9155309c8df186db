"""Cosines of tiles and of given pairs: by SciPy's sparse products, or on a GPU by a kernel."""

from typing import Any

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.scanner import Scanner

from .vocabulary import Vectors, cosines

TERM_SECONDS = 2e-9  # for each term of a pair that is merged


def _as_matrix(vectors: Vectors, grams: int) -> Any:
    from scipy.sparse import csr_array

    columns, weights = vectors.terms.T
    arrays = weights.astype(np.int64), np.ascontiguousarray(columns), vectors.row_splits
    return csr_array(arrays, shape=(len(vectors), max(grams, 1)))


def row_cosines(left: Vectors, right: Vectors, grams: int) -> np.ndarray:
    return cosines(_as_matrix(left, grams).multiply(_as_matrix(right, grams)).sum(axis=1))


class SparseScanner(Scanner):
    """On the host, whatever the backend."""

    def __init__(self, backend: Backend, vectors: Vectors, grams: int, block_width: int) -> None:
        super().__init__(backend, len(vectors), block_width)
        self._grams = grams
        parts = (vectors.part(first, first + block_width) for first in range(0, len(vectors), block_width))
        self._blocks = [_as_matrix(part, grams).T.tocsr() for part in parts]

    def prepare(self, queries: Vectors, triangular: bool = False) -> Any:
        return _as_matrix(queries, self._grams)

    def tile(self, queries: Any, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        products = queries[first : first + rows] @ self._blocks[block]
        products.data = cosines(products.data)
        products.resize(rows, self.backend.count_for(products.shape[1]))
        return self.backend.put(products.toarray())


class MergeScanner(Scanner):
    """A thread merges the terms of one pair."""

    def __init__(self, backend: Backend, vectors: Vectors, block_width: int) -> None:
        super().__init__(backend, len(vectors), block_width)
        self._columns = self.prepare(vectors)
        self._pair_seconds = TERM_SECONDS * 2 * (len(vectors.terms) / len(vectors) + 1)

    def prepare(self, queries: Vectors, triangular: bool = False) -> tuple[Array, Array]:
        return self.backend.put((queries.terms, queries.row_splits))

    def tile(self, queries: Any, first: int, rows: int, block: int, cutoffs: Array, query: Query) -> Array:
        first_column = block * self.block_width
        columns = min(self.block_width, self.size - first_column)
        tile = self.backend.xp.empty((rows, columns), np.float32)
        arguments = *queries, first, *self._columns, first_column, columns, tile
        self.backend.launch("cosine_tile", rows * columns, *arguments, item_seconds=self._pair_seconds)
        return tile
