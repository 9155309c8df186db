"""Inflection tables: UniMorph with its tags second or third, plain pairs, CoNLL-U, and lists of queries."""

import re

from .conllu import read_tokens
from .records import Records
from .source import ReadOptions, Source, is_number, mostly
from .table import Table

_ROLES = {
    "lemma": ("lemma", "lemmas", "lexeme", "base", "stem", "infinitive", "source", "lema"),
    "form": (
        "form",
        "forms",
        "inflected",
        "inflected_form",
        "inflection",
        "wordform",
        "word_form",
        "word",
        "target",
        "forma",
    ),
    "tags": ("tags", "tag", "features", "feats", "msd", "morphology", "analysis"),
}
_TAGS = re.compile(r"[^;]+;.*|[A-Z0-9][A-Z0-9.+/{}(),:|_-]*|\w+=\w.*")


def looks_like_tags(cells: list[str]) -> bool:
    return mostly(_TAGS.fullmatch, cells) and not mostly(is_number, cells)


_OUR_STEPS = re.compile("→|^copy |^no rule$|^as taught$")


def _records(table: Table, places: dict[str, int]) -> Records:
    for role, place in places.items():
        if role != "tags":
            table.require(place, role)
    columns = {role: table.columns[place] for role, place in places.items()}
    return Records(table.source, table.lines, {"tags": [""] * len(table.lines), **columns})


def _tags_column(table: Table, filled: list[int]) -> int:
    """Which of three columns."""
    _, second, third = filled
    if table.source.format in ("unimorph", "sigmorphon2023"):
        return third if table.source.format == "unimorph" else second
    tagged = [place for place in filled if looks_like_tags(table.columns[place])]
    if len(tagged) == 1:
        return tagged[0]
    # Tags in a style of the user's own repeat far more than forms do.
    return second if 2 * len(set(table.columns[second])) <= len(set(table.columns[third])) else third


def _guess_columns(table: Table, filled: list[int]) -> dict[str, int]:
    if len(filled) == 3:
        tags = _tags_column(table, filled)
        lemma, form = (place for place in filled if place != tags)
        return {"lemma": lemma, "form": form, "tags": tags}
    tagged = [place for place in filled if looks_like_tags(table.columns[place])]
    if len(tagged) == 1 and mostly(lambda cell: ";" in cell, table.columns[tagged[0]]):
        raise table.unclear("the lemma and the form, since one holds tags")
    lemma, form = filled
    return {"lemma": lemma, "form": form}


def _example_columns(table: Table, extra_columns: bool) -> dict[str, int]:
    if extra_columns:
        filled = [place for place in _textual(table) if not mostly(_OUR_STEPS.search, table.columns[place])]
    else:
        table.drop_strays(3)
        if len(table.filled()) == 3 and not looks_like_tags(table.columns[table.filled()[-1]]):
            table.drop_strays(2)
        filled = _textual(table)
    if len(filled) not in (2, 3):
        raise table.unclear("the lemma, the form and the tags")
    return _guess_columns(table, filled)


def read_inflections(path: str, options: ReadOptions, *, extra_columns: bool = False) -> Records:
    """Columns `lemma`, `form` and `tags`. With `extra_columns`, our own output's steps are passed over."""
    source = Source(path, options)
    if source.format == "conllu":
        return Records.from_rows(source, list(_ROLES), [token for token in read_tokens(source) if token.lemma])
    table = Table.read(source, _ROLES)
    places = table.named(_ROLES)
    if not table.lines:
        return Records.from_rows(source, list(_ROLES), [])
    if not {"lemma", "form"} <= places.keys():
        places = _example_columns(table, extra_columns)
    return _records(table, places)


def _begin_alike(lemmas: list[str], forms: list[str]) -> bool:
    return 2 * sum(lemma[:2] == form[:2] for lemma, form in zip(lemmas, forms, strict=True)) > len(lemmas)


def _query_columns(table: Table, asked: str) -> dict[str, int]:
    table.drop_strays(3)
    filled = _textual(table)
    if len(filled) not in (1, 2, 3):
        raise table.unclear("the word and its tags")
    if len(filled) == 1:
        return {"word": filled[0]}
    if len(filled) == 3:
        full = _guess_columns(table, filled)
        return {"word": full[asked], "tags": full["tags"]}
    first, second = filled
    if not looks_like_tags(table.columns[second]):
        if looks_like_tags(table.columns[first]):
            first, second = second, first
        if _begin_alike(table.columns[first], table.columns[second]):
            return {"word": first if asked == "lemma" else second}
    return {"word": first, "tags": second}


def read_queries(path: str, options: ReadOptions, reverse: bool) -> Records:
    """Columns `word` and `tags`. A full table serves too: its lemmas are asked for, or with `reverse` its forms."""
    source = Source(path, options)
    asked = "form" if reverse else "lemma"
    if source.format == "conllu":
        rows = [(token.line, word, token.tags) for token in read_tokens(source) if (word := getattr(token, asked))]
        return Records.from_rows(source, ["word", "tags"], rows)
    table = Table.read(source, _ROLES)
    places = table.named({"word": (*_ROLES[asked], "word"), "tags": _ROLES["tags"]})
    if not table.lines:
        return Records.from_rows(source, ["word", "tags"], [])
    return _records(table, places if "word" in places else _query_columns(table, asked))


def _textual(table: Table) -> list[int]:
    filled = table.filled()
    return table.textual() if len(filled) > 2 else filled
