"""One pair of words, with the window pairs and the parts of the score."""

from typing import NamedTuple

import numpy as np

from ..backends import Backend
from ..devices import select_backend
from ..inputs import as_strings
from ..languages import LanguageLike, load_language
from ..ops.windows import fold_codes, kept_windows, letter_keys, score_windows, spelling_scores
from ..symbols import decode
from ..words import Words
from .measure import Measure


class Window(NamedTuple):
    left: str
    right: str
    left_start: int  # in symbols, from 0
    right_start: int
    order: float
    letters: float
    size: float
    score: float


class Comparison(NamedTuple):
    score: float
    spelling: float
    pronunciation: float
    variants: tuple[str, str]  # the pair that gives the pronunciation score
    windows: list[Window]  # the kept window pairs of the spellings, best first


def compare(
    left: str,
    right: str,
    *,
    language: LanguageLike = None,
    formula: str = "average",
    keep_case: bool = False,
    backend: str = "auto",
    threads: int | None = None,
) -> Comparison:
    """The Pérez similarity of two words, with how it comes about."""
    measure = Measure("perez", load_language(language), formula, keep_case)
    device, product = select_backend(backend, threads), formula == "product"
    text = measure.language.encode(as_strings([left, right]), keep_case)
    (spellings, starts), alphabet = measure.spoken(text.words, text.alphabet)
    folds, sides = measure.folds(alphabet), (spellings.part(*starts[:2]), spellings.part(*starts[1:]))
    scores = spelling_scores(device, *sides, folds, product)
    row, column = np.unravel_index(scores.argmax(), scores.shape)
    variants = decode(sides[0], alphabet)[row], decode(sides[1], alphabet)[column]
    spelling, spoken = float(scores[0, 0]), float(scores.max())
    windows = _windows(device, text.words, alphabet, folds, product)
    return Comparison((spelling + spoken) / 2, spelling, spoken, variants, windows)


def _windows(backend: Backend, words: Words, alphabet: list[str], folds: np.ndarray, product: bool) -> list[Window]:
    own, other = (words.padded(np.array([row]), backend.width_for(int(words.lengths[row]))) for row in (0, 1))
    folded = fold_codes(own, folds)
    kept = backend.call(kept_windows, letter_keys(folded), folded, own, fold_codes(other, folds), other)[0][:, :, 0, 0]
    first, second = np.nonzero(kept)
    k, total = kept[first, second].astype(np.int64), len(words.symbols)
    sides = words.pieces(first, k), words.pieces(words.starts[1] + second, k)
    scores, letters, blocks, disorder = score_windows(backend, *sides, np.full(len(k), total), folds, product)
    most = blocks * blocks // 2
    order = 1 - disorder / (most + 1 if product else np.maximum(most, 1))
    numbers = first, second, order, (letters + product) / (k + product), 2 * k / total, scores
    windows = map(Window, *(decode(side, alphabet) for side in sides), *(column.tolist() for column in numbers))
    return sorted(windows, key=lambda window: -window.score)
