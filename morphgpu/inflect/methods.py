"""The inflection methods by name. `auto` is `transducer`."""

from typing import Literal

from ..rewrite.neural.model import NeuralModel
from ..rewrite.rewriter import Rewriter
from ..rewrite.transducer.model import TransducerModel
from .astra import AstraModel
from .tasr import TasrModel

MODELS: dict[str, type[Rewriter]] = {
    "transducer": TransducerModel,
    "neural": NeuralModel,
    "astra": AstraModel,
    "tasr": TasrModel,
}
Method = Literal["auto", "transducer", "neural", "astra", "tasr"]
