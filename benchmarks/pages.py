"""The tables of results in the manual. Each stands between `<!-- its-name -->` and `<!-- end -->`."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "docs" / f"{name}.md" for name in ("benchmarks", "replications", "kernels")]


def _spot(name):
    return re.compile(rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- end -->)")


def with_table(text, name, table):
    return _spot(name).sub(lambda _: table, text, count=1)


def publish(name, rows, hardware):
    """Put a table on its page, with a footnote unless the page names that hardware in bold as its usual one."""
    for page in PAGES:
        text = page.read_text("utf-8")
        table = rows if f"**{hardware}**" in text else with_footnote(rows, hardware)
        page.write_text(with_table(text, name, table), "utf-8")


def with_footnote(rows, hardware):
    return f"{rows}\n<sub>{hardware}</sub>\n"


def cell(name, column, *row):
    """A published figure, by its table, its column's heading and its row's first cells. The first match counts."""
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for block in _spot(name).search(manual)[0].split("\n\n"):
        headings, *rows = ([text.strip() for text in line.split("|")[1:-1]] for line in block.splitlines())
        for cells in rows:
            if tuple(cells[: len(row)]) == row:
                return cells[headings.index(column)]
    raise KeyError(f"the table {name} has no row {row}")
