"""Harris's segmentation at peaks of successor variety, with Leakey's eager suffix matching."""

from dataclasses import dataclass

from morphgpu.base.method import Method
from morphgpu.base.options import option


@dataclass(frozen=True)
class HarrisOptions:
    direction: str = option(
        "forward",
        "Successors, predecessors, the boundaries of either (both), or those they share (agree).",
        choices=("forward", "reverse", "both", "agree"),
    )
    by: str = option("count", "What must peak.", choices=("count", "entropy"))
    plateaus: bool = option(True, "Put boundaries at the ends of a plateau too.")
    suffix_matching: str = option("frequency", "Which matching suffix wins.", choices=("frequency", "length", "none"))
    min_suffix: int = option(1, "The shortest suffix to match.", 1)


METHOD = Method("segments at peaks of successor variety", HarrisOptions, f"{__name__}.model:HarrisModel")
