"""The inflection methods by name. `auto` is `transducer`."""

from typing import Literal, TypedDict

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


class InflectorOptions(TypedDict, total=False):
    """The options of all the methods, for editors. Each method's dataclass has their defaults, bounds and help."""

    # transducer and neural
    updates: int
    # neural
    networks: int
    # astra
    max_rules: int
    max_context: int
    guard: bool
