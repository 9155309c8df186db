"""Whether a table's first row is a header, in any language.

It is one if a flag or its own headings say so, or if it is unlike the rows below: by one strong cue, or two weak ones.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, permutations
from typing import NamedTuple

from morphgpu.errors import shorten
from morphgpu.text.likeness import are_alike, begin_alike

from ..source import Source
from .columns import holds_tags, is_bundle, is_number, is_segmentation_of, is_tags, mostly, paired_share, repeats, share
from .headings import CATEGORY, CELLS, OTHER, heading

_NEARLY_ALL = 0.8
_MIN_ROWS = 3  # the fewest rows needed to infer a column's type
_PAIRED_COLUMNS = 6  # are compared with one another

Roles = Mapping[str, Collection[str]]  # the headings by which each wanted column may be known


class Header(NamedTuple):
    because: str = ""  # the reason to take the top row for a header, or nothing if it is a row
    remark: str = ""  # for the user, if they might not expect that


class Column(NamedTuple):
    top: str
    below: Sequence[str]  # a sample


def _kinds_named(tops: Sequence[str], roles: Roles) -> tuple[list[set[str]], list[set[str]]]:
    """The known headings in a row, for each role that has any; and those with the headings of other columns."""
    names = set(map(heading, tops))
    of_roles = list(filter(None, (names.intersection(known) for known in roles.values())))
    return of_roles, list(filter(None, [*of_roles, names.intersection(OTHER + CATEGORY + CELLS)]))


def has_usual_headings(tops: Sequence[str], roles: Roles) -> bool:
    """Whether a row names two kinds of column, or several cells of a paradigm."""
    of_roles, of_kinds = _kinds_named(tops, roles)
    has_two_kinds = len(of_kinds) > 1 and len(set().union(*of_kinds)) > 1
    if of_roles and (has_two_kinds or sum(map(_names_a_cell, tops)) > 1):
        return True
    return len(set(map(heading, tops)).intersection(CELLS)) == len(tops) > 1


def sniff_header(source: Source, columns: list[Column], line: int, roles: Roles, chosen: Collection[str]) -> Header:
    """`chosen` are the headings that the user has named."""
    tops = [column.top for column in columns if column.top]
    if source.options.header or source.format.layout == "wide":
        return Header("it was given")
    if any(heading(top) in chosen for top in tops):
        return Header("it has a heading that was named")
    if any(is_number(column.top) and mostly(is_number, column.below) for column in columns):
        return Header()
    if has_usual_headings(tops, roles):
        return Header("its headings")

    of_roles, of_kinds = _kinds_named(tops, roles)
    inherited = source.inherited
    doubt = ""
    if inherited and inherited.options.header and (tops == inherited.headings or of_kinds):
        because = "the main input has one like it"
    elif len(columns) == 1:  # in a plain list, `word` is a word
        is_spreadsheet = source.sheet is not None or source.is_table_by_extension or source.format.delimiter == ","
        because = "it is a usual heading" if is_spreadsheet and of_roles else ""
    else:
        because, doubt = _by_contrast(columns, has_known_heading=bool(of_roles))
        if not because and of_roles and "count" in roles and _heads_other_text(columns):
            because = "it has a usual heading"
    if because:
        shown = shorten(" | ".join(tops))
        keeps = source.flag("header", False)
        return Header(because, f"took line {line}, {shown}, for a header, since {because} ({keeps} keeps it as a row)")
    if doubt:
        return Header(remark=f"kept line {line} as a row, though {doubt} ({source.flag('header', True)} drops it)")
    return Header()


def _heads_other_text(columns: list[Column]) -> bool:
    """Whether no cell of the top row is what a word list has beside a word: its count, its morphs or its tags."""
    tops = [column.top for column in columns if column.top]
    first, *others = tops[:_PAIRED_COLUMNS]
    has_morphs = any(is_segmentation_of(first, other) or is_segmentation_of(other, first) for other in others)
    has_tags = any(is_tags(top) and holds_tags(below) for top, below in columns)
    return not (has_morphs or has_tags or any(map(is_number, tops)))


def _by_contrast(columns: list[Column], has_known_heading: bool) -> tuple[str, str]:
    """The reason to take the top row for a header; or else any reason to doubt that it is a row."""
    columns = [column for column in columns if column.top and column.below]
    texts = [column for column in columns if any(column.below) and not mostly(is_number, column.below)]
    texts = texts[:_PAIRED_COLUMNS]
    if strong := next(_strong_cues(columns, texts), None):
        return strong, ""
    weak = list(_weak_cues(texts))
    if has_known_heading:
        weak.append("it has a usual heading")
    if len(weak) > 1:
        return " and ".join(weak), ""
    has_own_tags = any(is_tags(top) and holds_tags(below) for top, below in texts)
    if not has_own_tags and _unlike_pairs(texts) and len(texts[0].below) > _MIN_ROWS:
        return "", "its cells are not alike as others' are"
    return "", ""


def _strong_cues(columns: list[Column], texts: list[Column]) -> Iterator[str]:
    names_several_cells = sum(_names_a_cell(column.top) for column in columns) > 1
    for top, below in columns:
        if not re.search(r"\d", top) and share(is_number, below) >= _NEARLY_ALL:
            yield "it stands over numbers"
        if not is_tags(top) and len(below) > 1 and share(is_tags, below) >= _NEARLY_ALL:
            yield "it stands over tags"
        is_over_words = not holds_tags(below) and not mostly(is_number, below)
        if _names_a_cell(top) and is_over_words and (any(below) or names_several_cells):
            yield "it has tags over words"
    for words, segmentations in permutations(texts, 2):
        is_apart = not is_segmentation_of(words.top, segmentations.top) and not are_alike(words.top, segmentations.top)
        if is_apart and len(words.below) > 1 and _all_spell(words.below, segmentations.below):
            yield "in the other rows one cell spells another"
    if _unlike_pairs(texts) > 2:
        yield "in the other rows the cells are alike"
    if not texts or len(texts[0].below) < _MIN_ROWS:
        return
    if all(map(_has_lone_script, texts)) and len(texts) > 1:
        yield "it is in another script"
    are_apart = not any(begin_alike(one.top, other.top) for one, other in combinations(texts, 2))
    if len(texts) > 1 and are_apart and all(map(_has_lone_capital, texts)):
        yield "no other row has capitals"


def _weak_cues(texts: list[Column]) -> Iterator[str]:
    if _unlike_pairs(texts):
        yield "in the other rows the cells are alike"
    if any(len(column.below) >= _MIN_ROWS and _has_lone_capital(column) for column in texts):
        yield "it alone has a capital"
    if any(len(column.below) >= _MIN_ROWS and _has_lone_script(column) for column in texts):
        yield "it is partly in another script"
    if any(repeats(below) and _tags_in([top]).isdisjoint(_tags_in(below)) for top, below in texts):
        yield "it stands over values that repeat"


def _all_spell(words: Sequence[str], segmentations: Sequence[str]) -> bool:
    return all(paired_share(is_segmentation_of, words[:rows], segmentations) > 0.95 for rows in (_MIN_ROWS, len(words)))


def _names_a_cell(top: str) -> bool:
    """As `V;PST` and `1SG` do. A heading or a word in capitals does not."""
    return is_bundle(top) or re.fullmatch(r"(?:[123][A-Z]{1,2}|[A-Z]{2,}\.[123A-Z]{2,})[.123A-Z]*", top) is not None


def _unlike_pairs(texts: list[Column]) -> int:
    """How many pairs of columns hold like words, if in the top row none of those pairs is alike."""
    pairs = combinations(texts, 2)
    related = [(one, other) for one, other in pairs if paired_share(are_alike, one.below, other.below) >= _NEARLY_ALL]
    is_like_them = any(are_alike(one.top, other.top) or begin_alike(one.top, other.top) for one, other in related)
    return 0 if is_like_them else len(related)


def _has_lone_capital(column: Column) -> bool:
    return column.top[0].isupper() and not any(cell[:1].isupper() for cell in column.below)


def _has_lone_script(column: Column) -> bool:
    scripts = _scripts(column.top)
    return bool(scripts) and scripts.isdisjoint(_scripts("".join(column.below)))


def _tags_in(cells: Sequence[str]) -> set[str]:
    return set(re.split(r"[;|. ]", ";".join(cells)))


def _scripts(text: str) -> set[str]:
    """A letter's name begins with its script's. Japanese mixes three, so those count as one."""
    names = {unicodedata.name(letter, "").split(" ")[0] for letter in set(text) if letter.isalpha()}
    return {"CJK" if name in ("HIRAGANA", "KATAKANA") else name for name in names - {"MODIFIER"}}
