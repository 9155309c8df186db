"""The segmentation methods by name. `auto` is `crf` with examples and `lexicon` without."""

from .crf import CrfModel
from .gelbukh import GelbukhModel
from .harris import HarrisModel
from .kazakov import KazakovModel
from .lexicon import LexiconModel
from .model import Model
from .perez import PerezModel
from .perez_genetic import PerezGeneticModel

MODELS: dict[str, type[Model]] = {
    "crf": CrfModel,
    "lexicon": LexiconModel,
    "perez": PerezModel,
    "perez-genetic": PerezGeneticModel,
    "harris": HarrisModel,
    "kazakov": KazakovModel,
    "gelbukh": GelbukhModel,
}
METHODS = ("auto", *MODELS)
