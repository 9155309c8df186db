"""The similarity functions: the dense matrix, the nearest words, the pairs that pass, given pairs, and the ordering."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..backends import Backend
from ..errors import InputError, WordError, check_range
from ..files.atomic import PathLike
from ..jobs.execution import DaskClient, Execution
from ..jobs.probe import TRIAL_WORDS
from ..text.folding import FoldLike
from ..text.inputs import as_list, as_strings, counts_of
from ..text.languages import LanguageLike
from ..text.symbols import MAX_SYMBOLS, Text
from .engines import make_engine
from .lexicon import DEFAULT_MEMORY
from .lists import Lists, Neighbours, Pairs
from .measure import Formula, Measure, MeasureName
from .request import Rank, Request
from .tiles import join


def _encode_both(measure: Measure, left: Iterable[str], right: Iterable[str] | None) -> tuple[Text, Text | None]:
    text = measure.encode(as_strings(left))
    try:
        return text, None if right is None else measure.encode(as_strings(right, "the second list"))
    except WordError as error:
        raise WordError(error.positions, f"in the second list, {error.problem}") from None


def _lists(
    words: Iterable[str], against: Iterable[str] | None, measure: Measure, memory: float, execution: Execution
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
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> np.ndarray:
    """The float32 score of every pair. With `path`, it is written to that `.npy` file and returned as a memory map."""
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    return _lists(left, right, chosen, memory, Execution(backend, threads, client, checkpoint)).matrix(path)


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
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> Neighbours:
    """Each word's `k` best neighbours that pass any threshold, as (indexes, scores), best first and ties by position.

    A repeated word is a neighbour once, at its first index. With fewer than `k` to find there are fewer columns;
    a row that is shorter than the others ends in index -1 and score NaN. `rank="count"` is a spelling corrector's
    order: the fewest edits, then the greatest count in a mapping of word to count.
    """
    check_range("k", k, 1, whole=True)
    request = Request(k, min_score, max_distance, rank, include_self)
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    lists = _lists(words, against, chosen, memory, Execution(backend, threads, client, checkpoint))
    return Neighbours(*join(lists.top(request)))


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
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
    client: DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> Iterator[Pairs]:
    """Every pair that passes, as a stream of (words, neighbours, scores) arrays in the order of `words`."""
    request = Request(None, min_score, max_distance, rank, include_self)
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    return _lists(words, against, chosen, memory, Execution(backend, threads, client, checkpoint)).pairs(request)


def score_rows(measure: Measure, left: Text, right: Text, execution: Execution) -> np.ndarray:
    if not len(left.words):
        return np.zeros(0, np.float32)
    left = left.in_alphabet(right.alphabet)

    def score(backend: Backend, rows: int) -> np.ndarray:
        engine: Any = make_engine(measure, right.words.part(0, rows), right.alphabet, backend)
        return engine.row_scores(engine.queries(left.words.part(0, rows), left.alphabet))

    seconds = len(left.words) * 100 / measure.pairs_a_second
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
    backend: str = "auto",
    threads: int | None = None,
) -> np.ndarray:
    """The float32 score of each row's two words."""
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    lefts, rights = _encode_both(chosen, left, as_list(right, "the second list"))
    assert rights is not None
    if len(lefts.words) != len(rights.words):
        sizes = f"{len(lefts.words):,} and {len(rights.words):,}"
        raise InputError(f"the lists have {sizes} words; give one pair a row, or use similarity_matrix")
    return score_rows(chosen, lefts, rights, Execution(backend, threads))


def order_words(
    words: Iterable[str],
    *,
    measure: MeasureName = "perez",
    language: LanguageLike = None,
    formula: Formula = "average",
    keep_case: bool = False,
    fold: FoldLike = (),
    max_length: int = MAX_SYMBOLS,
    memory: float = DEFAULT_MEMORY,
    backend: str = "auto",
    threads: int | None = None,
) -> np.ndarray:
    """Indexes that put like words together: the word most like all the rest, then each one's nearest unused word."""
    chosen = Measure.of(measure, language, formula, keep_case, fold, max_length)
    return _lists(words, None, chosen, memory, Execution(backend, threads)).order()
