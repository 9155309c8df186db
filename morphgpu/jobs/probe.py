"""A quick self-check, before `auto` trusts a GPU: enough to show that it compiles, launches and answers rightly."""

import numpy as np

from ..backends import Array, Backend
from ..errors import BackendError
from ..ops.edit_index import EditIndex
from ..ops.edit_kernel import FusedEditIndex
from ..ops.finds import BestFinds
from ..ops.levenshtein import EditScanner
from ..ops.perez import perez_scanner
from ..ops.perez_tables import Letters
from ..ops.top import EMPTY, merge_top
from ..ops.wanted import Wanted
from ..text.spoken import Spoken
from ..text.words import Words, offsets

_WORDS = 64  # every backend takes so many rows as they are
_SYMBOLS = 6


def _sample() -> Words:
    """Words of few symbols, so that they have much in common."""
    generator = np.random.default_rng(0)
    lengths = generator.integers(1, 13, _WORDS)
    return Words(generator.integers(_SYMBOLS, size=lengths.sum(), dtype=np.int32), offsets(lengths))


def _no_floors(backend: Backend, rows: int) -> Array:
    return backend.put(np.zeros(rows, np.float32))


def _levenshtein_top(backend: Backend) -> np.ndarray:
    words = _sample()
    floors = _no_floors(backend, _WORDS)
    scanner = EditScanner(backend, words, _SYMBOLS, swaps=False, block=_WORDS)
    tile = scanner.tile(scanner.rows(words), 0, _WORDS, 0, floors, Wanted(k=3))
    none, own = backend.put((np.full((_WORDS, 3), EMPTY, np.int64), np.arange(_WORDS)))
    best, _ = backend.run(merge_top, none, floors, tile, 0, _WORDS, own)
    return backend.get(best)


def _indexed_top(backend: Backend) -> np.ndarray:
    words = _sample()
    queries = words.take(np.flatnonzero(words.lengths == 4))
    finds = BestFinds(np.zeros(len(queries), np.float32), np.full(len(queries), -1), k=2)
    kind = FusedEditIndex if backend.has_kernels else EditIndex
    kind(backend, words, _SYMBOLS, swaps=True, first_column=0).search(queries, Wanted(k=2, most_edits=1), finds)
    return finds.keys


def _perez_matrix(backend: Backend) -> np.ndarray:
    words = Spoken(_sample(), np.arange(0, _WORDS + 1, 2))  # each with one more variant
    folds = np.arange(_SYMBOLS, dtype=np.int32) // 2
    scanner = perez_scanner(backend, words, Letters.of(folds, folds), product=False, block=len(words))
    rows = 8
    tile = scanner.tile(scanner.rows(words), 0, rows, 0, _no_floors(backend, rows), Wanted())
    return backend.get(tile)[:, : len(words)]


def quick_check(backend: Backend) -> None:
    jobs = {"levenshtein top": _levenshtein_top, "indexed top": _indexed_top, "perez matrix": _perez_matrix}
    for name, job in jobs.items():
        if not np.array_equal(job(backend), job(Backend(threads=1))):
            raise BackendError(f"its self-check '{name}' gave a wrong answer; please report `morphgpu info --check`")
