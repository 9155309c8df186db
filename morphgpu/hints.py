"""The registries as type hints, for editors and type checkers. `make docs` writes this file."""

from collections.abc import Sequence
from typing import Literal, TypedDict

MeasureName = Literal["perez", "levenshtein", "osa", "indel", "jaro-winkler", "ngram"]
SegmenterMethod = Literal["auto", "crf", "lexicon", "perez", "perez-genetic", "harris", "kazakov", "gelbukh"]
InflectorMethod = Literal["auto", "transducer", "neural", "astra", "tasr"]


class SegmenterOptions(TypedDict, total=False):
    fineness: float
    affixes: Literal["auto", "suffixes", "prefixes"]
    penalty: float
    iterations: int
    positions: bool
    formula: Literal["average", "product"]
    population: int
    generations: int | Sequence[int]
    patience: int
    mutation: float | Sequence[float]
    direction: Literal["forward", "reverse", "both", "agree"]
    by: Literal["count", "entropy"]
    plateaus: bool
    suffix_matching: Literal["frequency", "length", "none"]
    min_suffix: int
    tournament: int
    lock_threshold: float
    prefixes: bool
    filter: bool
    paradigm_threshold: int
    gene_cost: float
    replacement: float | Sequence[float]
    crossover: int | Sequence[int]


class InflectorOptions(TypedDict, total=False):
    updates: int
    networks: int
    max_rules: int
    max_context: int
    guard: bool


class AlignerOptions(TypedDict, total=False):
    iterations: int
    max_segment: int
    segment_cost: int
    exact_rules: int
