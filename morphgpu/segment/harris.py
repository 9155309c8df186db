"""Harris's division at peaks of successor variety, with Leakey's eager suffix matching."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..files.archive import Arrays
from ..options import option
from ..words import Words
from .entropy import Counted, suffixes_after
from .model import CutModel, Divided, Setting, best_in_words, note_too_small, whole_words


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


def maxima(words: Words, values: np.ndarray, plateaus: bool) -> np.ndarray:
    """The symbols after which `values` peaks, and the ends of its plateaus that do not touch a word's edge."""
    first, last = words.positions == 0, whole_words(words)
    opens = np.flatnonzero(first | (values != np.roll(values, 1)))
    closes = np.append(opens[1:], len(values)) - 1
    level = values[opens]
    high = (first[opens] | (level > np.roll(level, 1))) & (last[closes] | (level > np.roll(level, -1)))
    high &= plateaus | (opens == closes)
    found = np.zeros(len(values), bool)
    found[opens[high]] = found[closes[high]] = True
    return found & ~first & ~last


@dataclass
class HarrisModel(CutModel):
    Options = HarrisOptions

    options: HarrisOptions
    forward: Counted
    backward: Counted  # of the reversed words; empty unless the direction needs it
    suffixes: Counted  # reversed; each is what follows some word's last branch

    @classmethod
    def fit(cls, options: HarrisOptions, words: Words, examples: Divided, setting: Setting) -> Self:
        forward, prefixes = Counted.of_prefixes(words)
        backward = Counted.of_prefixes(words.reversed() if options.direction != "forward" else words.part(0, 0))[0]
        branches = (forward.successors(setting.backend)[0][prefixes] > 1) & ~whole_words(words)
        if not branches.any() and options.direction == "forward":
            note_too_small("no two words begin alike and then differ")
        places = best_in_words(words, branches * (words.positions + 1))
        sizes = words.starts[words.owners[places] + 1] - places - 1
        kept = (sizes >= options.min_suffix) & (options.suffix_matching != "none")
        return cls(options, forward, backward, Counted.of_words(words.pieces(places[kept] + 1, sizes[kept]).reversed()))

    def store(self) -> dict[str, np.ndarray]:
        return self.forward.store("forward") | self.backward.store("backward") | self.suffixes.store("suffixes")

    @classmethod
    def restore(cls, options: HarrisOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(
            options, *(Counted.restore(arrays, name, alphabet_size) for name in ("forward", "backward", "suffixes"))
        )

    def divide(self, words: Words, setting: Setting) -> np.ndarray:
        options, backwards = self.options, words.reversed()

        def peaks(counted: Counted, spelt: Words) -> np.ndarray:
            values = counted.successors(setting.backend)[options.by == "entropy"]
            return maxima(spelt, values[counted.prefixes(spelt, setting.backend)], options.plateaus)

        sides = [peaks(self.forward, words)] if options.direction != "reverse" else []
        if options.direction != "forward":
            sides.append(suffixes_after(words, peaks(self.backward, backwards), False))
        cuts = sides[0] & sides[-1] if options.direction == "agree" else sides[0] | sides[-1]
        # In the reversed words: the best listed suffix that leaves a stem. Of two as frequent, the longer.
        counts, ends = self.suffixes.counts[self.suffixes.prefixes(backwards, setting.backend)], whole_words(words)
        merit = (counts * (options.suffix_matching == "frequency") * 256 + words.positions + 1) * ((counts > 0) & ~ends)
        places = best_in_words(words, merit)
        stems = words.lengths.copy()
        stems[words.owners[places]] -= words.positions[places] + 1
        stem = stems[words.owners] - 1
        return (cuts & (words.positions < stem)) | (words.positions == stem) | ends
