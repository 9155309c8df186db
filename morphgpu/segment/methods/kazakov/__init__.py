"""Kazakov's genetic search for the smallest lexicon of stems and suffixes, with Leakey's entropic locking."""

from dataclasses import dataclass

from morphgpu.base.method import Method
from morphgpu.base.options import option


@dataclass(frozen=True)
class KazakovOptions:
    population: int = option(8, "Individuals in a population.", 2, 100_000)
    generations: int = option(100, "The most generations.", 1, 10**6)
    tournament: int = option(3, "Individuals in a tournament.", 1, 1000)
    mutation: float = option(1.0, "The probability of a mutation.", 0, 1)
    lock_threshold: float = option(3.7, "Lock a boundary whose two entropies add up to more bits; 0 locks none.")


METHOD = Method("evolves the smallest lexicon of stems and suffixes", KazakovOptions, f"{__name__}.model:KazakovModel")
