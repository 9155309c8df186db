"""A quick self-check, before `auto` trusts a GPU: enough to show that it compiles, launches and answers rightly."""

import numpy as np

from ..backends import Array, Backend
from ..errors import BackendError
from ..ops.levenshtein import LevenshteinScorer
from ..ops.perez import perez_scorer
from ..ops.top import EMPTY, merge_top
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
    tile = LevenshteinScorer(backend, words, words, _SYMBOLS, _WORDS, pruning=True).tile(0, _WORDS, 0, floors)
    none, own = backend.put((np.full((_WORDS, 3), EMPTY, np.int64), np.arange(_WORDS)))
    best, _ = backend.run(merge_top, none, floors, tile, 0, _WORDS, own)
    return backend.get(best)


def _perez_matrix(backend: Backend) -> np.ndarray:
    words = Spoken(_sample(), np.arange(0, _WORDS + 1, 2))  # each with one more variant
    folds = np.arange(_SYMBOLS, dtype=np.int32) // 2
    scorer = perez_scorer(backend, words, words, folds=folds, sounds=folds, product=False, block=len(words))
    rows = 8
    return backend.get(scorer.tile(0, rows, 0, _no_floors(backend, rows)))[:, : len(words)]


def quick_check(backend: Backend) -> None:
    for name, job in (("levenshtein top", _levenshtein_top), ("perez matrix", _perez_matrix)):
        if not np.array_equal(job(backend), job(Backend(threads=1))):
            raise BackendError(f"its self-check '{name}' gave a wrong answer; please report `morphgpu info --check`")
