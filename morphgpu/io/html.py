"""HTML that needs no script or style, as in a notebook. All text passes through `escape`."""

from collections.abc import Sequence
from html import escape


def isolated(tag: str, text: object) -> str:
    """A cell whose direction of writing does not spill over into its neighbours."""
    return f"<{tag}><bdi>{escape(str(text))}</bdi></{tag}>"


def plain_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    cells = ("".join(isolated("td", cell) for cell in row) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def card(model: object, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """How a model shows itself in a notebook."""
    return f"<p><b>{escape(repr(model))}</b></p>{plain_table(headings, rows) if rows else ''}"
