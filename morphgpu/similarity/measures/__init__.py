"""The registry of measures. docs/architecture.md says how to add one."""

from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from morphgpu.registry import resolve

if TYPE_CHECKING:
    from .base import Measure


class MeasureEntry(NamedTuple):
    path: str  # "module:Class" within this package
    summary: str  # follows the name in the help and the docstrings


MEASURES = {
    "perez": MeasureEntry("perez.measure:Perez", "forgives moved letters and lost diacritics; it suits related words"),
    "levenshtein": MeasureEntry(
        "edit.measure:Levenshtein", "is 1 - edit distance / the longer length; it suits spellings"
    ),
    "osa": MeasureEntry("edit.measure:Osa", "also counts a transposition as one edit; it suits typos"),
    "indel": MeasureEntry("edit.measure:Indel", "is RapidFuzz's ratio; it suits titles with parts added or left out"),
    "jaro-winkler": MeasureEntry("jaro_winkler.measure:JaroWinkler", "favours a shared start; it suits people's names"),
    "ngram": MeasureEntry(
        "ngram.measure:Ngram", "is a TF-IDF cosine of 3-grams; it suits long names in any word order"
    ),
}


def describe_measures() -> str:
    return " ".join(f'"{name}" {entry.summary}.' for name, entry in MEASURES.items())


@cache
def measure_class(name: str) -> type["Measure"]:
    return resolve(__name__, MEASURES[name].path)
