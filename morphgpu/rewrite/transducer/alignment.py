"""Aligning each source with its target by hard EM, so that similar examples get similar edits."""

import numpy as np

from morphgpu.backends import Backend, Namespace
from morphgpu.core.align_lists import Aligned, SymbolAligner, align_tiles, pair_tiles
from morphgpu.core.ragged import Ragged

from ..ops.edit_alignment import COPIED, DELETED, INSERTED, KINDS, align_edits, edit_numbers

_UNIT = 100  # of alignment scores
_MAX_CLASSES = 128  # rarer symbols are scored alike
_ROUNDS = 5
_DISCOUNT = 2.0  # absolute discounting: a bigram this rare may be its own example's misalignment
_FIRST_COSTS = np.array([[0, 2, 2], [0, 1, 2], [0, 2, 1]])  # affine gaps, by the kinds of two successive edits


def _edit_sequence(aligned: Aligned, sources: Ragged, targets: Ragged, classes: int) -> np.ndarray:
    """All the edits in order, with a boundary symbol between words and at both ends."""
    reads, writes = aligned.source_sizes > 0, aligned.target_sizes > 0
    symbols = np.zeros(len(reads), np.int64)
    symbols[writes] = targets.values
    symbols[reads] = sources.values
    kinds = np.select([~reads, writes], [INSERTED, COPIED], DELETED)
    return edit_numbers(
        Namespace(np), np.insert(kinds, aligned.starts, COPIED), np.insert(symbols, aligned.starts, -1), classes
    )


def _bigram_scores(edits: np.ndarray, classes: int) -> np.ndarray:
    """Bigram log probabilities of edits, with absolute discounting and back-off to the previous edit's kind."""
    size = len(KINDS) * classes
    counts = np.bincount(edits[:-1] * size + edits[1:], minlength=size**2).reshape(size, size)
    by_kind = counts.reshape(len(KINDS), classes, size).sum(axis=1) + 0.1
    backoff = np.repeat(by_kind / by_kind.sum(axis=1, keepdims=True), classes, axis=0)
    discounted = np.maximum(counts - _DISCOUNT, 0)
    backoff_mass = (counts - discounted).sum(axis=1, keepdims=True) + 1
    probabilities = (discounted + backoff_mass * backoff) / (counts.sum(axis=1, keepdims=True) + 1)
    return np.rint(np.log(probabilities) * _UNIT)


def align_examples(sources: Ragged, targets: Ragged, size: int, backend: Backend) -> Aligned:
    """Align with affine gaps, then re-estimate an edit bigram model and realign, for a few rounds."""
    classes = min(size + 1, _MAX_CLASSES)
    tiles = pair_tiles(backend, sources, targets, cell_bytes=4, step=4)

    def align_by(table: np.ndarray) -> Aligned:
        scores = backend.put(table.astype(np.int32))

        def work(number: int) -> tuple[np.ndarray, np.ndarray]:
            source, target = tiles[number]
            return backend.call(align_edits, source.codes, target.codes, source.lengths, target.lengths, scores)

        return align_tiles(backend, tiles, work)

    aligned = align_by(-np.kron(_FIRST_COSTS, np.ones((classes, classes))))
    for _ in range(_ROUNDS):
        aligned = align_by(_bigram_scores(_edit_sequence(aligned, sources, targets, classes), classes))
    return aligned


def _gap_scores(words: Ragged, is_unmatched: np.ndarray, size: int) -> np.ndarray:
    """For each symbol: a whole unit lost, or down to half for one that often stood against a gap."""
    unmatched = np.bincount(words.values, is_unmatched, size)
    share = unmatched / np.maximum(np.bincount(words.values, minlength=size), 1)
    return np.rint((share[words.values] / 2 - 1) * _UNIT)


def align_by_runs(sources: Ragged, targets: Ragged, size: int, backend: Backend) -> Aligned:
    """Shared runs earn a bonus. A second round makes gaps cheap for the symbols that the first often left out."""
    aligner = SymbolAligner(backend, sources, targets)
    mismatch = np.array([[-3 * _UNIT]])
    first = aligner(mismatch, gaps=-_UNIT, run_bonus=_UNIT)
    reads = first.source_sizes > 0
    writes = first.target_sizes > 0
    gaps = np.append(_gap_scores(sources, ~writes[reads], size), _gap_scores(targets, ~reads[writes], size))
    return aligner(mismatch, gaps, run_bonus=_UNIT)
