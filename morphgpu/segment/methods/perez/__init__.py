"""Pérez's segmentation (2013): his fitness, maximised exactly (`exact`) or by his genetic algorithm (`genetic`)."""

from dataclasses import dataclass

from morphgpu.base.method import Method
from morphgpu.base.options import option
from morphgpu.similarity.measures.perez import FORMULAS


@dataclass(frozen=True)
class PerezOptions:
    positions: bool = option(True, "Scale each match by the example morph's chart of positions.")
    formula: str = option("average", "The similarity formula.", choices=FORMULAS)


@dataclass(frozen=True)
class GeneticOptions(PerezOptions):
    population: int = option(400, "Individuals in a population.", 2, 100_000)
    generations: int = option(150, "The most generations.", 1, 100_000)
    patience: int = option(40, "Stop after this many generations with no gain.", 1, 100_000)
    mutation: float = option(0.05, "The probability that an individual mutates.", 0, 1)


EXACT = Method("matches spans to the examples' morphs", PerezOptions, f"{__name__}.exact:PerezModel")
GENETIC = Method("does so by a genetic algorithm", GeneticOptions, f"{__name__}.genetic:PerezGeneticModel")
