"""JSON Lines: an object or an array on each line."""

import json
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from ..cells import Cells, checked_width
from ..format import Decision, Format
from ..output import Batch, rows_of, write_text
from ..sniff.encoding import is_unusable
from ..sniff.headings import TAGS, heading
from ..sniff.markup import is_json
from ..source import Source

_EXTENSIONS = ".jsonl", ".ndjson"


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


def _json_cell(key: str, value: Any) -> str:
    """A list of strings is morphs or tags. Numbers were left as they were written."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = (";" if heading(key) in TAGS else " ").join(value)
    elif not isinstance(value, str):
        value = "" if value is None else json.dumps(value, ensure_ascii=False)
    return unicodedata.normalize("NFC", value).strip()


def _json_row(text: str) -> dict[str, str] | None:
    """An array's cells have no keys, and are known by their places."""
    try:
        row = json.loads(text, parse_int=str, parse_float=str, parse_constant=lambda _: None)
        items = row.items() if isinstance(row, dict) else enumerate(row if isinstance(row, list) else [row])
        cells = {str(key): _json_cell(str(key), value) for key, value in items}
    except (ValueError, RecursionError):
        return None
    return None if is_unusable("".join([*cells, *cells.values()])) else cells


def _read_cells(source: Source) -> Cells:
    rows = []
    lines = []
    for line, text in enumerate(source.lines, 1):
        if not text.strip():
            continue
        if (row := _json_row(text)) is None:
            source.reject(line, "this is not one JSON value of plain text; put one object on each line")
        else:
            rows.append(row)
            lines.append(line)
    keys = list(dict.fromkeys(key for row in rows for key in row))
    checked_width(source, list(map(len, rows)), lines, min_width=len(keys))
    columns = [[row.get(key, "") for row in rows] for key in keys]
    return Cells(columns, lines, [] if all(map(str.isdecimal, keys)) else keys)


def _json_lines(names: Sequence[str], batch: Batch) -> str:
    records = (dict(zip(names, row, strict=True)) for row in rows_of(batch))
    return "".join(json.dumps(record, ensure_ascii=False, default=float) + "\n" for record in records)


def _write(path: str | None, names: Sequence[str], batches: Iterable[Batch], headed: bool) -> None:
    write_text(path, (_json_lines(names, batch) for batch in batches))


JSONL = Format(
    "jsonl", _EXTENSIONS, sniff=_sniff, read_cells=_read_cells, output_extensions=_EXTENSIONS, write_table=_write
)
