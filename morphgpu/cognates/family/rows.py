"""A caller's rows of language, concept and form, checked and numbered."""

import re
from collections.abc import Sequence
from itertools import compress, count
from numbers import Real
from typing import Any

import numpy as np

from morphgpu.core.numbering import number_pairs, numbered_as_met
from morphgpu.text.inputs import as_strings, is_missing

NO_JUDGEMENT = ("", "0", "?")  # as LingPy and EDICTOR leave a word's set
_LISTS = (list, tuple, np.ndarray)


def numbered_as_sorted(values: Sequence[str]) -> np.ndarray:
    numbers = dict(zip(sorted(set(values)), count()))
    return np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def _as_label(value: Any) -> Any:
    """Concepts and sets are often numbers, which a data frame with a gap holds as floats."""
    if is_missing(value):
        return ""
    return str(value).removesuffix(".0") if isinstance(value, Real) else value


def as_labels(values: list[Any], name: str, allow_empty: bool = False) -> list[str]:
    labels = values if set(map(type, values)) <= {str} else list(map(_as_label, values))
    return as_strings(labels, name, allow_empty=allow_empty)


def _as_form(value: Any) -> Any:
    if isinstance(value, _LISTS):
        return " ".join(as_strings(value, "a form's sounds", allow_empty=True))
    return "" if is_missing(value) else value


def as_forms(values: list[Any]) -> tuple[list[str], bool]:
    """As strings, with "" for a missing one; and whether they were lists of sounds."""
    kinds = set(map(type, values))
    forms = values if kinds <= {str} else list(map(_as_form, values))
    return as_strings(forms, "forms", allow_empty=True), not kinds.isdisjoint(_LISTS)


def judged_sets(labels: list[str], concepts: np.ndarray) -> np.ndarray:
    """Numbers from 1, which are the labels themselves if those can serve. An unjudged word is a set of its own."""
    is_judged = ~np.isin(labels, NO_JUDGEMENT)
    judged = list(compress(labels, is_judged))
    singletons = len(labels) + np.arange(len(labels))
    sets = number_pairs(concepts, np.where(is_judged, numbered_as_sorted(labels), singletons))

    are_numbers = all(re.fullmatch("[1-9][0-9]{0,8}", label) for label in set(judged))
    span_concepts = len(set(judged)) < len(np.unique(sets[is_judged]))
    if span_concepts or not are_numbers:
        return numbered_as_met(sets.tolist()) + 1
    numbers = max(map(int, judged), default=0) + np.cumsum(~is_judged)
    numbers[is_judged] = list(map(int, judged))
    return numbers
