"""Inflection tables: UniMorph with its tags second or third, plain pairs, CoNLL-U, and lists of queries."""

import re
from itertools import combinations
from typing import NamedTuple

from morphgpu.errors import first_few
from morphgpu.text.likeness import explains_forms

from ..records import Records
from ..sniff.columns import holds_related, holds_segmentations, holds_tags, is_bundle, mostly, repeats, sample_of, share
from ..sniff.headings import CATEGORY, FORM, LEMMA, OTHER, TAGS
from ..source import Source
from ..table import Table
from .paradigms import wide_rows
from .variants import one_form_a_row
from .words import word_records

_ROLES = {"lemma": LEMMA, "form": FORM, "tags": TAGS}
_OUR_STEPS = re.compile("→|^copy |^no rule$|^as taught$")
_ENOUGH_ROWS = 8  # in which tags would repeat
_PAIRED_COLUMNS = 8  # are tried with one another


def inflection_records(source: Source) -> Records:
    """Columns `lemma`, `form` and `tags`. A cell with a dash gives no row, and one with variants several."""
    if read := source.format.read_inflections:
        lemmatised = [(line, lemma, form, tags) for line, lemma, form, tags in read(source) if lemma]
        return Records.from_rows(source, list(_ROLES), lemmatised)
    if not source.format.is_table:
        raise source.refuse_as("lemmas with their forms")
    table = Table.read(source, _ROLES)
    rows: list[tuple] = []
    if (wide := wide_rows(table)) is not None:
        rows = [(line, lemma, form, tags) for line, lemma, form, tags in wide if form]
    elif table.lines:
        rows = _rows(table, _example_columns(table), "lemma", "form")
    return Records.from_rows(source, list(_ROLES), one_form_a_row(source, rows, form=2, beside=1))


def query_records(source: Source, reverse: bool) -> Records:
    """Columns `word` and `tags`. A full table serves too: its lemmas are asked for, or with `reverse` its forms."""
    asked = "form" if reverse else "lemma"
    rows: list[tuple] = []
    if read := source.format.read_inflections:
        rows = [(line, word, tags) for line, lemma, form, tags in read(source) if (word := form if reverse else lemma)]
        return Records.from_rows(source, ["word", "tags"], rows)
    if not source.format.is_table:
        listed = word_records(source)
        return Records(source, listed.lines, {"word": listed["word"], "tags": [""] * len(listed)})

    table = Table.read(source, _ROLES)
    if (wide := wide_rows(table)) is not None:
        rows = [(line, form if reverse else lemma, tags) for line, lemma, form, tags in wide if form or not reverse]
    elif table.lines:
        rows = _rows(table, _query_columns(table, asked), "word")
    is_full_table = reverse and len(table.filled()) > 2
    return Records.from_rows(source, ["word", "tags"], one_form_a_row(source, rows, form=1) if is_full_table else rows)


class _Choice(NamedTuple):
    words: dict[str, int]  # by role
    tags: list[int]  # whose cells are joined


def _rows(table: Table, choice: _Choice, *roles: str) -> list[tuple]:
    """The line, the word of each role, and the tags."""
    first_tags = {"tags": choice.tags[0]} if choice.tags else {}
    table.use(choice.words | first_tags, _ROLES, choice.tags)
    if len(choice.tags) > 1:
        table.source.remark(f"joined {first_few(list(map(table.label, choice.tags)), 8)} as the tags")
    for role in roles:
        table.require(choice.words[role], role)
    for place in choice.tags:
        table.require_text(place, "tags")
    words = [table.columns[choice.words[role]] for role in roles]
    return list(zip(table.lines, *words, _joined_tags(table, choice.tags), strict=True))


def _joined_tags(table: Table, places: list[int]) -> list[str]:
    """Columns that share values, as the persons of a subject and an object do, put their headings before them."""
    columns = [table.columns[place] for place in places]
    if len(columns) < 2:
        return columns[0] if columns else [""] * len(table.lines)
    values = [set(cells) - {""} for cells in columns]
    for number, place in enumerate(places):
        if any(values[number] & others for others in values[:number] + values[number + 1 :]):
            columns[number] = [cell and f"{table.name(place)}={cell}" for cell in columns[number]]
    return [";".join(filter(None, row)) for row in zip(*columns, strict=True)]


def _candidates(table: Table) -> list[int]:
    """The columns that may hold words or tags: not numbers beside two others, notes, or the steps of our own output."""
    filled = table.filled()
    places = table.textual() if len(filled) > 2 else filled
    places = [place for place in places if not mostly(_OUR_STEPS.search, table.columns[place])]
    return [place for place in places if table.name(place) not in OTHER + CATEGORY]


def _example_columns(table: Table) -> _Choice:
    words = table.named(_ROLES)
    tags = [words.pop("tags")] if "tags" in words else []
    if table.source.options.columns:
        if len(words) < 2:
            raise table.unclear("the lemma and the form")
        return _Choice(words, tags)
    if table.headings and words:
        words = _with_unnamed_word(table, words, tags)
        return _Choice(words, tags or _unnamed_tags(table, words))

    table.drop_strays(3)
    filled = table.filled()
    if len(filled) == 3 and not holds_tags(table.columns[filled[-1]]):
        table.drop_strays(2)
    return _by_content(table, _candidates(table))


def _with_unnamed_word(table: Table, words: dict[str, int], tags: list[int]) -> dict[str, int]:
    """If the header names only the lemma or only the form, the other is the one column that is like it."""
    if len(words) == 2:
        return words
    ((role, named),) = words.items()
    free = [place for place in _candidates(table) if place not in (named, *tags)]
    free = [place for place in free if not mostly(is_bundle, table.columns[place])]
    related = [place for place in free if holds_related(table.columns[named], table.columns[place])]
    if len(related or free) != 1:
        raise table.unclear("the lemma and the form", _if_wide(table))
    (other,) = related or free
    return {"lemma": named, "form": other} if role == "lemma" else {"lemma": other, "form": named}


def _unnamed_tags(table: Table, words: dict[str, int]) -> list[int]:
    """The columns that hold tags under some other heading: they look like tags, or the forms go by them."""
    columns = table.columns
    free = [place for place in table.filled() if place not in words.values()]
    if bundles := [place for place in free if mostly(is_bundle, columns[place])]:
        tags = bundles[:1]
    else:
        tags = [place for place in free if table.name(place) in CATEGORY or _may_be_tags(table, place, words)]
    if len(tags) == 1 and table.name(tags[0]) not in CATEGORY:
        table.source.remark(f"took {table.label(tags[0])} for the tags, by what it holds")
    return tags


def _may_be_tags(table: Table, place: int, words: dict[str, int]) -> bool:
    cells = table.columns[place]
    if table.name(place) in OTHER and table.name(place) != "gloss":
        return False
    if holds_tags(cells):
        return True
    if "form" not in words:  # queries
        return repeats(cells) and table.name(place) != "gloss"
    lemmas, forms = table.columns[words["lemma"]], table.columns[words["form"]]
    return repeats(cells) and explains_forms(cells, lemmas, forms)


def _by_content(table: Table, places: list[int]) -> _Choice:
    """For columns that no known heading describes."""
    columns = table.columns
    order = table.source.format.column_order
    if set(order) == set(_ROLES) and len(places) >= 3:
        words = dict(zip(order, places, strict=False))
        tags = words.pop("tags")
        return _Choice(words, [tags])
    if len(places) < 2 or (len(places) == 2 and any(_is_only_tags(table, place, places) for place in places)):
        raise table.unclear("the lemma and the form" + ", since one holds tags" * (len(places) == 2))
    if len(places) == 2:
        return _Choice(dict(zip(("lemma", "form"), places, strict=True)), [])

    tags = _tags_column(table, places)
    others = [place for place in places if place != tags]
    pairs = combinations(others[:_PAIRED_COLUMNS], 2)
    related = next((pair for pair in pairs if holds_related(columns[pair[0]], columns[pair[1]])), None)
    if related is None and len(others) > 2:
        raise table.unclear("the lemma, the form and the tags")
    lemma, form = related or others
    return _Choice({"lemma": lemma, "form": form}, [tags])


def _is_only_tags(table: Table, place: int, places: list[int]) -> bool:
    """Whether this column of two has tags, and the other has none."""
    others_have = any(holds_tags(table.columns[other]) for other in places if other != place)
    return mostly(lambda cell: is_bundle(cell) or ";" in cell, table.columns[place]) and not others_have


def _tags_column(table: Table, places: list[int]) -> int:
    """Which of three or more columns."""
    columns = table.columns
    tagged = [place for place in places if holds_tags(columns[place])]
    if len(tagged) > 1:
        tagged = [place for place in tagged if share(is_bundle, columns[place]) > 0.2]
    if len(tagged) == 1:
        return tagged[0]
    if len(places) > 3:
        raise table.unclear("the lemma, the form and the tags", _if_wide(table))

    # Tags in a style of the user's own repeat far more than forms do.
    first, second, third = places
    distinct = {place: len(set(sample_of(columns[place]))) for place in (second, third)}
    is_second = 2 * distinct[second] <= distinct[third]
    is_second |= holds_related(columns[first], columns[third]) and not holds_related(columns[first], columns[second])
    tags = second if is_second else third
    rows = len(sample_of(columns[tags]))
    are_words = holds_related(columns[first], columns[tags]) or holds_segmentations(columns[second], columns[third])
    if are_words or (rows >= _ENOUGH_ROWS and distinct[tags] > 0.9 * rows and len(set(columns[first])) > rows / 2):
        raise table.unclear("the lemma, the form and the tags, since none looks like tags", _if_wide(table))
    if not repeats(columns[tags]) and not tagged:
        flag = table.source.flag("columns")
        table.source.remark(f"took {table.label(tags)} for the tags, though they do not repeat ({flag} chooses others)")
    return tags


def _if_wide(table: Table) -> str:
    flag = table.source.flag("format", "wide")
    return f"if each column is a cell of the paradigm, head it with its tags and give {flag}"


def _query_columns(table: Table, asked: str) -> _Choice:
    words = table.named({"word": (*_ROLES[asked], "word"), "tags": TAGS})
    tags = [words.pop("tags")] if "tags" in words else []
    if words:
        is_settled = tags or table.source.options.columns
        return _Choice(words, tags if is_settled else _unnamed_tags(table, words))

    table.drop_strays(3)
    places = _candidates(table) or table.filled()[:1]
    if not places:
        return _Choice({"word": 0}, [])
    if len(places) > 2:
        full = _by_content(table, places)
        return _Choice({"word": full.words[asked]}, full.tags)
    if len(places) == 1:
        words = {"word": places[0]}
        return _Choice(words, _unnamed_tags(table, words) if table.headings else [])
    first, second = places
    columns = table.columns
    if not holds_tags(columns[second]):
        if holds_tags(columns[first]):
            first, second = second, first
        elif holds_related(columns[first], columns[second]):
            return _Choice({"word": first if asked == "lemma" else second}, [])
    return _Choice({"word": first}, [second])
