"""Word lists, with or without counts, from tables and from other tools' formats."""

import re
from collections import Counter
from decimal import Decimal

from ..errors import shorten
from ..inputs import MAX_COUNT
from ..progress import note
from . import comparative
from .conllu import read_tokens
from .records import Records
from .source import ReadOptions, Source, is_number, mostly
from .table import Table

WORD = (
    "word",
    "words",
    "wordform",
    "word_form",
    "form",
    "token",
    "type",
    "headword",
    "term",
    "entry",
    "lemma",
    "palabra",
)
COUNT = ("count", "counts", "frequency", "freq", "occurrences", "total", "n", "frecuencia")
_ROLES = {"word": WORD, "count": COUNT}
_GROUPED = r"\d{1,3}(?P<mark>[,.' ’_])\d{3}(?:(?P=mark)\d{3})*|\d{1,2}(?:,\d\d)+,\d{3}"
_COUNT_FIRST = re.compile(rf"(?P<count>{_GROUPED}|\d+) +(?P<word>\S.*)")
_COUNT_LAST = re.compile(rf"(?P<word>.*?\S) +(?P<count>{_GROUPED}|\d+)")
_HUNSPELL = re.compile(r"(.(?:\\/|[^/\t])*?)(?:/|\t| +\w\w:|$)")


def parse_count(cell: str) -> int | None:
    if len(cell) > 40:
        return None
    if cell.isdecimal():
        count = int(cell)
    elif re.fullmatch(_GROUPED, cell) and not cell.startswith("0"):
        count = int(re.sub(r"\D", "", cell))
    elif re.fullmatch(r"\+?\d+([.,]\d+)?([eE]\+?\d\d?)?", cell) and (value := Decimal(cell.replace(",", "."))) == int(
        value
    ):
        count = int(value)
    else:
        return None
    return count if count <= MAX_COUNT else None


def read_words(path: str, options: ReadOptions) -> Records:
    """Columns `word` and `count`, a row for each entry, repeats included."""
    source = comparative.follow_metadata(Source(path, options))
    if source.format == "conllu":
        tokens = list(read_tokens(source))
        uses, firsts = Counter(token.form for token in tokens), {token.form: token.line for token in tokens[::-1]}
        return Records(source, [firsts[form] for form in uses], {"word": list(uses), "count": list(uses.values())})
    if source.format == "hunspell" or (source.format is None and _looks_like_hunspell(source)):
        return _hunspell(source)
    if (
        source.format is None
        and mostly(lambda line: _COUNT_FIRST.fullmatch(line.strip()), source.lines)
        and "\t" not in source.text
    ):
        source.format = "morfessor"
    table = Table.read(source, {**_ROLES, **comparative.ROLES, "word": WORD, "morphs": ("morphs", "segmentation")})
    if comparative.is_comparative(source, table):
        (entries,) = comparative.choose_languages(source, comparative.read_entries(source, tokens=False), 1)
        return Records.from_rows(source, ["word", "count"], [(entry.line, entry.form, 1) for entry in entries])
    if not table.lines:
        return Records.from_rows(source, ["word", "count"], [])
    if len(table.columns) == 1 and source.format != "list" and source.sheet is None:
        _split_spaced_counts(table)
    word, count = _choose_columns(table)
    table.require(word, "word")
    counts = [1] * len(table.lines) if count is None else _counts(table, count)
    words, lines = table.columns[word], table.lines
    if count is not None and len(words) > 2 and words[-1].lower() in ("total", "sum") and 2 * counts[-1] == sum(counts):
        note(f"{source.name}, line {lines[-1]}: passed over the total")
        words, lines, counts = words[:-1], lines[:-1], counts[:-1]
    return Records(source, lines, {"word": words, "count": counts})


def _counts(table: Table, place: int) -> list:
    cells = table.columns[place]
    if "".join(cells).isdecimal() and max(map(len, cells)) < 19:
        return [int(cell or 1) for cell in cells]
    counts = [parse_count(cell) if cell else 1 for cell in cells]
    if bad := [row for row, count in enumerate(counts) if count is None]:
        table.drop(
            bad,
            f"a count such as {shorten(cells[bad[0]])} is not a whole number from 0 to 2^63 - 1; mend it, "
            "give --header if this row is one, or choose the word alone with --columns",
        )
    return [count for count in counts if count is not None]


def _split_spaced_counts(table: Table) -> None:
    """`12 walked` as Morfessor and `uniq -c` write it, or `walked 12`."""
    source, cells = table.source, table.columns[0]
    if source.format in ("morfessor", "morpho-challenge"):
        kept = [row for row, cell in enumerate(cells) if not cell.startswith("#")]
        cells, table.lines, pattern = [cells[row] for row in kept], [table.lines[row] for row in kept], _COUNT_FIRST
    elif mostly(_COUNT_LAST.fullmatch, cells):
        pattern = _COUNT_LAST
    else:
        return
    found = list(map(pattern.fullmatch, cells))
    if found and not found[0] and {*cells[0].lower().split()} <= {*WORD, *COUNT} and " " in cells[0]:
        cells, found, table.lines = cells[1:], found[1:], table.lines[1:]
    words = [match["word"].replace(" + ", "") if match else cell for match, cell in zip(found, cells, strict=True)]
    table.columns, table.names = [words, [match["count"] if match else "" for match in found]], ["word", "count"]


def _choose_columns(table: Table) -> tuple[int, int | None]:
    places = table.named(_ROLES)
    if "word" in places:
        others = [place for place in table.filled() if place != places["word"]]
        counted = len(others) == 1 and others[0] > places["word"] and mostly(parse_count, table.columns[others[0]])
        return places["word"], places.get("count", others[0] if counted and not table.source.options.columns else None)
    table.drop_strays(2)
    filled = table.filled()
    numeric = [place for place in filled if mostly(is_number, table.columns[place])]
    if len(filled) == 2 and not numeric and any(map(is_number, table.columns[filled[1]])):
        numeric = filled[1:]
    if not numeric:
        table.drop_strays(1)
        filled = table.filled()
    textual = [place for place in filled if place not in numeric] or filled[:1]
    if len(filled) <= 1:
        return (filled or [0])[0], None
    if len(textual) == 1 and (len(filled) == 2 or "count" in places):
        return textual[0], places.get("count", next(place for place in filled if place != textual[0]))
    first, second = (table.columns[place] for place in filled[:2])
    if table.source.format in ("sigmorphon2022", "morpho-challenge") or is_divided(first, second):
        return filled[0], None
    raise table.unclear("the word and its count")


def is_divided(words: list[str], divisions: list[str]) -> bool:
    """Whether this is a file of examples, whose first column serves as a word list."""
    sample = list(zip(words[:1000], divisions, strict=False))
    spelt = sum(word == re.sub(r" @@|[ +/|-]", "", morphs) or " @@" in morphs for word, morphs in sample)
    return 2 * spelt > len(sample)


def _looks_like_hunspell(source: Source) -> bool:
    return source.lines[0].strip().isdecimal() and mostly(re.compile(r"[^/\s]+/\w").match, source.lines[1:1000])


def _hunspell(source: Source) -> Records:
    note(f"{source.name}: a Hunspell list holds stems only; its affix rules are not applied")
    rows = []
    for line, text in enumerate(source.lines, 1):
        entry = text.strip()
        if entry and not text.startswith(("\t", "#")) and not (line == 1 and entry.isdecimal()):
            found = _HUNSPELL.match(entry)
            rows.append((line, (found[1] if found else entry).replace("\\/", "/").strip(), 1))
    return Records.from_rows(source, ["word", "count"], rows)
