"""The inflection methods by name. `auto` is `transducer`."""

from .astra import AstraModel
from .model import Model
from .tasr import TasrModel
from .transducer import TransducerModel

MODELS: dict[str, type[Model]] = {"transducer": TransducerModel, "astra": AstraModel, "tasr": TasrModel}
METHODS = ("auto", *MODELS)
