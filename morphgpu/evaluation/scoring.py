"""`evaluate`: each task's usual scores, in percent. Rows are paired by their words, and a missing one is wrong."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

from ..errors import InputError, check_choice
from ..jobs.devices import select_backend
from ..text.divisions import Examples, as_examples
from ..text.inputs import StringRows, as_columns, as_list, as_strings
from ..text.symbols import composed
from .alignments import Segments, score_alignments
from .divisions import score_divisions
from .inflections import Triple, score_inflections
from .scores import Evaluation

Task = Literal["segment", "inflect", "align"]
Rows = Examples | StringRows | Iterable[Sequence[object]]  # the last is for alignments


def _triples(rows: Any, name: str) -> list[Triple]:
    columns = as_columns(rows, name, (2, 3))
    words, answers, *tags = (composed(as_strings(column, name, allow_empty=True)) for column in columns)
    return list(zip(words, answers, tags[0] if tags else [""] * len(words), strict=True))


def _segments(rows: Any, name: str) -> list[Segments]:
    found = [row[2:4] if len(row) > 2 else row for row in as_list(rows, name)]  # an AlignedPair has more
    for position, row in enumerate(found):
        if len(row) != 2 or isinstance(row[0], str) or len(row[0]) != len(row[1]):
            raise InputError(f"{name}: position {position} is not two lists of segments of one length")
    return [list(map(composed, row)) for row in found]


def _read(rows: Rows, name: str, task: Task) -> list[Any]:
    if task == "segment":
        return as_examples(rows)
    return _triples(rows, name) if task == "inflect" else _segments(rows, name)


def evaluate(
    gold: Rows, predicted: Rows, *, task: Task = "segment", backend: str = "auto", threads: int | None = None
) -> Evaluation:
    """Score divisions, (lemma, form[, tags]) rows, or alignments, against the gold ones."""
    check_choice("task", task, get_args(Task))
    answers = _read(gold, "gold", task)
    guesses = _read(predicted, "predicted", task)
    if not answers:
        raise InputError("there are no gold rows to score against")
    if task == "segment":
        return score_divisions(answers, guesses, select_backend(backend, threads))
    if task == "inflect":
        return score_inflections(answers, guesses, select_backend(backend, threads))
    return score_alignments(answers, guesses)
