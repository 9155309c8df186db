"""One pair of words, with the window pairs and the parts of the score."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.ragged import Ragged
from morphgpu.docstrings import documented
from morphgpu.runtime.devices import select_backend
from morphgpu.text.inputs import as_strings
from morphgpu.text.languages import LanguageLike, load_language
from morphgpu.text.symbols import decode

from . import Formula
from .measure import Perez
from .ops.windows import column_side, kept_windows, row_side, score_windows, spelling_scores
from .pronunciation import variants


class Window(NamedTuple):
    """Two substrings with the same letters, one of each word.

    Attributes
    ----------
    left
        The left word's.
    right
        The right word's.
    left_start
        Where it starts, in symbols from 0.
    right_start
        Likewise.
    order
        How well the letters keep their order, from 0 to 1.
    letters
        The share of them that match with their diacritics.
    size
        The share of the two words that the windows cover.
    score
        Those three, combined by the formula.
    """

    left: str
    right: str
    left_start: int
    right_start: int
    order: float
    letters: float
    size: float
    score: float


class Comparison(NamedTuple):
    """What `compare` returns.

    Attributes
    ----------
    score
        The mean of the next two.
    spelling
        The best window pair's score between the spellings.
    pronunciation
        The best such score between any of the words' pronunciation variants.
    variants
        The two variants that give it.
    windows
        The window pairs of the spellings, best first.
    """

    score: float
    spelling: float
    pronunciation: float
    variants: tuple[str, str]
    windows: list[Window]


@documented()
def compare(
    left: str,
    right: str,
    *,
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    backend: str = "auto",
    threads: int | None = None,
) -> Comparison:
    """Explain the Pérez similarity of two words.

    For another measure's score, use `pair_scores`.

    Parameters
    ----------
    left
        One word.
    right
        The other word.

    Returns
    -------
    Comparison
        The score and its parts.

    Examples
    --------
    >>> found = morphgpu.compare("baca", "vaca", language="es")
    >>> round(found.score, 3), found.pronunciation
    (0.958, 1.0)
    """
    measure = Perez("perez", load_language(language), formula, keep_case)
    device = select_backend(backend, threads)
    text = measure.language.encode(as_strings([left, right]), keep_case)
    expanded, alphabet = variants(text.words, text.alphabet, measure.language, keep_case)
    folds = measure.language.fold_table(alphabet)

    lefts, rights = expanded.spellings.split_at(expanded.counts[0])
    scores = spelling_scores(device, lefts, rights, folds, measure.is_product)
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    spelling = float(scores[0, 0])
    pronunciation = float(scores[row, column])
    return Comparison(
        score=(spelling + pronunciation) / 2,
        spelling=spelling,
        pronunciation=pronunciation,
        variants=(decode(lefts, alphabet)[row], decode(rights, alphabet)[column]),
        windows=_windows(device, text.words, alphabet, folds, measure.is_product),
    )


def _kept_sizes(backend: Backend, pair: Ragged, folds: np.ndarray) -> np.ndarray:
    """(left position, right position): the size of the window pair that is kept there, or 0."""
    left, right = (pair.padded(np.array([row]), backend.width_for(int(pair.lengths[row]))) for row in (0, 1))
    sizes, _ = backend.call(kept_windows, *row_side(left, folds, axis=-1), *column_side(right, folds))
    return sizes[:, :, 0, 0].astype(np.int64)


def _windows(backend: Backend, pair: Ragged, alphabet: list[str], folds: np.ndarray, product: bool) -> list[Window]:
    kept = _kept_sizes(backend, pair, folds)
    left_starts, right_starts = np.nonzero(kept)
    sizes = kept[left_starts, right_starts]
    lefts = pair.slices(left_starts, sizes)
    rights = pair.slices(pair.row_splits[1] + right_starts, sizes)
    total = len(pair.values)
    found = score_windows(backend, lefts, rights, np.full(len(sizes), total), folds, product)

    max_disorder = found.blocks * found.blocks // 2
    if product:  # it adds one to each side, so that no weight is 0
        order = 1 - found.disorder / (max_disorder + 1)
        letters = (found.letters + 1) / (sizes + 1)
    else:
        order = 1 - found.disorder / np.maximum(max_disorder, 1)
        letters = found.letters / sizes
    numbers = left_starts, right_starts, order, letters, 2 * sizes / total, found.scores
    windows = map(Window, decode(lefts, alphabet), decode(rights, alphabet), *(column.tolist() for column in numbers))
    return sorted(windows, key=lambda window: -window.score)
