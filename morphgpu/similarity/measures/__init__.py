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
    "levenshtein": MeasureEntry("edit.measure:Levenshtein", "is 1 - edit distance / the longer length"),
    "osa": MeasureEntry("edit.measure:Osa", "also counts a transposition as one edit; it suits typos"),
}


def describe_measures() -> str:
    return " ".join(f'"{name}" {entry.summary}.' for name, entry in MEASURES.items())


@cache
def measure_class(name: str) -> type["Measure"]:
    return resolve(__name__, MEASURES[name].path)
