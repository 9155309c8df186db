"""The options of the alignment methods."""

from dataclasses import dataclass

from morphgpu.base.options import option


@dataclass(frozen=True)
class CandidOptions:
    iterations: int = option(0, "The most rounds; 0 is 40, falling to 6 for a long list.")
    max_segment: int = option(6, "The most symbols on each side of a segment.", 2, 12)
    segment_cost: int = option(1, "What a segment adds to an alignment's cost.")
    exact_rules: int = option(200_000, "How many rules a round may reduce afresh for its leave-one-out.")


@dataclass(frozen=True)
class SymbolOptions:
    iterations: int = option(2, "The most rounds of refinement.")


OPTIONS: dict[str, type] = {"candid": CandidOptions, "symbols": SymbolOptions}
