"""The similarity functions: the dense matrix, the nearest words, the pairs that pass, given pairs, and the ordering."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..backends import Backend
from ..docstrings import documented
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


@documented()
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
    """Score every pair of words.

    Parameters
    ----------
    left
        The words of the rows.
    right
        The words of the columns. None is `left` again.
    path
        A `.npy` file to write the matrix to as it is computed. None keeps it in memory.

    Returns
    -------
    numpy.ndarray
        The float32 scores from 0 to 1, of shape (left, right). With `path` it is a memory map of that file.

    Examples
    --------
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


@documented()
def nearest(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    k: int = 10,
    min_score: float | None = None,
    max_distance: int | None = None,
    rank: Rank = "score",
    include_self: bool | None = None,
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
    """Find each word's k nearest neighbours, exactly.

    A word that equals the query is not a match, even in a second list, unless `include_self` is True. A repeated word
    is a match only at its first index. A `HiddenMatchWarning` says when either has left something out.

    Parameters
    ----------
    words
        The queries, or a mapping of word to count.
    against
        The list to search, or a mapping of word to count. None searches `words` itself.
    k
        The most neighbours of each word.

    Returns
    -------
    Neighbours
        The indexes and scores, best first. There are fewer than `k` columns if the list has fewer words. A row with too
        few matches, or of a missing entry, is padded with index -1 and score NaN.

    Examples
    --------
    >>> indexes, scores = morphgpu.nearest(["casa", "cosa", "perro"], k=1, measure="levenshtein")
    >>> indexes[0].tolist(), scores[0].tolist()
    ([1], [0.75])
    """
    check_range("k", k, 1, whole=True)
    request = Request(k, min_score, max_distance, rank, include_self)
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    left, right = _present_in_both(words, against, allow_missing)
    lists = _lists(left.values, right.values, chosen, memory, Execution(backend, threads, client, checkpoint))
    lists.warn_of_all_hidden(request)
    indexes, scores = join(lists.top(request))
    indexes = (left if against is None else right).indexes(indexes)
    return Neighbours(left.spread_array(indexes), left.spread_array(scores))


@documented()
def similar_pairs(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    min_score: float | None = None,
    max_distance: int | None = None,
    rank: Rank = "score",
    include_self: bool | None = None,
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
    """Find every pair that passes `min_score` or `max_distance`, exactly.

    Equal and repeated words are treated as in `nearest`.

    Parameters
    ----------
    words
        The queries, or a mapping of word to count.
    against
        The list to search, or a mapping of word to count. None searches `words` itself.

    Returns
    -------
    Iterator[Pairs]
        Batches of pairs, in the order of `words`, and for each word its best first.

    Examples
    --------
    >>> for found in morphgpu.similar_pairs(["cart", "dog", "card"], measure="osa", max_distance=1):
    ...     print(found.words, found.neighbours, found.scores)
    [0 2] [2 0] [0.75 0.75]
    """
    request = Request(None, min_score, max_distance, rank, include_self)
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    left, right = _present_in_both(words, against, allow_missing)
    lists = _lists(left.values, right.values, chosen, memory, Execution(backend, threads, client, checkpoint))
    lists.warn_of_all_hidden(request)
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


@documented()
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
    """Score the two words of each row.

    Parameters
    ----------
    left
        The first word of each row.
    right
        The second word of each row.

    Returns
    -------
    numpy.ndarray
        A float32 score from 0 to 1 for each row, or NaN where a word is missing.

    Examples
    --------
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


@documented()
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
    """Put like words together, by a greedy nearest-neighbour chain.

    It starts at the word that is most like all the rest.

    Parameters
    ----------
    words
        The words.

    Returns
    -------
    numpy.ndarray
        The indexes of the distinct words, in the new order.

    Examples
    --------
    >>> words = ["cart", "dog", "card", "dogs"]
    >>> [words[index] for index in morphgpu.order_words(words, measure="osa")]
    ['cart', 'card', 'dog', 'dogs']
    """
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    return _lists(words, None, chosen, memory, Execution(backend, threads)).order()
