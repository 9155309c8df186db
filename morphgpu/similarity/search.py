"""The similarity functions: the dense matrix, the nearest words, the pairs that pass, given pairs, and the ordering."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..backends import Backend
from ..errors import InputError, WordError, check_range
from ..files.atomic import PathLike
from ..files.matrix import can_be_mapped, write_matrix
from ..jobs.execution import DaskClient, Execution
from ..jobs.probe import TRIAL_WORDS
from ..options.segment import Formula
from ..text.folding import FoldLike
from ..text.inputs import as_list, as_strings, counts_of, is_missing
from ..text.languages import LanguageLike
from ..text.missing import Present
from ..text.symbols import MAX_SYMBOLS, Text
from .engines import make_engine
from .estimates import row_scores_seconds
from .lists import Lists, Neighbours, Pairs
from .measure import Measure, MeasureName
from .request import Rank, Request
from .tiles import join

_EMPTY_NPY = 128  # bytes of header, with no scores to map


def _encode_both(measure: Measure, left: Iterable[str], right: Iterable[str] | None) -> tuple[Text, Text | None]:
    text = measure.encode(as_strings(left))
    try:
        return text, None if right is None else measure.encode(as_strings(right, "the second list"))
    except WordError as error:
        raise WordError(error.positions, f"in the second list, {error.problem}") from None


def _present_in_both(words: Iterable[str], against: Iterable[str] | None, allowed: bool) -> tuple[Present, Present]:
    return Present(words, allowed), Present(against, allowed, "the second list")


def _lists(
    words: Iterable[str], against: Iterable[str] | None, measure: Measure, memory: float | None, execution: Execution
) -> Lists:
    left, right = _encode_both(measure, words, against)
    return Lists.of(measure, left, right, execution, memory, counts_of(words if against is None else against))


def similarity_matrix(
    left: Iterable[str],
    right: Iterable[str] | None = None,
    *,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    path: PathLike | None = None,
    memory: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> np.ndarray:
    """The float32 score of every pair. With `path`, it is written to that `.npy` file and returned as a memory map.

    >>> morphgpu.similarity_matrix(["cart", "card"], ["cord"], measure="osa").tolist()
    [[0.5], [0.75]]
    """
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    lists = _lists(left, right, chosen, memory, Execution(backend, threads, client, checkpoint))
    if path is None:
        return lists.matrix()
    if can_be_mapped(path):
        lists.write_matrix(path)
        return np.load(path, mmap_mode="r" if os.path.getsize(path) > _EMPTY_NPY else None)
    scores = lists.matrix()  # what is compressed or sent to a pipe cannot be mapped back
    write_matrix(path, scores.shape, [scores])
    return scores


def nearest(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    k: int = 10,
    min_score: float | None = None,
    max_distance: int | None = None,
    rank: Rank = "score",
    include_self: bool = False,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    allow_missing: bool = False,
    memory: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> Neighbours:
    """Each word's `k` best neighbours that pass any threshold, as (indexes, scores), best first and ties by position.

    A repeated word is a neighbour once, at its first index. With fewer than `k` to find there are fewer columns;
    a row that is shorter than the others ends in index -1 and score NaN. `rank="count"` is a spelling corrector's
    order: the fewest edits, then the greatest count in a mapping of word to count. A missing word, if allowed, has no
    neighbours and is none.

    >>> indexes, scores = morphgpu.nearest(["casa", "cosa", "perro"], k=1, measure="levenshtein")
    >>> indexes[0].tolist(), scores[0].tolist()
    ([1], [0.75])
    """
    check_range("k", k, 1, whole=True)
    request = Request(k, min_score, max_distance, rank, include_self)
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    left, right = _present_in_both(words, against, allow_missing)
    lists = _lists(left.values, right.values, chosen, memory, Execution(backend, threads, client, checkpoint))
    indexes, scores = join(lists.top(request))
    indexes = (left if against is None else right).indexes(indexes)
    return Neighbours(left.spread_array(indexes), left.spread_array(scores))


def similar_pairs(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    min_score: float | None = None,
    max_distance: int | None = None,
    rank: Rank = "score",
    include_self: bool = False,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    allow_missing: bool = False,
    memory: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> Iterator[Pairs]:
    """Every pair that passes, as a stream of (words, neighbours, scores) arrays in the order of `words`.

    >>> for found in morphgpu.similar_pairs(["cart", "dog", "card"], measure="osa", max_distance=1):
    ...     print(found.words, found.neighbours, found.scores)
    [0 2] [2 0] [0.75 0.75]
    """
    request = Request(None, min_score, max_distance, rank, include_self)
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    left, right = _present_in_both(words, against, allow_missing)
    lists = _lists(left.values, right.values, chosen, memory, Execution(backend, threads, client, checkpoint))
    others = left if against is None else right
    return (Pairs(left.indexes(own), others.indexes(found), scores) for own, found, scores in lists.pairs(request))


def score_rows(measure: Measure, left: Text, right: Text, execution: Execution) -> np.ndarray:
    if not len(left.words):
        return np.zeros(0, np.float32)
    left = left.in_alphabet(right.alphabet)

    def score(backend: Backend, rows: int) -> np.ndarray:
        engine: Any = make_engine(measure, right.words.part(0, rows), right.alphabet, backend)
        return engine.row_scores(engine.queries(left.words.part(0, rows), left.alphabet))

    seconds = row_scores_seconds(measure, left.words, right.words, left.alphabet)
    return score(execution.local_backend(seconds, partial(score, rows=TRIAL_WORDS)), len(left.words))


def pair_scores(
    left: Iterable[str],
    right: Iterable[str],
    *,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    allow_missing: bool = False,
    backend: str = "auto",
    threads: int | None = None,
) -> np.ndarray:
    """The float32 score of each row's two words. A row that misses one, if that is allowed, scores NaN.

    >>> morphgpu.pair_scores(["form", "cart"], ["from", "cart"], measure="osa").tolist()
    [0.75, 1.0]
    """
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    left, right = as_list(left, "words"), as_list(right, "the second list")
    if len(left) != len(right):
        sizes = f"{len(left):,} and {len(right):,}"
        raise InputError(f"the lists have {sizes} words; give one pair a row, or use similarity_matrix")
    if allow_missing:
        left = ["" if is_missing(other) else word for word, other in zip(left, right, strict=True)]
    present = Present(left, allow_missing)
    lefts, rights = _encode_both(chosen, present.values, present.take(right))
    assert rights is not None
    return present.spread_array(score_rows(chosen, lefts, rights, Execution(backend, threads)))


def order_words(
    words: Iterable[str],
    *,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    memory: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
) -> np.ndarray:
    """Indexes that put like words together: the word most like all the rest, then each one's nearest unused word.

    >>> words = ["cart", "dog", "card", "dogs"]
    >>> [words[index] for index in morphgpu.order_words(words, measure="osa")]
    ['cart', 'card', 'dog', 'dogs']
    """
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    return _lists(words, None, chosen, memory, Execution(backend, threads)).order()
