"""What Python callers may pass for words: any iterable of strings, a column of a data frame, or counts by word."""

from collections.abc import Iterable, Mapping, Sequence
from operator import itemgetter
from os import PathLike
from typing import Any, Protocol

from morphgpu.core.strings import are_words
from morphgpu.errors import InputError, InputTypeError, check_range

from .arrow import from_arrow

MAX_COUNT = 2**63 - 1
_MISSING = ("nan", "<NA>", "NaT")  # how NumPy and pandas show a missing value


class DataFrame(Protocol):
    """A pandas or Polars table."""

    @property
    def columns(self) -> Iterable[Any]: ...
    def __getitem__(self, column: Any, /) -> Any: ...


# Rows of two or three strings: as tuples or lists, as a mapping's items, or as a table.
StringRows = Iterable[Sequence[str]] | Mapping[str, str] | DataFrame


def is_missing(value: object) -> bool:
    """The string "nan" is a word."""
    return not value if isinstance(value, str) else value is None or str(value) in _MISSING


def cell_as_text(value: object) -> str:
    """A missing value is empty. pandas holds a column of whole numbers as floats if one is missing."""
    if is_missing(value):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def as_list(values: Any, name: str) -> list[Any]:
    if isinstance(values, str | bytes | PathLike):
        raise InputTypeError(f"{name} is one string, not a list; write [{values!r}] for a list of one")
    if hasattr(values, "columns"):
        raise InputTypeError(f"{name} is a whole table; pass one column, such as table['word']")
    if hasattr(values, "to_list"):
        return list(values.to_list())
    if hasattr(values, "to_pylist"):
        return list(values.to_pylist())
    if getattr(values, "ndim", 0):
        return list(values.tolist())
    try:
        return list(values)
    except TypeError:
        raise InputTypeError(f"{name} is {type(values).__name__}, not a list") from None


def as_strings(values: Iterable[str], name: str = "words", *, allow_empty: bool = False) -> list[str]:
    strings = as_list(values, name)
    if isinstance(values, Mapping):
        _check_counts(values)
    if are_words(strings):
        return strings
    if not set(map(type, strings)) <= {str}:
        _check_are_strings(strings, name)
        strings = list(map(str, strings))  # from a subclass, such as NumPy's
    if not allow_empty and not all(strings):
        raise InputError(f"{name}: position {strings.index('')} is empty; remove it")
    return strings


def as_words(values: Iterable[str], name: str = "words") -> Sequence[str]:
    """As `as_strings`, but an Arrow column stays in its buffers, for a caller that will only encode it."""
    return from_arrow(values) or as_strings(values, name)


def counts_of(words: object) -> list[float] | None:
    """The counts of a mapping that `as_strings` has passed. A word with none counts once."""
    return [1 if times is None else times for times in words.values()] if isinstance(words, Mapping) else None


def _check_counts(counts: Mapping[str, object]) -> None:
    for word, times in counts.items():
        if times is not None:
            check_range(f"the count of {word!r}", times, 0, MAX_COUNT)


def _check_are_strings(values: list[Any], name: str) -> None:
    for position, value in enumerate(values):
        if isinstance(value, str):
            continue
        if is_missing(value):
            cure = "drop it or fill it in, or pass allow_missing=True where a call takes it"
            raise InputTypeError(f"{name}: position {position} is missing; {cure}")
        raise InputTypeError(f"{name}: position {position} is {value!r}, not a string")


def table_columns(table: Any) -> list[list[Any]]:
    names = table.column_names if hasattr(table, "column_names") else table.columns  # Arrow's `columns` are arrays
    return [as_list(table[name], "a column") for name in names]


def as_columns(rows: Any, name: str, widths: tuple[int, ...]) -> list[list[Any]]:
    """The columns of tuples, of a data frame, or of a mapping's items. All rows have one of the `widths`."""
    if hasattr(rows, "columns"):
        rows = zip(*table_columns(rows), strict=True)
    rows = as_list(rows.items() if isinstance(rows, Mapping) else rows, name)
    if not rows:
        return [[] for _ in range(widths[0])]
    are_plain = set(map(type, rows)) <= {tuple, list}
    if not (are_plain and set(map(len, rows)) in [{width} for width in widths]):
        _check_widths(rows, name, widths)
        rows = list(map(tuple, rows))
    return [list(map(itemgetter(column), rows)) for column in range(len(rows[0]))]


def _check_widths(rows: list[Any], name: str, widths: tuple[int, ...]) -> None:
    for position, row in enumerate(rows):
        is_row = hasattr(row, "__len__") and not isinstance(row, str)
        if not is_row or len(row) not in widths or len(row) != len(rows[0]):
            wanted = " or all ".join(map(str, widths))
            raise InputTypeError(f"{name}: position {position} is {row!r}; rows must all have {wanted} items")
