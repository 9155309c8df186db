"""Gelbukh, Sidorov, Lara-Reyes and Chanona-Hernandez (2008): a genetic search among affixes that form paradigms.

`paradigms` has steps 1 to 4 of the paper, which list and filter the candidates. `search` has the genetic algorithm,
from step 5 on. `model` runs them, and segments words by the genes that won.
"""

from dataclasses import dataclass

from morphgpu.base.method import Method
from morphgpu.base.options import option


@dataclass(frozen=True)
class GelbukhOptions:
    prefixes: bool = option(False, "Look for prefixes as well as suffixes.")
    filter: bool = option(True, "Keep only the affixes of frequent paradigms.")
    paradigm_threshold: int = option(3, "A paradigm needs more stems than this.")
    gene_cost: float = option(0.3, "What a gene costs, in words covered.", 0, 1000)
    population: int = option(200, "Individuals in a population.", 2, 100_000)
    generations: tuple[int, ...] = option((10_000, 7_000, 6_000), "The generations of each pass.", 0, 10**6)
    replacement: tuple[float, ...] = option((0.6, 0.8, 0.4), "The share replaced in each pass's generations.", 0, 1)
    mutation: tuple[float, ...] = option((0.3, 0.8, 0.2), "The probability of a mutation as each pass starts.", 0, 1)
    crossover: tuple[int, ...] = option((5, 20, 4), "The crossover points in each pass.", 1, 1000)


METHOD = Method("evolves a set of affixes that form paradigms", GelbukhOptions, f"{__name__}.model:GelbukhModel")
