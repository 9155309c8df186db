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


def _records(table: Table, places: dict[str, int]) -> Records:
    for role, place in places.items():
        if role != "tags":
            table.require(place, role)
    return Records(
        table.source,
        table.lines,
        {"tags": [""] * len(table.lines)} | {role: table.columns[place] for role, place in places.items()},
    )


def _guess_columns(table: Table, filled: list[int]) -> dict[str, int]:
    tagged = [place for place in filled if looks_like_tags(table.columns[place])]
    if len(filled) == 2:
        if len(tagged) == 1 and mostly(lambda cell: ";" in cell, table.columns[tagged[0]]):
            raise table.unclear("the lemma and the form, since one holds tags")
        return {"lemma": filled[0], "form": filled[1]}
    _, second, third = filled
    if table.source.format in ("unimorph", "sigmorphon2023"):
        tagged = [third if table.source.format == "unimorph" else second]
    elif len(tagged) != 1:  # tags in a style of the user's own repeat far more than forms do
        tagged = [second if 2 * len(set(table.columns[second])) <= len(set(table.columns[third])) else third]
    lemma, form = (place for place in filled if place != tagged[0])
    return {"lemma": lemma, "form": form, "tags": tagged[0]}


def _textual(table: Table) -> list[int]:
    filled = table.filled()
    return table.textual() if len(filled) > 2 else filled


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
        if not extra_columns:
            table.drop_strays(3)
            if len(table.filled()) == 3 and not looks_like_tags(table.columns[table.filled()[2]]):
                table.drop_strays(2)
        filled = _textual(table)
        if extra_columns:
            filled = [
                place
                for place in filled
                if not mostly(re.compile("→|^copy |^no rule$|^as taught$").search, table.columns[place])
            ]
        if not 2 <= len(filled) <= 3:
            raise table.unclear("the lemma, the form and the tags")
        places = _guess_columns(table, filled)
    return _records(table, places)


def read_queries(path: str, options: ReadOptions, reverse: bool) -> Records:
    """Columns `word` and `tags`. A full table serves too: its lemmas are asked for, or with `reverse` its forms."""
    source, asked = Source(path, options), "form" if reverse else "lemma"
    if source.format == "conllu":
        rows = [(token.line, getattr(token, asked), token.tags) for token in read_tokens(source)]
        return Records.from_rows(source, ["word", "tags"], [row for row in rows if row[1]])
    table = Table.read(source, _ROLES)
    places = table.named({"word": (*_ROLES[asked], "word"), "tags": _ROLES["tags"]})
    if not table.lines:
        return Records.from_rows(source, ["word", "tags"], [])
    if "word" not in places:
        table.drop_strays(3)
        filled = _textual(table)
        if len(filled) == 3:
            full = _guess_columns(table, filled)
            places = {"word": full[asked], "tags": full["tags"]}
        elif 1 <= len(filled) <= 2:
            first, second = table.columns[filled[0]], table.columns[filled[-1]]
            alike = 2 * sum(one[:2] == other[:2] for one, other in zip(first, second, strict=True)) > len(first)
            if looks_like_tags(first) and not looks_like_tags(second):
                filled.reverse()
            pairs = alike and not looks_like_tags(second)
            places = (
                {"word": filled[-1 if reverse else 0]}
                if pairs or len(filled) == 1
                else {"word": filled[0], "tags": filled[1]}
            )
        else:
            raise table.unclear("the word and its tags")
    return _records(table, places)
