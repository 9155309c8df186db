"""The options of the segmentation methods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict, get_args

from . import option

Formula = Literal["average", "product"]  # of Pérez's similarity
FORMULAS = get_args(Formula)


@dataclass(frozen=True)
class LexiconOptions:
    fineness: float = option(0.0, "Above 0 cuts more, below 0 less; try 1 or -1.", -20, 20)
    affixes: str = option("auto", "Which the language mostly has.", choices=("auto", "suffixes", "prefixes"))


@dataclass(frozen=True)
class CrfOptions(LexiconOptions):
    penalty: float = option(1.0, "The L2 penalty; more keeps closer to what the word list suggests.", 1e-6)
    iterations: int = option(0, "The most steps of L-BFGS; 0 chooses from 20 to 60 by the number of examples.")


@dataclass(frozen=True)
class PerezOptions:
    positions: bool = option(True, "Scale each match by the taught morph's chart of positions.")
    formula: str = option("average", "The similarity formula.", choices=FORMULAS)


@dataclass(frozen=True)
class GeneticOptions(PerezOptions):
    population: int = option(400, "Individuals in a population.", 2, 100_000)
    generations: int = option(150, "The most generations.", 1, 100_000)
    patience: int = option(40, "Stop after this many generations with no gain.", 1, 100_000)
    mutation: float = option(0.05, "The chance that an individual mutates.", 0, 1)


@dataclass(frozen=True)
class HarrisOptions:
    direction: str = option(
        "forward",
        "Successors, predecessors, the cuts of either (both), or those they share (agree).",
        choices=("forward", "reverse", "both", "agree"),
    )
    by: str = option("count", "What must peak.", choices=("count", "entropy"))
    plateaus: bool = option(True, "Cut at the ends of a plateau too.")
    suffix_matching: str = option("frequency", "Which matching suffix wins.", choices=("frequency", "length", "none"))
    min_suffix: int = option(1, "The shortest suffix to match.", 1)


@dataclass(frozen=True)
class KazakovOptions:
    population: int = option(8, "Individuals in a population.", 2, 100_000)
    generations: int = option(100, "The most generations.", 1, 10**6)
    tournament: int = option(3, "Individuals in a tournament.", 1, 1000)
    mutation: float = option(1.0, "The chance of a mutation.", 0, 1)
    lock_threshold: float = option(3.7, "Lock a boundary whose two entropies add up to more bits; 0 locks none.")


@dataclass(frozen=True)
class GelbukhOptions:
    prefixes: bool = option(False, "Look for prefixes as well as suffixes.")
    filter: bool = option(True, "Keep only the affixes of frequent paradigms.")
    paradigm_threshold: int = option(3, "A paradigm needs more stems than this.")
    gene_cost: float = option(0.3, "What a gene costs, in words covered.", 0, 1000)
    population: int = option(200, "Individuals in a population.", 2, 100_000)
    generations: tuple[int, ...] = option((10_000, 7_000, 6_000), "The generations of each pass.", 0, 10**6)
    replacement: tuple[float, ...] = option((0.6, 0.8, 0.4), "The share replaced in each pass's generations.", 0, 1)
    mutation: tuple[float, ...] = option((0.3, 0.8, 0.2), "The chance of a mutation as each pass starts.", 0, 1)
    crossover: tuple[int, ...] = option((5, 20, 4), "The crossover points in each pass.", 1, 1000)


OPTIONS: dict[str, type] = {
    "crf": CrfOptions,
    "lexicon": LexiconOptions,
    "perez": PerezOptions,
    "perez-genetic": GeneticOptions,
    "harris": HarrisOptions,
    "kazakov": KazakovOptions,
    "gelbukh": GelbukhOptions,
}


class SegmenterOptions(TypedDict, total=False):
    """The options of all the methods, for editors. Each method's dataclass has their defaults, bounds and help."""

    # crf and lexicon
    fineness: float
    affixes: Literal["auto", "suffixes", "prefixes"]
    penalty: float
    iterations: int
    # perez and perez-genetic
    positions: bool
    formula: Formula
    patience: int
    # the genetic methods; gelbukh takes a value for each pass
    population: int
    generations: int | Sequence[int]
    mutation: float | Sequence[float]
    # harris
    direction: Literal["forward", "reverse", "both", "agree"]
    by: Literal["count", "entropy"]
    plateaus: bool
    suffix_matching: Literal["frequency", "length", "none"]
    min_suffix: int
    # kazakov
    tournament: int
    lock_threshold: float
    # gelbukh
    prefixes: bool
    filter: bool
    paradigm_threshold: int
    gene_cost: float
    replacement: float | Sequence[float]
    crossover: int | Sequence[int]
