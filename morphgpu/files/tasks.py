"""Telling from a gold file which task it is for."""

from ..errors import InputError
from .inflections import looks_like_tags
from .pairs import is_aligned
from .source import ReadOptions, Source, mostly
from .table import Table
from .word_lists import is_divided

_BY_FORMAT = {"conllu": "inflect", "unimorph": "inflect", "sigmorphon2023": "inflect"}
_BY_FORMAT |= dict.fromkeys(("morfessor", "morpho-challenge", "sigmorphon2022"), "segment")


def guess_task(path: str, options: ReadOptions) -> str:
    source = Source(path, options)
    if source.format in _BY_FORMAT:
        return _BY_FORMAT[source.format]
    table = Table.read(source, {"headings": ("word", "morphs", "lemma", "form", "tags", "source", "target")})
    columns = [table.columns[place] for place in table.textual()]
    if len(columns) < 2 or (len(columns) == 2 and is_divided(*columns)):
        return "segment"
    if len(columns) == 3 and any(map(looks_like_tags, columns[1:])):
        return "inflect"
    if is_aligned(*columns[-2:]) and mostly(lambda cell: " " in cell, columns[-1]):
        return "align"
    if len(columns) == 2 and not mostly(lambda cell: " " in cell, columns[1]):
        return "inflect"
    raise InputError(f"{source.name}: cannot tell which task these rows are for; give --task")
