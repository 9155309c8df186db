"""A user's own table, in which every row counts: its word, its id, and all its cells as they stand."""

from dataclasses import replace
from typing import Any, NamedTuple

from morphgpu.errors import InputError

from ..records import Records
from ..sniff.headings import heading
from ..source import Source
from ..table import Table
from .words import ROLES, as_word_list, table_words, words_by_format


class CarriedRows(NamedTuple):
    records: Records  # `word`, `count`, `id`, and `cells` with a tuple for each row
    headings: list[str]  # of the cells
    has_id_column: bool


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


def read_rows(source: Source, id_column: str | None, are_all_kept: bool, allow_missing: bool = False) -> CarriedRows:
    """With no `id_column`, a row's id is its line. `are_all_kept` says whether every column will be written back."""
    source.log.id_column = id_column
    source = as_word_list(source)
    if (listed := words_by_format(source)) is not None:
        if id_column:
            raise InputError(f"{source.name}: it has no columns; leave out {source.flag('id')}, and lines are the ids")
        listed.columns |= {"id": list(listed.lines), "cells": listed.rows("word")}
        return CarriedRows(listed, ["word"], has_id_column=False)

    named = list(filter(None, [id_column or (source.inherited and source.inherited.id_column)]))
    table = Table.read(source, ROLES | {"id": list(map(heading, named))}, named)
    id_place = _find_ids(table, id_column)
    records = table_words(replace(table), id_place, are_all_kept, allow_missing)

    rows = table.cells.rows_on(records.lines)

    def carried(place: int) -> list[Any]:
        return table.cells.carried(place, rows, are_ids=place == id_place)

    places = range(len(table.columns) if are_all_kept else 0)
    records.columns["id"] = list(records.lines) if id_place is None else carried(id_place)
    records.columns["cells"] = list(zip(*map(carried, places), strict=True)) or [()] * len(records)
    headings = table.typed_headings() or [""] * len(places)
    return CarriedRows(records, [headings[place] or f"column {place + 1}" for place in places], id_place is not None)
