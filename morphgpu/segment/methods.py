"""The segmentation methods by name. `auto` is `crf` with examples and `lexicon` without."""

from typing import Literal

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
