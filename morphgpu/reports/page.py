"""The parts of a self-contained page. All text passes through `escape` or through JSON that holds no markup."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from morphgpu.io.html import isolated

MAX_ROWS = 100_000
_CURVE_POINTS = 500
_BARS = 20


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def section(title: str, body: str, note: str = "") -> str:
    return f"<h2>{escape(title)}</h2>{_paragraph(note)}{body}"


def left_out(shown: int, total: int, what: str) -> str:
    return f"Only {shown:,} of {total:,} {what} are on this page. " if total > shown else ""


def _drawn(kind: str, data: dict[str, Any]) -> str:
    """A place that page.js fills."""
    encoded = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    return f'<div></div><script type="application/json" data-draw="{kind}">{encoded}</script>'


def searchable(headings: Sequence[str], rows: Sequence[Sequence[Any]], **extra: Any) -> str:
    """A table that draws only the rows in view. A cell that is a list is shown as coloured parts.

    One that is `{"marked": pieces}` has every second piece marked.
    """
    table = _drawn("table", {"headings": headings, "rows": rows[:MAX_ROWS], **extra})
    return _paragraph(left_out(MAX_ROWS, len(rows), "rows")) + table


def cards(titled: Sequence[tuple[str, Any]], colours: Mapping[str, int | None]) -> str:
    """Searchable cards, each of small tables with captions. A row is a label, and then cells that have `colours`."""
    return _drawn("cards", {"cards": titled, "colours": list(colours.items())})


def interlinear(sentences: Sequence[tuple[str, Sequence[Sequence[str]], str]]) -> str:
    """Searchable sentences: a label, words, and a translation. A word is three lines, a class and a hint."""
    return _drawn("interlinear", {"sentences": sentences})


def curve(name: str, values: np.ndarray) -> str:
    picked = np.unique(np.linspace(0, len(values) - 1, _CURVE_POINTS).astype(int))
    labels = [[0, "start"], [len(picked) - 1, f"{len(values):,}"]]
    return _drawn("chart", {"series": {name: values[picked].tolist()}, "labels": labels})


def histogram(scores: np.ndarray, mark: float | None = None) -> str:
    """Of scores from 0 to 1, with a line at the `mark`. Pointing at a bar shows how many scores reach it."""
    as_printed = scores.astype(np.float64).round(6)
    counts, _ = np.histogram(as_printed, np.arange(_BARS + 1) / _BARS)
    reaching = np.cumsum(counts[::-1])[::-1]
    left, width, bottom, height = 50, 450, 175, 150
    parts = [f'<text x="{left - 8}" y="{bottom - height + 4}" text-anchor="end">{counts.max():,}</text>']
    for bar, size in enumerate((height * counts / max(counts.max(), 1)).tolist()):
        box = f'x="{left + width * bar / _BARS}" y="{bottom - size:.1f}" width="{width / _BARS - 1}"'
        hint = f"{counts[bar]:,} in this bar; {reaching[bar]:,} score {bar / _BARS:.2f} or more"
        parts.append(f'<rect {box} height="{size:.1f}"><title>{hint}</title></rect>')
    for tick in np.linspace(0, 1, 11):
        parts.append(f'<text x="{left + width * tick:.0f}" y="{bottom + 18}" text-anchor="middle">{tick:g}</text>')
    if mark is not None:
        parts.append(f'<path d="M{left + width * mark:.1f} {bottom}v-{height + 10}"/>')
    drawing = "".join(parts)
    return f'<svg class="histogram" viewBox="0 0 520 200" role="img" aria-label="Histogram of scores">{drawing}</svg>'


def _shaded(value: float, shade: float) -> str:
    return f'<td title="{value:.4g}" style="background:rgba(37,99,168,{shade:.2f})"></td>'


def heat_map(
    rows: Sequence[str], columns: Sequence[str], values: np.ndarray, shades: np.ndarray, ends: tuple[str, str]
) -> str:
    """`shades` run from 0 to 1, and `ends` label those on the scale. A cell's value shows when it is pointed at."""
    head = "".join(isolated("th", name) for name in columns)
    body = ""
    for name, row_values, row_shades in zip(rows, values.tolist(), shades.tolist(), strict=True):
        body += f"<tr>{isolated('th', name)}{''.join(map(_shaded, row_values, row_shades))}</tr>"
    grid = f'<table class="grid"><thead><tr><td></td>{head}</tr></thead><tbody>{body}</tbody></table>'
    scale = f'<p class="scale">{escape(ends[0])}<span></span>{escape(ends[1])}</p>'
    return f'{scale}<div style="overflow:auto">{grid}</div>'


def page(title: str, summary: str, *columns: str) -> str:
    style = Path(__file__).with_suffix(".css").read_text("utf-8")
    script = Path(__file__).with_suffix(".js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    content = "".join(f"<div>{column}</div>" for column in columns)
    return (
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{style}</style></head>'
        f"<body><h1>{escape(title)}</h1><p>{escape(summary)}</p><noscript>The tables need JavaScript.</noscript>"
        f"<main>{content}</main><script>{script}</script></body></html>\n"
    )
