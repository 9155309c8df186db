"""TASR (Shalnova and Flach, as in Kovács and Szabó 2019): a tree of aligned suffix rules."""

from dataclasses import dataclass

from morphgpu.base.method import Method


@dataclass(frozen=True)
class TasrOptions:
    pass


METHOD = Method("learns a tree of suffix rules", TasrOptions, f"{__name__}.model:TasrModel")
