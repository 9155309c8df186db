"""JSON Lines: an object or an array on each line."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..carried import Carried, carried_number
from ..cells import Cells, sparse_columns
from ..characters import normalised
from ..format import Decision, Format
from ..output import Batch, ChosenCells, rows_of, write_text
from ..sniff.headings import TAGS, heading
from ..sniff.markup import is_json
from ..source import Source

_EXTENSIONS = ".jsonl", ".ndjson"
_ENCODER = json.JSONEncoder(ensure_ascii=False, default=float)
_JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")  # which 007 is not


def _is_json_row(line: str) -> bool:
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True


def is_json_lines(source: Source) -> bool:
    """As opposed to one JSON document, which may also be on one line."""
    if not is_json(source):
        return False
    first, *others = source.head_lines
    may_be_one_row = source.suffix != ".json" and source.head.startswith("{")
    return _is_json_row(first) and (bool(others) or may_be_one_row) and '"tableSchema"' not in first


def _sniff(source: Source) -> Decision | None:
    return Decision("jsonl", "its first line is JSON") if is_json_lines(source) else None


class _Number(str):
    """A JSON number as it is written."""


def _value(parsed: Any) -> Any:
    if isinstance(parsed, _Number):
        return carried_number(parsed)
    if parsed is None or isinstance(parsed, str):
        return parsed
    return Carried(parsed, _dumps(parsed))


def _dumps(value: Any) -> str:
    """Like `json.dumps`, but a number that was read stays as it was written."""
    if isinstance(value, _Number):
        return value
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_dumps(key)}: {_dumps(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_dumps, value)) + "]"
    if isinstance(value, Carried):
        is_json = isinstance(value.value, bool | list | dict) or (
            value.is_number and _JSON_NUMBER.fullmatch(value.text)
        )
        return value.text if is_json else _dumps(value.text)
    return _ENCODER.encode(value)


def cell_text(key: str, value: Any) -> str:
    """A list of strings is morphs or tags."""
    items = value.value if isinstance(value, Carried) else None
    if isinstance(items, list) and all(isinstance(item, str) for item in items):
        value = (";" if heading(key) in TAGS else " ").join(items)
    return "" if value is None else normalised(str(value)).strip()


def _json_row(text: str) -> dict[str, Any] | None:
    """An array's cells have no keys, and are known by their places."""
    try:
        row = json.loads(text, parse_int=_Number, parse_float=_Number, parse_constant=lambda _: None)
        items = row.items() if isinstance(row, dict) else enumerate(row if isinstance(row, list) else [row])
        cells = {str(key): _value(value) for key, value in items}
        "".join([*cells, *map(str, cells.values())]).encode()  # an escape may give half a surrogate pair
    except (ValueError, ArithmeticError, RecursionError):
        return None
    return cells


def _read_cells(source: Source) -> Cells:
    rows = []
    lines = []
    for line, text in enumerate(re.split(r"\r?\r?\n|\r", source.typed_text), 1):
        if not text.strip():
            continue
        if (row := _json_row(text.lstrip("\ufeff"))) is None:
            source.reject(line, "this is not one JSON value of plain text; put one object on each line")
        else:
            rows.append(row)
            lines.append(line)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    values = sparse_columns(source, rows, keys, lines)
    columns = [[cell_text(key, value) for value in column] for key, column in zip(keys, values, strict=True)]
    return Cells(columns, lines, values, keys=[] if all(map(str.isdecimal, keys)) else keys)


def _json_lines(names: Sequence[str], batch: Batch) -> str:
    batch = [column.tolist() if isinstance(column, ChosenCells) else column for column in batch]
    has_carried = any(Carried in set(map(type, column)) for column in batch if isinstance(column, list))
    dumps = _dumps if has_carried else _ENCODER.encode
    return "".join(dumps(dict(zip(names, row, strict=True))) + "\n" for row in rows_of(batch))


def _write(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    write_text(path, (_json_lines(names, batch) for batch in batches))


JSONL = Format(
    "jsonl", _EXTENSIONS, sniff=_sniff, read_cells=_read_cells, output_extensions=_EXTENSIONS, write_table=_write
)
