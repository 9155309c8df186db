"""Parquet, through pyarrow. A message's "line" is a row, counted from 1."""

import json
import math
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from morphgpu.errors import InputError

from ..carried import Carried, fits_a_double
from ..cells import Cells
from ..format import Format
from ..output import Batch, Formatted, open_output
from ..source import Source
from .jsonl import cell_text

_MAGIC = b"PAR1"
_EXTENSIONS = ".parquet", ".pq"


def is_parquet(data: bytes) -> bool:
    """A word may start as it does, but no text has a zero byte."""
    return data.startswith(_MAGIC) and b"\0" in data


def _import_pyarrow(name: object) -> Any:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{name}: Parquet needs pyarrow; run `pip install 'morphgpu[parquet]'`") from None
    return pyarrow


def _python_value(scalar: Any) -> Any:
    try:
        return scalar.as_py()
    except (ValueError, OverflowError):  # Python's times have no nanoseconds, and fewer years
        return scalar.cast("string").as_py()


def _carried(scalar: Any) -> Carried | None:
    """With a value that the writers of other formats know."""
    value = _python_value(scalar)
    if value is None:
        return None
    if isinstance(value, bool | list | dict):
        return Carried(value, json.dumps(value, ensure_ascii=False, default=str), arrow=scalar)
    if isinstance(value, int | float | Decimal) and math.isfinite(value):
        text = str(np.float32(value)) if scalar.type == "float32" else str(value)
        return Carried(Decimal(text), text, arrow=scalar)
    if isinstance(value, float) and math.isnan(value):
        return Carried("", "", arrow=scalar)
    text = value.hex() if isinstance(value, bytes) else str(value)
    suits_a_workbook = isinstance(value, date | time | timedelta) and not getattr(value, "tzinfo", None)
    return Carried(value if suits_a_workbook else text, text, arrow=scalar)


def _values(pyarrow: Any, column: Any) -> list[Any]:
    kind = getattr(column.type, "value_type", None) if pyarrow.types.is_dictionary(column.type) else column.type
    column = column.cast(kind)
    if kind in (pyarrow.string(), pyarrow.large_string(), pyarrow.string_view()):
        return column.to_pylist()
    return list(map(_carried, column))


def _texts(name: str, values: list[Any], are_floats: bool) -> list[str]:
    """pandas writes whole numbers as floats if one is missing."""
    texts = [cell_text(name, value) for value in values]
    return [text.removesuffix(".0") for text in texts] if are_floats else texts


def read_parquet(source: Source, data: bytes) -> Cells:
    pyarrow = _import_pyarrow(source.name)
    try:
        table = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data)).read(use_threads=False)
        values = [_values(pyarrow, column) for column in table.columns]
    except MemoryError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{source.name}: not a readable Parquet file ({str(error).strip()}); write it again") from None
    names = table.column_names
    are_floats = map(pyarrow.types.is_floating, table.schema.types)
    columns = list(map(_texts, names, values, are_floats))
    return Cells(columns, range(1, len(table) + 1), values, keys=names)


def _plain(value: Any) -> Any:
    """In a column that is not text, an empty cell is null."""
    if isinstance(value, Carried):
        if value.arrow is not None:
            return value.arrow
        if not value.is_number:
            return value.value
        if value.text.lstrip("-").isdecimal():
            return int(value.text)
        return float(value.value) if fits_a_double(value.value) else value.text
    return None if value == "" or value != value else value


def _array(pyarrow: Any, column: Any) -> Any:
    """Cells of several types become text."""
    if isinstance(column, np.ndarray) and column.dtype != object:
        return pyarrow.array(
            column.astype(np.float64).round(6) if column.dtype.kind == "f" else column, from_pandas=True
        )
    values = column.tolist() if isinstance(column, Formatted | np.ndarray) else column
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {str} and any(values):
        return pyarrow.array(values, pyarrow.string())
    plain = list(map(_plain, values))
    kinds = set(map(type, plain)) - {type(None)}
    try:
        if kinds <= {int, float} or (len(kinds) == 1 and not kinds & {list, dict}):
            return pyarrow.array(plain, next((cell.type for cell in plain if isinstance(cell, pyarrow.Scalar)), None))
        if kinds == {list} and not any(isinstance(value, Carried) for value in values):
            return pyarrow.array(plain)
    except (pyarrow.ArrowException, OverflowError):
        pass
    return pyarrow.array([None if value is None else str(value) for value in values], pyarrow.string())


def _in_one_type(pyarrow: Any, chunks: list[Any]) -> Any:
    kinds = {chunk.type for chunk in chunks} - {pyarrow.null()}
    if len(kinds) == 1:
        (kind,) = kinds
    else:
        kind = pyarrow.float64() if kinds == {pyarrow.int64(), pyarrow.float64()} else pyarrow.string()
    return pyarrow.chunked_array([chunk.cast(kind) for chunk in chunks], kind)


def _write(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    """The whole table is held until its last row, since any row may change a column's type."""
    pyarrow = _import_pyarrow(path)
    chunks = [[_array(pyarrow, column) for column in batch] for batch in batches]
    columns = [_in_one_type(pyarrow, [chunk[place] for chunk in chunks]) for place in range(len(names))]
    buffer = pyarrow.BufferOutputStream()
    pyarrow.parquet.write_table(pyarrow.table(columns, names=list(names)), buffer)
    with open_output(path) as file:
        file.write(buffer.getvalue())


PARQUET = Format("parquet", output_extensions=_EXTENSIONS, write_table=_write, check_writer=_import_pyarrow)
