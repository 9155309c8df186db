"""Harris's division at peaks of successor variety, with Leakey's eager suffix matching."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..files.archive import Arrays
from ..ops.entropy import peaks
from ..options import option
from ..words import Words, ranges
from .entropy import Counted
from .model import CutModel, Divided, Setting, note_too_small

_MOST = 2**30  # a count and a place must fit 64 bits together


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


def _last_best(words: Words, merit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The words that have a merit above 0 before their last symbol, and the place of the last greatest one."""
    bits = len(merit).bit_length()
    keys = np.left_shift(merit, bits, dtype=np.int64)
    keys[words.starts[1:] - 1] = 0
    keys |= np.arange(len(keys))
    best = np.maximum.reduceat(keys, words.starts[:-1])
    rows = np.flatnonzero(best >> bits)
    return rows, best[rows] & (2**bits - 1)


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
        backward = Counted.of_prefixes(words.mirrored() if options.direction != "forward" else words.part(0, 0))[0]
        rows, places = _last_best(words, (forward.successors(setting.backend)[0] > 1).take(prefixes))
        if not len(rows) and options.direction == "forward":
            note_too_small("no two words begin alike and then differ")
        sizes = words.starts[rows + 1] - places - 1
        kept = (sizes >= options.min_suffix) & (options.suffix_matching != "none")
        return cls(options, forward, backward, Counted.of_words(words.pieces(places[kept] + 1, sizes[kept]).mirrored()))

    def store(self) -> dict[str, np.ndarray]:
        return self.forward.store("forward") | self.backward.store("backward") | self.suffixes.store("suffixes")

    @classmethod
    def restore(cls, options: HarrisOptions, arrays: Arrays, alphabet_size: int) -> Self:
        return cls(
            options, *(Counted.restore(arrays, name, alphabet_size) for name in ("forward", "backward", "suffixes"))
        )

    def divide(self, words: Words, setting: Setting) -> np.ndarray:
        options, backend, backwards = self.options, setting.backend, words.mirrored()

        def cut_at_peaks(counted: Counted, spelt: Words) -> np.ndarray:
            values = counted.successors(backend)[options.by == "entropy"].astype(np.float64)
            return backend.call(
                peaks, values.take(counted.prefixes(spelt, backend)), spelt.starts, plateaus=options.plateaus
            )

        sides = [cut_at_peaks(self.forward, words)] if options.direction != "reverse" else []
        if options.direction != "forward":  # a cut after a symbol of the mirror is one before it here
            sides.append(np.roll(cut_at_peaks(self.backward, backwards)[::-1], -1))
        cuts = sides[0] & sides[-1] if options.direction == "agree" else sides[0] | sides[-1]
        # In the mirror: the best listed suffix that leaves a stem. Of two as frequent, the longer.
        merits = np.minimum(self.suffixes.counts, _MOST if options.suffix_matching == "frequency" else 1)
        rows, places = _last_best(backwards, merits.take(self.suffixes.prefixes(backwards, backend)))
        firsts = len(cuts) - 1 - places
        cuts[ranges(firsts, places + 1 - backwards.starts[rows])] = False
        cuts[firsts - 1] = cuts[words.starts[1:] - 1] = True
        return cuts
