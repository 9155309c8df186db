"""What Python callers may pass for words: any iterable of strings, a column of a data frame, or counts by word."""

from collections.abc import Iterable, Mapping
from operator import itemgetter
from os import PathLike
from typing import Any

from .errors import InputError, InputTypeError, check_range
from .strings import are_words

MAX_COUNT = 2**63 - 1


def as_list(values: Any, name: str) -> list[Any]:
    if isinstance(values, str | bytes | PathLike):
        raise InputTypeError(f"{name} is one string, not a list; write [{values!r}] for a list of one")
    if hasattr(values, "columns"):
        raise InputTypeError(f"{name} is a whole table; pass one column, such as table['word']")
    if hasattr(values, "to_list"):
        return list(values.to_list())
    if getattr(values, "ndim", 0):
        return list(values.tolist())
    try:
        return list(values)
    except TypeError:
        raise InputTypeError(f"{name} is {type(values).__name__}, not a list") from None


def as_strings(values: Iterable[str], name: str = "words", *, allow_empty: bool = False) -> list[str]:
    strings = as_list(values, name)
    if isinstance(values, Mapping):
        for word, times in values.items():
            if times is not None:
                check_range(f"the count of {word!r}", times, 0, MAX_COUNT)
    if are_words(strings):
        return strings
    if not set(map(type, strings)) <= {str}:
        for position, value in enumerate(strings):
            if not isinstance(value, str):
                missing = value is None or str(value) in ("nan", "<NA>", "NaT")
                problem = "is missing; drop it or fill it in" if missing else f"is {value!r}, not a string"
                raise InputTypeError(f"{name}: position {position} {problem}")
        strings = list(map(str, strings))
    if not allow_empty and not all(strings):
        raise InputError(f"{name}: position {strings.index('')} is empty; remove it")
    return strings


def as_columns(rows: Any, name: str, widths: tuple[int, ...]) -> list[list[Any]]:
    """The columns of tuples, of a data frame, or of a mapping's items. All rows have one of the `widths`."""
    if hasattr(rows, "columns"):
        rows = zip(*(rows[column].to_list() for column in rows.columns), strict=True)
    rows = as_list(rows.items() if isinstance(rows, Mapping) else rows, name)
    if not rows:
        return [[] for _ in range(widths[0])]
    if not (set(map(type, rows)) <= {tuple, list} and set(map(len, rows)) in [{width} for width in widths]):
        for position, row in enumerate(rows):
            if (
                isinstance(row, str)
                or not hasattr(row, "__len__")
                or len(row) not in widths
                or len(row) != len(rows[0])
            ):
                wanted = " or all ".join(map(str, widths))
                raise InputTypeError(f"{name}: position {position} is {row!r}; rows must all have {wanted} items")
        rows = list(map(tuple, rows))
    return [list(map(itemgetter(place), rows)) for place in range(len(rows[0]))]
