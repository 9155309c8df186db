"""The options of the inflection methods."""

from dataclasses import dataclass
from typing import TypedDict

from . import option


@dataclass(frozen=True)
class TransducerOptions:
    updates: int = option(0, "The batches that the network trains on; 0 chooses by the number of examples.", 0, 10**7)


@dataclass(frozen=True)
class NeuralOptions(TransducerOptions):
    networks: int = option(2, "The recurrent networks that are trained, side by side, and choose together.", 1, 16)


@dataclass(frozen=True)
class AstraOptions:
    max_rules: int = option(0, "The most rules applied to one word; 0 is no limit.")
    max_context: int = option(32, "The most symbols of context on each side.", 1)
    guard: bool = option(True, "Drop stray rules, whose context mostly goes with no change.")


@dataclass(frozen=True)
class TasrOptions:
    pass


OPTIONS: dict[str, type] = {
    "transducer": TransducerOptions,
    "neural": NeuralOptions,
    "astra": AstraOptions,
    "tasr": TasrOptions,
}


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
