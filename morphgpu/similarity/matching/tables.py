"""What `match` needs of a pandas, Polars or Arrow table.

Rows are taken by position, with each library's own nulls. A join would turn pandas' integers into floats, and Arrow
refuses to join a nested column.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from morphgpu.errors import InputError, InputTypeError, first_few
from morphgpu.text.inputs import as_list, cell_as_text

from .fields import Column


class Frame(ABC):
    def __init__(self, table: Any, side: str) -> None:
        self.table = table
        self.side = side
        self.names = list(getattr(table, "column_names", None) or table.columns)
        if len(set(self.names)) < len(self.names):
            raise InputError(f"two columns of the {side} table have one name; rename one of them")

    def column(self, name: object, argument: str) -> Column:
        if name not in self.names:
            raise InputError(
                f"the {self.side} table has no column {name!r}; give {argument} from {first_few(self.names, 30)}"
            )
        cells = list(map(cell_as_text, as_list(self.table[name], argument)))
        return Column(cells, lambda row: f"the {self.side} table, position {row}")

    @abstractmethod
    def take(self, rows: np.ndarray) -> list[Any]:
        """Each column at these rows. Row -1 is null."""

    @abstractmethod
    def assemble(self, rows: np.ndarray, columns: dict[Any, Any], score_name: object, scores: np.ndarray) -> Any:
        """A table of its own kind: these of its rows, further columns, and scores in which NaN is null."""


class _Pandas(Frame):
    def take(self, rows: np.ndarray) -> list[Any]:
        import pandas

        columns = [self.table[name] for name in self.names]
        if (rows < 0).any():
            is_plain = [isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub" for column in columns]
            columns = [
                column.convert_dtypes() if plain else column for column, plain in zip(columns, is_plain, strict=True)
            ]
        return [pandas.Series(column.array.take(rows, allow_fill=True), dtype=column.dtype) for column in columns]

    def assemble(self, rows: np.ndarray, columns: dict[Any, Any], score_name: object, scores: np.ndarray) -> Any:
        import pandas

        own = self.table.take(rows)
        others = pandas.DataFrame(columns | {score_name: scores})
        return pandas.concat([own.reset_index(drop=True), others], axis=1).set_axis(own.index)


class _Polars(Frame):
    def take(self, rows: np.ndarray) -> list[Any]:
        import polars

        places = polars.Series(rows).replace(-1, None)
        return [column.gather(places) for column in self.table.get_columns()]

    def assemble(self, rows: np.ndarray, columns: dict[Any, Any], score_name: object, scores: np.ndarray) -> Any:
        import polars

        others = polars.DataFrame(columns | {score_name: polars.Series(scores, nan_to_null=True)})
        return self.table[rows].hstack(others)


class _Arrow(Frame):
    def take(self, rows: np.ndarray) -> list[Any]:
        import pyarrow

        return list(self.table.take(pyarrow.array(rows, mask=rows < 0)).columns)

    def assemble(self, rows: np.ndarray, columns: dict[Any, Any], score_name: object, scores: np.ndarray) -> Any:
        import pyarrow

        joined = self.table.take(rows)
        for name, column in (columns | {score_name: pyarrow.array(scores, from_pandas=True)}).items():
            joined = joined.append_column(name, column)
        return joined


_KINDS: dict[str, type[Frame]] = {"pandas.DataFrame": _Pandas, "polars.DataFrame": _Polars, "pyarrow.Table": _Arrow}


def _frame(table: Any, side: str) -> Frame:
    for base in type(table).__mro__:
        if kind := _KINDS.get(f"{base.__module__.partition('.')[0]}.{base.__name__}"):
            return kind(table, side)
    cure = "give a pandas or Polars DataFrame or an Arrow Table, or use nearest for two lists"
    raise InputTypeError(f"{side} is {type(table).__name__}; {cure}")


def frames(left: Any, right: Any) -> tuple[Frame, Frame]:
    both = _frame(left, "left"), _frame(right, "right")
    if type(both[0]) is not type(both[1]):
        raise InputTypeError("left and right are tables of two libraries; convert one of them")
    return both
