"""ASTRA (Kovács and Szabó 2019): atomic rewrite rules for prefixes, infixes and suffixes."""

from dataclasses import dataclass

from morphgpu.base.method import Method
from morphgpu.base.options import option


@dataclass(frozen=True)
class AstraOptions:
    max_rules: int = option(0, "The most rules applied to one word; 0 is no limit.")
    max_context: int = option(32, "The most symbols of context on each side.", 1)
    guard: bool = option(True, "Drop stray rules, whose context mostly goes with no change.")


METHOD = Method("learns rules for prefixes, infixes and suffixes", AstraOptions, f"{__name__}.model:AstraModel")
