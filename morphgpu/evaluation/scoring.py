"""`evaluate`: each task's usual scores, in percent. Rows are paired by their words, and a missing one is wrong."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, get_args

import numpy as np

from morphgpu.cognates.family.rows import as_forms, as_labels
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, check_choice, check_range
from morphgpu.gloss.sentences import as_sentences
from morphgpu.runtime.devices import select_backend
from morphgpu.text.inputs import StringRows, as_columns, as_list, as_strings, cell_as_text, is_missing
from morphgpu.text.segmentations import Examples, as_examples
from morphgpu.text.symbols import composed

from .alignments import Segments, score_alignments
from .cognates import Judged, score_cognates
from .glosses import score_glosses
from .inflections import Triple, score_inflections
from .lemmas import score_lemmas
from .matches import Labelled, Predicted, score_matches
from .scores import Evaluation
from .segmentations import score_segmentations

Task = Literal["segment", "inflect", "align", "cognates", "gloss", "match", "lemmatise"]
Rows = Examples | StringRows | Iterable[Sequence[object]]  # the last is for the other tasks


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


def _judged(rows: Any, name: str) -> list[Judged]:
    languages, concepts, typed, sets, *_ = as_columns(rows, name, (4, 5))
    forms, _ = as_forms(typed)
    columns = as_labels(languages, name), as_labels(concepts, name), forms, as_labels(sets, name, allow_empty=True)
    return [row for row in zip(*map(composed, columns), strict=True) if row[2]]


def _links(rows: Any, name: str) -> list[Any]:
    lefts, rights, *more = as_columns(rows, name, (2, 3))
    ids = map(cell_as_text, lefts), map(cell_as_text, rights)
    values = [None if is_missing(value) else value for value in (more[0] if more else [None] * len(lefts))]
    for value in values:
        if not (value is None or isinstance(value, bool | np.bool_)):
            check_range(f"the third column of {name}", value, 0, 1)
    if name == "gold":
        return list(map(Labelled, *ids, (value is None or bool(value) for value in values)))
    return list(map(Predicted, *ids, values))


def _read(rows: Rows, name: str, task: Task) -> list[Any]:
    if task == "match":
        return _links(rows, name)
    if task == "gloss":
        return as_sentences(rows)
    if task == "cognates":
        return _judged(rows, name)
    if task == "segment":
        return as_examples(rows)
    return _triples(rows, name) if task in ("inflect", "lemmatise") else _segments(rows, name)


@documented()
def evaluate(
    gold: Rows, predicted: Rows, *, task: Task = "segment", backend: str = "auto", threads: int | None = None
) -> Evaluation:
    """Score predictions against a gold standard.

    Parameters
    ----------
    gold
        The right answers, in the form that the task's own function returns or its reader reads.
    predicted
        The predictions, in the same form.
    task
        "segment" for segmentations, "inflect" for rows of (lemma, form) or (lemma, form, tags), "align", "cognates" or
        "gloss". For "match" the gold has rows of (left id, right id), perhaps with whether they match; and the
        predictions have the same, perhaps with a score. A missing right id is no match. For "lemmatise" both have a
        row of (lemma, form) or (lemma, form, tags) for each token of one text, in order.

    Returns
    -------
    Evaluation
        The scores and the errors.

    Examples
    --------
    >>> scores = morphgpu.evaluate(["walk-ed", "un-do-ing"], ["walk-ed", "undo-ing"]).scores
    >>> scores["word_accuracy"], scores["boundary_f1"]
    (50.0, 80.0)
    """
    check_choice("task", task, get_args(Task))
    answers = _read(gold, "gold", task)
    predictions = _read(predicted, "predicted", task)
    if not answers:
        raise InputError("there are no gold rows to score against")
    if task == "segment":
        return score_segmentations(answers, predictions, select_backend(backend, threads))
    if task == "inflect":
        return score_inflections(answers, predictions, select_backend(backend, threads))
    if task == "lemmatise":
        return score_lemmas(answers, predictions)
    if task == "cognates":
        return score_cognates(answers, predictions)
    if task == "match":
        return score_matches(answers, predictions)
    if task == "gloss":
        return score_glosses(answers, predictions)
    return score_alignments(answers, predictions)
