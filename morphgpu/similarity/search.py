"""The similarity functions: the dense matrix, the nearest words, pairs over a threshold, and the word ordering."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..errors import WordError
from ..files.atomic import PathLike
from ..jobs.execution import DaskClient, Execution
from ..text.inputs import as_strings
from ..text.languages import LanguageLike, load_language
from .lists import Lists, Neighbours, Pairs
from .measure import Formula, Measure, MeasureName
from .tiles import DEFAULT_MEMORY, join


def _lists(
    words: Iterable[str], against: Iterable[str] | None, measure: Measure, memory: float, execution: Execution
) -> Lists:
    left = measure.encode(as_strings(words))
    try:
        right = None if against is None else measure.encode(as_strings(against, "the second list"))
    except WordError as error:
        raise WordError(error.positions, f"in the second list, {error.problem}") from None
    return Lists(left, right, measure, memory, execution)


def similarity_matrix(
    left: Iterable[str],
    right: Iterable[str] | None = None,
    *,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    path: PathLike | None = None,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> np.ndarray:
    """The float32 score of every pair. With `path`, it is written to that `.npy` file and returned as a memory map."""
    chosen = Measure(measure, load_language(language), formula, keep_case)
    return _lists(left, right, chosen, memory, Execution(backend, threads, client, checkpoint)).matrix(path)


def nearest(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    k: int = 10,
    include_self: bool = False,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> Neighbours:
    """Each word's `k` best neighbours as (indexes, scores), best first and ties by position.

    A repeated word is a neighbour once, at its first index. With fewer than `k` to find there are fewer columns;
    a row that is shorter than the others ends in index -1 and score NaN.
    """
    chosen = Measure(measure, load_language(language), formula, keep_case)
    lists = _lists(words, against, chosen, memory, Execution(backend, threads, client, checkpoint))
    return Neighbours(*join(lists.top(k, include_self)))


def similar_pairs(
    words: Iterable[str],
    against: Iterable[str] | None = None,
    *,
    min_score: float,
    include_self: bool = False,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> Iterator[Pairs]:
    """Every pair at or above `min_score`, as a stream of (words, neighbours, scores) arrays in the order of `words`."""
    chosen = Measure(measure, load_language(language), formula, keep_case)
    lists = _lists(words, against, chosen, memory, Execution(backend, threads, client, checkpoint))
    return lists.at_least(min_score, include_self)


def order_words(
    words: Iterable[str],
    *,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
) -> np.ndarray:
    """Indexes that put like words together: the word most like all the rest, then each one's nearest unused word."""
    chosen = Measure(measure, load_language(language), formula, keep_case)
    return _lists(words, None, chosen, memory, Execution(backend, threads)).order()
