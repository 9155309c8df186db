"""Segmentation at peaks of successor variety (Harris 1955), with Leakey's eager suffix matching."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored
from morphgpu.core.ragged import Ragged, ranges
from morphgpu.io.archive import Arrays
from morphgpu.segment.entropy import CountTrie
from morphgpu.segment.model import BoundaryModel, FitContext, Segmented, note_too_small
from morphgpu.segment.ops.entropy import peaks

from . import HarrisOptions

_MAX_COUNT = 2**30  # a count and a place must fit 64 bits together


def _last_best(words: Ragged, priority: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The words that have a priority above 0 before their last symbol, and the place of the last greatest one."""
    place_bits = len(priority).bit_length()
    keys = np.left_shift(priority, place_bits, dtype=np.int64)
    keys[words.row_lasts] = 0
    keys |= np.arange(len(keys))
    best = np.maximum.reduceat(keys, words.row_starts)
    rows = np.flatnonzero(best >> place_bits)
    return rows, best[rows] & (2**place_bits - 1)


@dataclass
class HarrisModel(BoundaryModel):
    words_per_second = 6e5

    options: HarrisOptions
    forward: CountTrie
    backward: CountTrie  # of the reversed words; empty unless the direction needs it
    suffixes: CountTrie  # reversed; each is what follows some word's last branch

    @classmethod
    def fit(cls, options: HarrisOptions, words: Ragged, examples: Segmented, context: FitContext) -> Self:
        forward, prefixes = CountTrie.of_prefixes(words)
        backward, _ = CountTrie.of_prefixes(Ragged.empty() if options.direction == "forward" else words.mirrored())
        branches = (forward.successors(context.backend).variety > 1).take(prefixes)
        rows, last_branches = _last_best(words, branches)
        if not len(rows) and options.direction == "forward":
            note_too_small("no two words begin alike and then differ")
        sizes = words.row_lasts[rows] - last_branches
        kept = (sizes >= options.min_suffix) & (options.suffix_matching != "none")
        suffixes = words.slices(last_branches[kept] + 1, sizes[kept])
        return cls(options, forward, backward, CountTrie.of_words(suffixes.mirrored()))

    def store(self) -> Stored:
        return self.forward.store("forward") | self.backward.store("backward") | self.suffixes.store("suffixes")

    @classmethod
    def restore(cls, options: HarrisOptions, arrays: Arrays, alphabet_size: int) -> Self:
        tries = {name: CountTrie.restore(arrays, name, alphabet_size) for name in ("forward", "backward", "suffixes")}
        return cls(options, **tries)

    def _peaks(self, counted: CountTrie, words: Ragged, backend: Backend) -> np.ndarray:
        successors = counted.successors(backend)
        by_node = successors.entropy if self.options.by == "entropy" else successors.variety.astype(np.float64)
        values = by_node.take(counted.prefixes(words, backend))
        return backend.call(peaks, values, words.row_splits, plateaus=self.options.plateaus)

    def _boundaries_at_peaks(self, words: Ragged, mirror: Ragged, backend: Backend) -> np.ndarray:
        direction = self.options.direction
        if direction == "forward":
            return np.array(self._peaks(self.forward, words, backend))
        # A boundary after a symbol of the reversed word is one before it here.
        behind = np.roll(self._peaks(self.backward, mirror, backend)[::-1], -1)
        if direction == "reverse":
            return behind
        ahead = self._peaks(self.forward, words, backend)
        return ahead & behind if direction == "agree" else ahead | behind

    def _matching_suffixes(self, mirror: Ragged, backend: Backend) -> tuple[np.ndarray, np.ndarray]:
        """The first places and the sizes of the best listed suffixes that leave a stem. Of two as good, the longer."""
        priorities = np.minimum(self.suffixes.counts, _MAX_COUNT if self.options.suffix_matching == "frequency" else 1)
        rows, places = _last_best(mirror, priorities.take(self.suffixes.prefixes(mirror, backend)))
        return len(mirror.values) - 1 - places, places + 1 - mirror.row_splits[rows]

    def segment(self, words: Ragged, context: FitContext) -> np.ndarray:
        mirror = words.mirrored()
        ends = self._boundaries_at_peaks(words, mirror, context.backend)
        firsts, sizes = self._matching_suffixes(mirror, context.backend)
        ends[ranges(firsts, sizes)] = False
        ends[firsts - 1] = True
        ends[words.row_lasts] = True
        return ends
