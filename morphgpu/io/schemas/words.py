"""Word lists, with or without counts, from tables and from other tools' formats."""

import re
from itertools import islice

from morphgpu.errors import shorten

from ..formats.morfessor import keep_annotated_words
from ..opening import with_sniffed_format
from ..records import Records, count_tokens
from ..registry import SNIFFING_ORDER
from ..sniff.columns import holds_ids, holds_morphemes, holds_tags, is_number, mostly, parse_count, repeats, share
from ..sniff.headings import COUNT, MORPHS, NAME, NOT_COUNT, OTHER, WORD
from ..source import Source
from ..table import Table
from . import comparative
from .interlinear import read_sentences
from .segmentation_cells import segmentations_remark

ROLES = {"word": WORD + NAME, "count": COUNT}

_NUMBERED = re.compile(r"\d+[.)] +(?P<word>\S.*)")
_PROSE_SAMPLE = 200  # lines
_PROSE_WORDS = 7


def word_records(source: Source) -> Records:
    """Columns `word` and `count`, a row for each entry, repeats included."""
    source = as_word_list(comparative.follow_metadata(source))
    if (listed := words_by_format(source)) is not None:
        return listed
    table = comparative.read_table(source, ROLES | {"morphs": MORPHS})
    if (languages := comparative.read_languages(table, tokens=False, count=1)) is not None:
        (entries,) = languages
        return Records.from_rows(source, list(ROLES), [(entry.line, entry.form, 1) for entry in entries])
    return table_words(table)


def as_word_list(source: Source) -> Source:
    if source.is_table_by_extension:
        return source
    return with_sniffed_format(source, (format.sniff_words for format in SNIFFING_ORDER))


def words_by_format(source: Source) -> Records | None:
    """The words of a file whose format has its own reader; None for a table."""
    if read := source.format.read_words:
        return Records.from_rows(source, list(ROLES), list(read(source)))
    if source.format.read_sentences:
        tokens = [(word.line, word.form) for sentence in read_sentences(source) for word in sentence.words]
        return Records.from_rows(source, list(ROLES), count_tokens(tokens))
    if not source.format.is_table:
        raise source.refuse_as("word list")
    return None


def table_words(
    table: Table, id_place: int | None = None, are_all_kept: bool = False, allow_missing: bool = False
) -> Records:
    """`are_all_kept` says that the other columns will be written back, and so are not passed over."""
    source = table.source
    if table.lines and len(table.columns) == 1 and not source.is_declared_table:
        _split_entries(table)
    if not table.lines:
        return Records.from_rows(source, list(ROLES), [])
    taken = [] if id_place is None else [id_place]
    places = _choose_columns(table, taken)
    table.use(places, ROLES, table.filled() if are_all_kept else taken)
    table.unwrap(places["word"])
    if allow_missing:
        table.require_text(places["word"], "word")
    else:
        table.require(places["word"], "word", keeping="--allow-missing" if are_all_kept or taken else "")
    counts = _counts(table, places["count"]) if "count" in places else [1] * len(table.lines)
    words = table.columns[places["word"]]
    if "count" in places and len(words) > 2 and words[-1].lower() in ("total", "sum") and 2 * counts[-1] == sum(counts):
        source.remark(f"passed over the total on line {table.lines[-1]}")
        return Records(source, table.lines[:-1], {"word": words[:-1], "count": counts[:-1]})
    return Records(source, table.lines, {"word": words, "count": counts})


def _split_entries(table: Table) -> None:
    """The lines of a list of one column may hold more than a word."""
    if table.source.is_undeclared:
        keep_annotated_words(table)
        _drop_numbering(table)
    elif split := table.source.format.split_entries:
        split(table)


def _drop_numbering(table: Table) -> None:
    """As in `1. walk`, from a list that was typed as a document."""
    source = table.source
    (cells,) = table.columns
    if len(cells) > 2 and cells[0][0] == "1" and share(_NUMBERED.fullmatch, cells) == 1:
        table.columns = [[found["word"] if (found := _NUMBERED.fullmatch(cell)) else cell for cell in cells]]
        source.remark(f"passed over the numbering of the lines ({source.flag('format', 'list')} keeps it)")


def _counts(table: Table, place: int) -> list:
    cells = table.columns[place]
    if "".join(cells).isdecimal() and max(map(len, cells)) < 19:
        return [int(cell or 1) for cell in cells]
    counts = [parse_count(cell) if cell else 1 for cell in cells]
    if bad := [row for row, count in enumerate(counts) if count is None]:
        flag = table.source.flag
        table.drop(
            bad,
            f"a count such as {shorten(cells[bad[0]])} is not a whole number from 0 to 2^63 - 1; mend it, "
            f"give {flag('header', True)} if this row is one, or choose the word alone with {flag('columns')}",
        )
    return [count for count in counts if count is not None]


def _choose_columns(table: Table, taken: list[int]) -> dict[str, int]:
    places = table.named(ROLES)
    if table.source.options.columns:
        return places
    if "word" not in places:
        _drop_stray_cells(table)
        free = [place for place in table.filled() if place not in taken and place not in places.values()]
        places["word"] = _word_column(table, free or table.filled() or [0])
    others = [place for place in table.filled() if place not in taken and place not in places.values()]
    words = table.columns[places["word"]]
    texts = [table.columns[place] for place in others if table.name(places["word"]) not in NAME]
    if any(holds_morphemes(words, text) and text != words for text in texts):
        table.source.remark(segmentations_remark(table.source))
    elif "count" not in places and (count := _count_column(table, others)) is not None:
        places["count"] = count
    return places


def _drop_stray_cells(table: Table) -> None:
    """A second column that few rows have is a fault, unless it holds counts."""
    table.drop_strays(2)
    filled = table.filled()
    if len(filled) == 2 and not any(map(is_number, table.columns[filled[1]])) and len(table.textual()) == 2:
        table.drop_strays(1)


def _word_column(table: Table, free: list[int]) -> int:
    """The only column that could hold words. Copies of it, its segmentations, tags and notes could not."""
    columns = table.columns
    if len(free) == 2 and not table.headings and any(map(is_number, columns[free[1]])):
        return free[0]
    texts = [place for place in free if not mostly(is_number, columns[place])] or free[:1]
    texts = [place for place in texts if table.name(place) not in OTHER] or texts
    texts = [place for place in texts if not (holds_tags(columns[place]) and repeats(columns[place]))] or texts
    first, *others = texts
    is_examples = "morphs" in table.source.format.column_order
    if is_examples or all(holds_morphemes(columns[first], columns[place]) for place in others):
        return first
    if any(mostly(lambda cell: "→" in cell or "↔" in cell, columns[place]) for place in others):
        return first  # our own new words, with their sources and rules
    raise table.unclear("the word and its count")


def _count_column(table: Table, others: list[int]) -> int | None:
    """The only column of whole numbers that are not ids. With no header, a lone second column must be the counts."""
    columns = table.columns
    others = [place for place in others if table.name(place) not in OTHER + NOT_COUNT]
    is_lone = len(table.filled()) == 2
    # A few small counts may rise by chance.
    others = [place for place in others if not (holds_ids(columns[place]) and (place == 0 or not is_lone))]
    if not set(table.names).isdisjoint(NAME):
        return None  # a table of names is no frequency list
    if is_lone and not table.headings:
        return next((place for place in others if any(map(is_number, columns[place]))), None)
    whole = [place for place in others if share(lambda cell: parse_count(cell) is not None, columns[place]) > 0.9]
    if table.headings and not (is_lone or set(table.names).isdisjoint(ROLES["word"])):
        return None  # a table that names its words would name its counts
    if len(whole) > 1:
        raise table.unclear("the word and its count")
    return whole[0] if whole else None


def looks_like_prose(source: Source) -> bool:
    """Whether most lines have more words than a name or a phrase would."""
    lines = list(islice(filter(str.strip, source.lines), _PROSE_SAMPLE))
    sentences = sum("\t" not in line and len(line.split()) >= _PROSE_WORDS for line in lines)
    return source.is_undeclared and 2 * sentences > len(lines)
