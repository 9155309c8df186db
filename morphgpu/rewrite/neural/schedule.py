"""The training hyperparameters, which follow from the number of examples alone."""

from typing import NamedTuple, Self

import numpy as np

from .network import Dropouts

_ROUND = 50  # batches


class NeuralSchedule(NamedTuple):
    rounds: int
    batches: int  # in a round
    words: int  # in a batch, about
    rate: float
    decay: float
    hallucinated: float  # the share of the words that have random stems
    dropouts: Dropouts

    @property
    def updates(self) -> int:
        return self.rounds * self.batches

    @classmethod
    def for_examples(cls, examples: int, updates: int = 0) -> Self:
        def between(at_100: float, at_1000: float, at_10_000: float) -> float:
            return float(np.interp(np.log10(examples), [2, 3, 4], [at_100, at_1000, at_10_000]))

        updates = updates or int(between(600, 1500, 8500))
        rounds = -(-updates // _ROUND)
        return cls(
            rounds=rounds,
            batches=-(-updates // rounds),
            words=int(between(32, 48, 56)),
            rate=between(0.01, 0.01, 0.007),
            decay=between(0.4, 0.4, 0.15),
            hallucinated=between(0.6, 0.25, 0.1),
            dropouts=Dropouts(layers=between(0.45, 0.35, 0.25), inputs=0.1, last_action=0.2, whole_bundle=0.9),
        )
