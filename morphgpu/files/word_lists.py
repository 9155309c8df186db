"""Word lists, with or without counts, from tables and from other tools' formats."""

import re
from collections import Counter
from decimal import Decimal
from itertools import compress

from ..errors import shorten
from ..progress import note
from ..text.inputs import MAX_COUNT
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


def _whole_number(cell: str) -> int | None:
    if cell.isdecimal():
        return int(cell)
    if re.fullmatch(_GROUPED, cell) and not cell.startswith("0"):
        return int(re.sub(r"\D", "", cell))
    if not re.fullmatch(r"\+?\d+([.,]\d+)?([eE]\+?\d\d?)?", cell):
        return None
    value = Decimal(cell.replace(",", "."))
    return int(value) if value == int(value) else None


def parse_count(cell: str) -> int | None:
    count = _whole_number(cell) if len(cell) <= 40 else None
    return count if count is not None and count <= MAX_COUNT else None


def read_words(path: str, options: ReadOptions) -> Records:
    """Columns `word` and `count`, a row for each entry, repeats included."""
    source = comparative.follow_metadata(Source(path, options))
    if (listed := other_tools_words(source)) is not None:
        return listed
    table = Table.read(source, {**_ROLES, **comparative.ROLES, "word": WORD, "morphs": ("morphs", "segmentation")})
    if comparative.is_comparative(source, table):
        (entries,) = comparative.choose_languages(source, comparative.read_entries(source, tokens=False), 1)
        return Records.from_rows(source, list(_ROLES), [(entry.line, entry.form, 1) for entry in entries])
    return table_words(table)


def other_tools_words(source: Source) -> Records | None:
    """The words of a file that is no table."""
    if source.format == "conllu":
        return _treebank_words(source)
    if source.format == "hunspell" or (source.format is None and _looks_like_hunspell(source)):
        return _hunspell(source)
    if source.format is None and _has_counts_first(source):
        source.format = "morfessor"
    return None


def _treebank_words(source: Source) -> Records:
    tokens = list(read_tokens(source))
    uses = Counter(token.form for token in tokens)
    first_lines = {token.form: token.line for token in reversed(tokens)}
    return Records.from_rows(source, list(_ROLES), [(first_lines[form], form, uses[form]) for form in uses])


def _has_counts_first(source: Source) -> bool:
    return "\t" not in source.text and mostly(lambda line: _COUNT_FIRST.fullmatch(line.strip()), source.lines)


def table_words(table: Table) -> Records:
    source = table.source
    if not table.lines:
        return Records.from_rows(source, list(_ROLES), [])
    if len(table.columns) == 1 and source.format != "list" and source.sheet is None:
        _split_spaced_counts(table)
    word, count = _choose_columns(table)
    table.require(word, "word")
    if count is None:
        return Records(source, table.lines, {"word": table.columns[word], "count": [1] * len(table.lines)})
    counts = _counts(table, count)
    words = table.columns[word]
    if len(words) > 2 and words[-1].lower() in ("total", "sum") and 2 * counts[-1] == sum(counts):
        note(f"{source.name}, line {table.lines[-1]}: passed over the total")
        return Records(source, table.lines[:-1], {"word": words[:-1], "count": counts[:-1]})
    return Records(source, table.lines, {"word": words, "count": counts})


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
    (cells,) = table.columns
    if table.source.format in ("morfessor", "morpho-challenge"):
        pattern = _COUNT_FIRST
        is_entry = [not cell.startswith("#") for cell in cells]
        cells = list(compress(cells, is_entry))
        table.lines = list(compress(table.lines, is_entry))
    elif mostly(_COUNT_LAST.fullmatch, cells):
        pattern = _COUNT_LAST
    else:
        return
    if cells and " " in cells[0] and {*cells[0].lower().split()} <= {*WORD, *COUNT}:  # a header
        cells = cells[1:]
        table.lines = table.lines[1:]
    matches = list(map(pattern.fullmatch, cells))
    words = [match["word"].replace(" + ", "") if match else cell for match, cell in zip(matches, cells, strict=True)]
    counts = [match["count"] if match else "" for match in matches]
    table.columns = [words, counts]
    table.names = list(_ROLES)


def _unnamed_count(table: Table, word: int) -> int | None:
    """The only other column, if it follows the word's and holds counts."""
    others = [place for place in table.filled() if place != word]
    if table.source.options.columns or len(others) != 1:
        return None
    (other,) = others
    return other if other > word and mostly(parse_count, table.columns[other]) else None


def _choose_columns(table: Table) -> tuple[int, int | None]:
    """The places of the word and of its count."""
    places = table.named(_ROLES)
    if "word" in places:
        return places["word"], places.get("count", _unnamed_count(table, places["word"]))
    table.drop_strays(2)
    filled = table.filled()
    numeric = [place for place in filled if mostly(is_number, table.columns[place])]
    if len(filled) == 2 and not numeric and any(map(is_number, table.columns[filled[1]])):
        numeric = filled[1:]
    if not numeric:
        table.drop_strays(1)
        filled = table.filled()
    if len(filled) <= 1:
        return filled[0] if filled else 0, None

    textual = [place for place in filled if place not in numeric] or filled[:1]
    if len(textual) == 1 and (len(filled) == 2 or "count" in places):
        (word,) = textual
        return word, places.get("count", next(place for place in filled if place != word))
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
