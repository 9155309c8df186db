"""The segmentation methods by name. `auto` is `crf` with examples and `lexicon` without."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from .defaults.crf import CrfModel
from .defaults.lexicon import LexiconModel
from .gelbukh.model import GelbukhModel
from .harris import HarrisModel
from .kazakov import KazakovModel
from .model import Model
from .perez.exact import PerezModel
from .perez.genetic import PerezGeneticModel

MODELS: dict[str, type[Model]] = {
    "crf": CrfModel,
    "lexicon": LexiconModel,
    "perez": PerezModel,
    "perez-genetic": PerezGeneticModel,
    "harris": HarrisModel,
    "kazakov": KazakovModel,
    "gelbukh": GelbukhModel,
}
Method = Literal["auto", "crf", "lexicon", "perez", "perez-genetic", "harris", "kazakov", "gelbukh"]


class SegmenterOptions(TypedDict, total=False):
    """The options of all the methods, for editors. Each method's dataclass has their defaults, bounds and help."""

    # crf and lexicon
    fineness: float
    affixes: Literal["auto", "suffixes", "prefixes"]
    penalty: float
    iterations: int
    # perez and perez-genetic
    positions: bool
    formula: Literal["average", "product"]
    patience: int
    # the genetic methods; gelbukh takes a value for each pass
    population: int
    generations: int | Sequence[int]
    mutation: float | Sequence[float]
    # harris
    direction: Literal["forward", "reverse", "both", "agree"]
    by: Literal["count", "entropy"]
    plateaus: bool
    suffix_matching: Literal["frequency", "length", "none"]
    min_suffix: int
    # kazakov
    tournament: int
    lock_threshold: float
    # gelbukh
    prefixes: bool
    filter: bool
    paradigm_threshold: int
    gene_cost: float
    replacement: float | Sequence[float]
    crossover: int | Sequence[int]
