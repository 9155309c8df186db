"""Cells that are only carried from an input to a result. They keep their value and their type."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from .guard import guard, is_formula_like

_PLAIN_NUMBER = re.compile(r"(?!-0(?:\.0*)?$)-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]{1,25})?")
_DOUBLE_DIGITS = 15  # a double holds any number with so many


@dataclass(frozen=True, slots=True)
class Carried:
    """A value that no writer may round, retype or guard. Plain text and small integers need no such wrapper."""

    value: Any  # a Decimal, a truth value, a date or time, a JSON array or object, or text that a file gave no type
    text: str  # for the formats that have only text
    number_format: str = ""  # for a workbook
    is_error: bool = False  # such as #N/A
    arrow: Any = None  # its scalar, if it came from Parquet

    def __str__(self) -> str:
        return self.text

    @property
    def is_number(self) -> bool:
        return isinstance(self.value, Decimal)


def fits_a_double(number: Decimal) -> bool:
    return len(number.as_tuple().digits) <= _DOUBLE_DIGITS or Decimal(repr(float(number))) == number


def carried_number(text: str) -> int | Carried:
    """From a JSON number, which stays as it is written."""
    if len(text) <= _DOUBLE_DIGITS and text.lstrip("-").isdecimal() and text != "-0":
        return int(text)
    has_trailing_zero = re.fullmatch(r"-?\d+\.\d*0", text)
    number_format = "0." + "0" * len(text.partition(".")[2]) if has_trailing_zero else ""
    return Carried(Decimal(text), text, number_format)


def _are_numbers(cells: list[str], are_ids: bool) -> bool:
    """Whether nothing is lost if they become numbers. 2.50 may be one among prices, but 1.10 not among 1.1 and 1.9."""
    distinct = set(cells) - {""}
    if not all(map(_PLAIN_NUMBER.fullmatch, distinct)):
        return False
    decimals = [cell for cell in distinct if "." in cell]
    if not all(map(fits_a_double, map(Decimal, decimals))):
        return False
    padded = [cell for cell in decimals if cell.endswith("0")]
    if not padded:
        return True
    is_fixed_point = len({len(cell.partition(".")[2]) for cell in decimals}) == 1
    are_floats = all(cell.endswith(".0") for cell in padded)
    stay_distinct = len(set(map(Decimal, distinct))) == len(distinct)
    return not are_ids and stay_distinct and (is_fixed_point or are_floats)


def with_inferred_type(cells: list[str], are_ids: bool = False) -> list[Any]:
    """A column of a format that has no types: as numbers if it is plain numbers, and otherwise as it is."""
    if _are_numbers(cells, are_ids):
        return [cell and carried_number(cell) for cell in cells]
    return [cell if guard(cell) == cell or is_formula_like(cell) else Carried(cell, cell) for cell in cells]
