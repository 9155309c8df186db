"""The parts of a self-contained page. All text passes through `escape` or through JSON that holds no markup."""

import base64
import hashlib
import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

MAX_ROWS = 100_000


def section(title: str, *parts: str, note: str = "") -> str:
    return f"<h2>{escape(title)}</h2>{f'<p>{escape(note)}</p>' * bool(note)}{''.join(parts)}"


def left_out(shown: int, total: int, what: str) -> str:
    return f"Only {shown:,} of {total:,} {what} are on this page. " * (total > shown)


def _drawn(kind: str, data: Any) -> str:
    encoded = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return f'<div></div><script type="application/json" data-draw="{kind}">{encoded}</script>'


def searchable(headings: Sequence[str], rows: Sequence[Sequence[Any]], **extra: Any) -> str:
    """A table that draws only the rows in view. A cell that is a list is shown as coloured parts."""
    note = left_out(MAX_ROWS, len(rows), "rows")
    return f"<p>{note}</p>" * bool(note) + _drawn("table", {"headings": headings, "rows": rows[:MAX_ROWS], **extra})


def curve(name: str, values: np.ndarray) -> str:
    picked = np.unique(np.linspace(0, len(values) - 1, 500).astype(int))
    labels = [[0, "start"], [len(picked) - 1, f"{len(values):,}"]]
    return _drawn("chart", {"series": {name: values[picked].tolist()}, "labels": labels})


def plain_table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A table that needs no script, as in a notebook."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(
        "<tr>" + "".join(f"<td><bdi>{escape(str(cell))}</bdi></td>" for cell in row) + "</tr>" for row in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def heat_map(rows: Sequence[str], columns: Sequence[str], values: np.ndarray, shades: np.ndarray) -> str:
    """`shades` run from 0 to 1. A cell's value shows when it is pointed at."""
    head = "".join(f"<th><bdi>{escape(name)}</bdi></th>" for name in columns)
    body = "".join(
        f"<tr><th><bdi>{escape(name)}</bdi></th>"
        + "".join(
            f'<td title="{value:.4g}" style="background:rgba(37,99,168,{shade:.2f})"></td>'
            for value, shade in zip(own, tints, strict=True)
        )
        + "</tr>"
        for name, own, tints in zip(rows, values.tolist(), shades.tolist(), strict=True)
    )
    grid = f'<table class="grid"><thead><tr><td></td>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'<div style="overflow:auto">{grid}</div>'


def page(title: str, summary: str, *columns: str) -> str:
    style, script = (Path(__file__).with_name(f"page.{kind}").read_text("utf-8") for kind in ("css", "js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{style}</style></head>'
        f"<body><h1>{escape(title)}</h1><p>{escape(summary)}</p><noscript>The tables need JavaScript.</noscript>"
        f"<main>{''.join(f'<div>{column}</div>' for column in columns)}</main><script>{script}</script></body></html>\n"
    )


def card(model: object, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """How a model shows itself in a notebook."""
    return f"<p><b>{escape(repr(model))}</b></p>{plain_table(headings, rows) if rows else ''}"
