"""Results as data frames, and neighbours as a sparse matrix."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from itertools import chain
from typing import Any, Literal, get_args

import numpy as np

from morphgpu.core.ragged import run_numbers, run_positions
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, InputTypeError, check_choice
from morphgpu.evaluation.scores import Evaluation
from morphgpu.io.interlinear.model import Sentence, gloss_cell, morph_cell
from morphgpu.io.readers import Rows, WordList
from morphgpu.similarity.results import InOtherList, Neighbours, Pairs
from morphgpu.text.inputs import as_list

Library = Literal["pandas", "polars"]
_FrameData = dict[str, Any]


def _as_pairs(result: Neighbours | Pairs | Iterable[Pairs]) -> Pairs:
    if isinstance(result, Neighbours):
        rows, ranks = np.nonzero(result.indexes >= 0)
        return Pairs(rows, result.indexes[rows, ranks], result.scores[rows, ranks])
    parts = [result] if isinstance(result, Pairs) else as_list(result, "result")
    if not all(isinstance(part, Pairs) for part in parts):
        raise InputTypeError("result holds no neighbours; give what nearest or similar_pairs returns")
    nothing = Pairs(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))
    return Pairs(*map(np.concatenate, zip(nothing, *parts, strict=True)))


@documented()
def to_sparse(result: Neighbours | Iterable[Pairs], *, shape: tuple[int, int] | None = None) -> Any:
    """Turn neighbours or pairs into a sparse matrix of scores.

    Parameters
    ----------
    result
        What `nearest` or `similar_pairs` returns.
    shape
        The two lists' lengths. With None it has a row for each word of `nearest`, is at least square, and is otherwise
        as small as holds the pairs.

    Returns
    -------
    scipy.sparse.csr_array
        Of shape (words, neighbours).

    Examples
    --------
    >>> found = morphgpu.nearest(["cart", "card", "curd"], k=1, measure="osa")
    >>> morphgpu.to_sparse(found).toarray().tolist()
    [[0.0, 0.75, 0.0], [0.75, 0.0, 0.0], [0.0, 0.75, 0.0]]
    """
    from scipy.sparse import csr_array

    words, neighbours, scores = _as_pairs(result)
    rows = len(result.indexes) if isinstance(result, Neighbours) else int(words.max(initial=-1)) + 1
    columns = int(neighbours.max(initial=-1)) + 1
    if shape is not None and (shape[0] < rows or shape[1] < columns):
        raise InputError(f"shape is {shape}, but the pairs need ({rows}, {columns}); give the lists' lengths")
    return csr_array((scores, (words, neighbours)), shape or (rows, max(rows, columns)))


def _named(indexes: np.ndarray, words: list[Any] | None) -> Any:
    if words is None:
        return indexes
    if indexes.max(initial=-1) >= len(words):
        raise InputError(f"the result has index {indexes.max():,}, past the words; give the lists that it came from")
    return np.array(words, object)[indexes].tolist()


def _of_rows(rows: Sequence[Any], names: Sequence[str]) -> _FrameData:
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _of_sentences(sentences: Sequence[Sentence]) -> _FrameData:
    rows = [
        (number, word.form, morph_cell(word), gloss_cell(word), word.is_guess, word.confidence)
        for number, sentence in enumerate(sentences)
        for word in sentence.words
    ]
    return _of_rows(rows, ["sentence", "word", "morphs", "glosses", "is_guess", "confidence"])


def _of_each_word(results: list[Any], words: list[Any] | None) -> _FrameData:
    """A result for each word: one value, a list of morphs, or a list of ranked answers."""
    if words is not None and len(words) != len(results):
        raise InputError(f"there are {len(words):,} words for {len(results):,} results; give those that were asked")
    first = next(chain.from_iterable(result for result in results if isinstance(result, list)), None)
    if not hasattr(first, "_fields"):
        name = "morphs" if isinstance(first, str) else "result"
        return {"word": _named(np.arange(len(results)), words), name: results}
    sizes = np.array(list(map(len, results)))
    ranked = {"word": _named(run_numbers(sizes), words), "rank": run_positions(sizes) + 1}
    return ranked | _of_rows(list(chain.from_iterable(results)), first._fields)  # type: ignore[union-attr]


def _columns(result: Any, words: list[Any] | None, against: list[Any] | None) -> _FrameData:
    if isinstance(result, Evaluation):
        return {"name": list(result.scores), "value": list(map(float, result.scores.values()))}
    if isinstance(result, WordList):
        return {"word": list(result.counts), "count": list(result.counts.values())}
    if isinstance(result, Rows) and result.names:
        return _of_rows(result, result.names)
    is_other = isinstance(result, InOtherList)
    if isinstance(result, np.ndarray) and result.ndim == 2:
        is_other = result.shape[1] != len(words or ())
        result = Neighbours(np.broadcast_to(np.arange(result.shape[1]), result.shape), result)

    is_stream = hasattr(result, "__next__")
    items: list[Any] = [_as_pairs(result)] if isinstance(result, Neighbours | Pairs) else as_list(result, "result")
    first = items[0] if items else None
    if isinstance(first, Pairs) or (is_stream and not items):
        queries, neighbours, scores = _as_pairs(items)
        others = against or (None if is_other or isinstance(first, InOtherList) else words)
        return {"word": _named(queries, words), "neighbour": _named(neighbours, others), "score": scores}
    if isinstance(first, Sentence):
        return _of_sentences(items)
    return _of_rows(items, first._fields) if first and hasattr(first, "_fields") else _of_each_word(items, words)


@documented()
def to_frame(
    result: Any,
    words: Iterable[str] | None = None,
    against: Iterable[str] | None = None,
    *,
    library: Library = "pandas",
) -> Any:
    """Turn a result into a data frame, with a row for each answer.

    Parameters
    ----------
    result
        Neighbours, pairs or a matrix; morphs, forms or ranked answers; alignments, cognate sets, rules or glossed
        sentences; scores; or what a reader gives.
    words
        The words that were asked, to stand in the place of their indexes. None keeps the indexes.
    against
        The list that they were searched against, likewise. None is `words`, or keeps the indexes if the search was
        of another list.
    library
        "pandas" or "polars".

    Returns
    -------
    DataFrame
        Of that library.

    Examples
    --------
    >>> words = ["cart", "card", "curd"]
    >>> morphgpu.to_frame(morphgpu.nearest(words, k=1, measure="osa"), words)
       word neighbour  score
    0  cart      card   0.75
    1  card      cart   0.75
    2  curd      card   0.75
    """
    check_choice("library", library, get_args(Library))
    try:
        frames = import_module(library)
    except ImportError:
        raise InputError(f"{library} is not installed; run `pip install {library}`") from None
    lists = [None if column is None else as_list(column, "words") for column in (words, against)]
    return frames.DataFrame(_columns(result, *lists))
