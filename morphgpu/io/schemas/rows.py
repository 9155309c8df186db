"""A user's own table, in which every row counts: its word, its id, and all its cells as they stand."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from morphgpu.errors import InputError

from ..formats.xlsx import SPOILT
from ..records import Records
from ..sniff.headings import heading
from ..source import Source
from ..table import Table
from .words import ROLES, as_word_list, table_words, words_by_format

# A number that a spreadsheet leaves as it is.
_PLAIN_NUMBER = re.compile(r"(?=.{1,15}$)(?!-0$)-?(?:0|[1-9][0-9]*)(?:\.[0-9]{1,6})?")


class CarriedRows(NamedTuple):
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


def _find_ids(table: Table, id_column: str | None) -> int | None:
    """A second list takes the main input's id column, if it has one so named."""
    source = table.source
    if not id_column and source.inherited and (borrowed := source.inherited.id_column):
        if heading(borrowed) in table.names or (borrowed.isdecimal() and len(table.filled()) > 1):
            id_column = borrowed
        else:
            source.remark(f"it has no column {borrowed!r}, so its lines are its ids ({source.flag('id')} names one)")
    if not (id_column and table.lines):
        return None
    place = table.find(id_column, source.flag("id"))
    table.require(place, "id")
    return place


def read_rows(source: Source, id_column: str | None, are_all_kept: bool) -> CarriedRows:
    """With no `id_column`, a row's id is its line. `are_all_kept` says whether every column will be written back."""
    source.log.id_column = id_column
    source = as_word_list(source)
    if (listed := words_by_format(source)) is not None:
        if id_column:
            raise InputError(f"{source.name}: it has no columns; leave out {source.flag('id')}, and lines are the ids")
        listed.columns |= {"id": list(listed.lines), "cells": listed.rows("word")}
        return CarriedRows(listed, ["word"])

    named = list(filter(None, [id_column or (source.inherited and source.inherited.id_column)]))
    table = Table.read(source, ROLES | {"id": list(map(heading, named))}, named)
    id_place = _find_ids(table, id_column)
    records = table_words(replace(table), id_place, are_all_kept)

    kept = np.searchsorted(table.lines, records.lines)
    columns = [as_numbers(_as_shown(np.array(cells, object)[kept].tolist())) for cells in table.columns]
    records.columns["id"] = list(records.lines) if id_place is None else columns[id_place]
    records.columns["cells"] = list(zip(*columns, strict=True))
    headings = table.headings or [""] * len(columns)
    return CarriedRows(records, [name or f"column {number}" for number, name in enumerate(headings, 1)])
