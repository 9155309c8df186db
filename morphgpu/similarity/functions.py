"""The similarity functions: the dense matrix, the nearest words, the pairs that pass, given pairs, and the ordering."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Literal

import numpy as np

from morphgpu.backends import Backend
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, WordError, check_range
from morphgpu.hints import MeasureName
from morphgpu.io.atomic import PathLike
from morphgpu.io.matrix import can_be_mapped, write_matrix
from morphgpu.runtime.execution import DaskClient, Execution, rules_of
from morphgpu.runtime.job import join
from morphgpu.runtime.probe import TRIAL_WORDS
from morphgpu.text.folding import FoldLike
from morphgpu.text.inputs import as_list, as_words, counts_of, is_missing
from morphgpu.text.languages import LanguageLike
from morphgpu.text.missing import MissingMask
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from . import device_results, results
from .corpus import Corpus, corpus_and_queries
from .measures import describe_measures
from .measures.base import Measure, make_measure
from .measures.perez import Formula
from .ops.query import Query, Rank
from .ordering import greedy_chain
from .results import Neighbours, Pairs
from .search import Search

MEASURE_PARAMETER = {"measure": describe_measures()}
_SYMBOL_SECONDS = 1e-7  # to build a word's tables for one pair
_EMPTY_NPY = 128  # bytes of header, with no scores to map


def _encode_both(measure: Measure, left: Iterable[str], right: Iterable[str] | None) -> tuple[Text, Text | None]:
    text = measure.encode(as_words(left))
    try:
        return text, None if right is None else measure.encode(as_words(right, "the second list"))
    except WordError as error:
        raise WordError(error.positions, f"in the second list, {error.problem}") from None


def _present_in_both(
    words: Iterable[str], against: Iterable[str] | None, allowed: bool
) -> tuple[MissingMask, MissingMask]:
    return MissingMask(words, allowed), MissingMask(against, allowed, "the second list")


def _sparse_search(
    words: Iterable[str], against: Iterable[str] | None, measure: Measure, memory: float | None, query: Query
) -> Search:
    left, right = _encode_both(measure, words, against)
    counts = counts_of(words if against is None else against)
    search = Search.sparse(*corpus_and_queries(measure, left, right, counts, memory), query)
    search.corpus.warn_of_repeats()
    if right is not None:
        results.warn_of_hidden_matches(search)
    return search


def _matrix(
    left: Iterable[str],
    right: Iterable[str] | None,
    measure: Measure,
    execution: Execution,
    path: PathLike | None,
    memory: float | None,
    device: bool,
    as_distances: bool,
) -> np.ndarray:
    with rules_of(execution.checkpoint):
        rows, columns = _encode_both(measure, left, right)
        corpus, queries = corpus_and_queries(measure, rows, columns, None, memory, keep_repeats=True)
        search = Search.dense(corpus, queries, as_distances)
    if device and path is not None:
        raise InputError("a matrix is either kept on the device or written to a file; leave out device or path")
    if holder := device_results.device_for(search, execution, device):
        return device_results.matrix(search, holder)
    if path is None:
        return results.matrix(search, execution)
    if can_be_mapped(path):
        results.save_matrix(search, execution, path)
        return np.load(path, mmap_mode="r" if os.path.getsize(path) > _EMPTY_NPY else None)
    scores = results.matrix(search, execution)  # what is compressed or sent to a pipe cannot be mapped back
    write_matrix(path, scores.shape, scores.dtype, [scores])
    return scores


@documented(shared=MEASURE_PARAMETER)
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
    device: bool = False,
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
    resolved = make_measure(measure, language, formula, keep_case, fold, max_length)
    execution = Execution(backend, threads, client, checkpoint)
    return _matrix(left, right, resolved, execution, path, memory, device, as_distances=False)


@documented()
def distance_matrix(
    left: Iterable[str],
    right: Iterable[str] | None = None,
    *,
    measure: Literal["levenshtein", "osa", "indel"] = "levenshtein",
    language: LanguageLike = None,
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    path: PathLike | None = None,
    memory: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
    device: bool = False,
) -> np.ndarray:
    """Count the edits between every pair of words.

    Parameters
    ----------
    left
        The words of the rows.
    right
        The words of the columns. None is `left` again.
    measure
        "levenshtein" counts insertions, deletions and substitutions, "osa" transpositions too, and "indel" only
        insertions and deletions.
    path
        A `.npy` file to write the matrix to as it is computed. None keeps it in memory.

    Returns
    -------
    numpy.ndarray
        The distances, of shape (left, right): uint8, or uint16 if the words are long enough to be over 255 apart. With
        `path` it is a memory map of that file.

    Examples
    --------
    >>> morphgpu.distance_matrix(["cart", "card"], ["cord"]).tolist()
    [[2], [1]]
    """
    resolved = make_measure(measure, language, "average", keep_case, fold, max_length)
    resolved.check_has_distance("a matrix of distances")
    execution = Execution(backend, threads, client, checkpoint)
    return _matrix(left, right, resolved, execution, path, memory, device, as_distances=True)


@documented(shared=MEASURE_PARAMETER)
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
    device: bool = False,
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
    query = Query.of(k, min_score, max_distance, rank, include_self)
    resolved = make_measure(measure, language, formula, keep_case, fold, max_length)
    left, right = _present_in_both(words, against, allow_missing)
    execution = Execution(backend, threads, client, checkpoint)
    with rules_of(checkpoint):
        search = _sparse_search(left.values, right.values, resolved, memory, query)
    others = left if against is None else right
    if holder := device_results.device_for(search, execution, device):
        return device_results.neighbours(search, holder, left, others)
    indexes, scores = join(results.neighbours(search, execution))
    indexes = others.indexes(indexes)
    found = Neighbours(left.scatter_array(indexes), left.scatter_array(scores))
    return results.marked(found, not search.queries_lead_the_list)


@documented(shared=MEASURE_PARAMETER)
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
    device: bool = False,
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
    query = Query.of(None, min_score, max_distance, rank, include_self)
    resolved = make_measure(measure, language, formula, keep_case, fold, max_length)
    left, right = _present_in_both(words, against, allow_missing)
    execution = Execution(backend, threads, client, checkpoint)
    with rules_of(checkpoint):
        search = _sparse_search(left.values, right.values, resolved, memory, query)
    others = left if against is None else right
    if holder := device_results.device_for(search, execution, device):
        return device_results.pairs(search, holder, left, others)
    batches = results.pairs(search, execution)
    is_other = not search.queries_lead_the_list
    found = (Pairs(left.indexes(rows), others.indexes(columns), scores) for rows, columns, scores in batches)
    return (results.marked(batch, is_other) for batch in found)


def score_rows(measure: Measure, left: Text, right: Text, execution: Execution) -> np.ndarray:
    if not len(left.words):
        return np.zeros(0, np.float32)
    measure = measure.fitted(right)
    left = left.in_alphabet(right.alphabet)

    def score(backend: Backend, rows: int) -> np.ndarray:
        scorer = measure.scorer(right.words.part(0, rows), right.alphabet, backend)
        return scorer.score_pairs(scorer.encode_queries(left.words.part(0, rows), left.alphabet))

    symbols = measure.statistics(left.words, left.alphabet).symbols
    other_symbols = measure.statistics(right.words, left.alphabet).symbols
    seconds = len(left.words) * (_SYMBOL_SECONDS * symbols + measure.pair_seconds(symbols, other_symbols))
    return score(execution.local_backend(seconds, partial(score, rows=TRIAL_WORDS)), len(left.words))


@documented(shared=MEASURE_PARAMETER)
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
    resolved = make_measure(measure, language, formula, keep_case, fold, max_length)
    left, right = as_list(left, "words"), as_list(right, "the second list")
    if len(left) != len(right):
        sizes = f"{len(left):,} and {len(right):,}"
        raise InputError(f"the lists have {sizes} words; give one pair a row, or use similarity_matrix")
    if allow_missing:
        left = ["" if is_missing(other) else word for word, other in zip(left, right, strict=True)]
    mask = MissingMask(left, allow_missing)
    lefts, rights = _encode_both(resolved, mask.values, mask.take(right))
    assert rights is not None
    return mask.scatter_array(score_rows(resolved, lefts, rights, Execution(backend, threads)))


@documented(shared=MEASURE_PARAMETER)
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
    resolved = make_measure(measure, language, formula, keep_case, fold, max_length)
    execution = Execution(backend, threads)
    corpus = Corpus.of(resolved, resolved.encode(as_words(words)), memory=memory)
    return greedy_chain(corpus, execution)
