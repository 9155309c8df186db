"""A user's own table, in which every row counts: its word, its id, and all its cells as they stand."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .records import Records
from .source import ReadOptions, Source
from .table import Table, heading
from .word_lists import COUNT, WORD, other_tools_words, table_words
from .workbook import SPOILT

_NAME = ("name", "names", "full_name", "nombre")
_PLAIN_NUMBER = re.compile(
    r"(?=.{1,15}$)(?!-0$)-?(?:0|[1-9][0-9]*)(?:\.[0-9]{1,6})?"
)  # a spreadsheet leaves it as it is


class Rows(NamedTuple):
    records: Records  # `word`, `count`, `id`, and `cells` with a tuple for each row
    headings: list[str]  # of the cells


def as_numbers(cells: list[str]) -> list[Any]:
    """A column of plain numbers as numbers, so that it is written back as one. Any other stays text."""
    if not all(map(_PLAIN_NUMBER.fullmatch, filter(None, cells))):
        return cells
    return [cell and (Decimal(cell) if "." in cell else int(cell)) for cell in cells]


def _as_shown(cells: list[str]) -> list[str]:
    """A date is a fault in a word, but not in a column that is only carried along."""
    return [cell.replace(SPOILT, "").removesuffix(" 00:00:00") if SPOILT in cell else cell for cell in cells]


def _for_words(table: Table, id_place: int | None) -> Table:
    """The table with what is neither the word nor its count left blank, and `name` as a heading for the word."""
    if table.source.options.columns:
        return replace(table)
    names = table.names
    if not set(names) & set(WORD):
        names = ["word" if name in _NAME else name for name in names]
    has_word = bool(set(names) & set(WORD))
    is_blank = [
        place == id_place or (has_word and names[place] not in (*WORD, *COUNT)) for place in range(len(table.columns))
    ]
    if all(is_blank):  # the word is its own id
        return replace(table, names=names)
    columns = [[""] * len(cells) if blank else cells for cells, blank in zip(table.columns, is_blank, strict=True)]
    return replace(table, columns=columns, names=names)


def read_rows(path: str, options: ReadOptions, id_column: str | None = None) -> Rows:
    """With no `id_column`, a row's id is its line."""
    source = Source(path, options)
    if (listed := other_tools_words(source)) is not None:
        if id_column:
            raise InputError(f"{source.name}: it has no columns; leave out --id, and the lines are numbered")
        listed.columns |= {"id": list(listed.lines), "cells": listed.rows("word")}
        return Rows(listed, ["word"])

    chosen = [id_column] if id_column else []
    table = Table.read(source, {"word": (*WORD, *_NAME), "count": COUNT, "id": list(map(heading, chosen))}, chosen)
    id_place = table.find(id_column, "--id") if id_column and table.lines else None
    if id_place is not None:
        table.require(id_place, "id")
    records = table_words(_for_words(table, id_place))

    kept = np.searchsorted(table.lines, records.lines)
    columns = [as_numbers(_as_shown(np.array(cells, object)[kept].tolist())) for cells in table.columns]
    records.columns["id"] = list(records.lines) if id_place is None else columns[id_place]
    records.columns["cells"] = list(zip(*columns, strict=True))
    headings = table.headings or [""] * len(columns)
    return Rows(records, [name or f"column {number}" for number, name in enumerate(headings, 1)])
