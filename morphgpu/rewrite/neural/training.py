"""Training several networks in parallel, a round at a time, with progress, held-out accuracy and a checkpoint.

A round's batches follow from the seed and its number, so a run that resumes ends with the very same weights.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial

import jax
import numpy as np

from morphgpu.backends.xla import first_device
from morphgpu.core.ragged import PAD
from morphgpu.io.atomic import PathLike
from morphgpu.progress import note, track
from morphgpu.runtime.checkpoint import training_checkpoint

from ..ops.recurrent import Weights
from .batches import Batch, Examples, Shape, draw_batches, one_a_lane
from .descent import DROPOUT_SITES, REPEATABLE_ON_GPU, Noise, TrainState, begin, jax_settings, train_round
from .network import WIDEST, Vocabulary, evaluation_logits, initial_weights
from .schedule import NeuralSchedule

_HELD_OUT = 0.1  # of the examples
_MAX_HELD_OUT = 200
_REPORTS = (0.2, 0.4, 0.6)  # how far through the training. After the last, the held-out examples are trained on too
_SHIFTS = 2**18


# As checkpoints have it. It is spelt out so that renaming a class or a field changes no identity.
_IDENTITY = (
    "(Schedule(rounds={!r}, batches={!r}, words={!r}, rate={!r}, decay={!r}, invented={!r}, "
    "dropouts=Dropouts(layers={!r}, inputs={!r}, last_action={!r}, whole_bundle={!r})), {!r}, {!r})"
)


@dataclass(frozen=True)
class Training:
    examples: Examples
    vocabulary: Vocabulary
    schedule: NeuralSchedule
    networks: int
    seed: int

    def identity(self) -> Iterator[bytes]:
        """All that the result depends on, for a checkpoint."""
        sources, actions = self.examples.sources, self.examples.actions
        *settings, dropouts = self.schedule
        yield _IDENTITY.format(*settings, *dropouts, self.networks, self.seed).encode()
        arrays = sources.values, sources.row_splits, actions.values, self.examples.bundles, self.vocabulary
        yield from (array.astype("<i8").tobytes() for array in jax.tree.leaves(arrays))

    @cached_property
    def _shape(self) -> Shape:
        return Shape.for_examples(self.examples, self.schedule.words)

    @cached_property
    def _draws(self) -> np.ndarray:
        max_tag_features = self.vocabulary.tag_features.shape[1]
        largest = self._shape.lanes * max(self._shape) * max(WIDEST, max_tag_features)
        return np.random.default_rng(self.seed).random(largest + _SHIFTS, np.float32)

    @cached_property
    def _parts(self) -> tuple[Examples, Examples]:
        """The examples that are held out at first, and the others."""
        shuffled = np.random.default_rng(self.seed).permutation(len(self.examples.sources))
        count = min(int(_HELD_OUT * len(shuffled)), _MAX_HELD_OUT)
        return self.examples.take(shuffled[:count]), self.examples.take(shuffled[count:])

    @cached_property
    def _reporting_rounds(self) -> list[int]:
        return [int(share * self.schedule.rounds) for share in _REPORTS]

    def begin(self) -> list[TrainState]:
        rng = np.random.default_rng([self.seed, 0])
        return [begin(initial_weights(self.vocabulary, rng), self.schedule) for _ in range(self.networks)]

    def draw(self, done: int, network: int) -> tuple[Batch, Noise]:
        """One network's batches for the round after `done`."""
        schedule = self.schedule
        rng = np.random.default_rng([self.seed, 1 + done, network])
        _, others = self._parts
        examples = others if done < self._reporting_rounds[-1] else self.examples
        alphabet = self.vocabulary.alphabet
        batches = draw_batches(examples, alphabet, self._shape, schedule.batches, schedule.hallucinated, rng)
        shifts = rng.integers(_SHIFTS, size=(schedule.batches, DROPOUT_SITES), dtype=np.int32)
        return batches, Noise(self._draws, shifts)

    def _report(self, done: int, states: list[TrainState]) -> None:
        held_out, _ = self._parts
        if done not in self._reporting_rounds or not len(held_out.sources):
            return
        batch = one_a_lane(held_out, self.vocabulary.alphabet)
        logits = sum(evaluation_logits(jax.device_get(state.weights), batch, self.vocabulary) for state in states)
        is_right = ((np.argmax(logits, axis=-1) == batch.actions) | (batch.actions == PAD)).all(axis=0)
        batches = f"{done * self.schedule.batches:,} of {self.schedule.updates:,} batches"
        note(f"after {batches}, {is_right.mean():.0%} of {len(is_right)} held-back examples are right")

    def run(self, threads: int, folder: PathLike | None) -> list[Weights]:
        device = first_device(jax)
        rounds = self.schedule.rounds
        with jax_settings(), training_checkpoint(folder, self) as checkpoint, ThreadPoolExecutor(threads) as pool:
            blank, layout = jax.tree.flatten(self.begin())
            first, arrays = checkpoint.latest(blank)
            states = jax.tree.unflatten(layout, arrays)
            if first < rounds:
                lowered = train_round.lower(states[0], *self.draw(first, 0), self.vocabulary, self.schedule)
                program = lowered.compile(REPEATABLE_ON_GPU if device.platform == "gpu" else None)

            def one_round(done: int, network: int, state: TrainState) -> TrainState:
                with jax_settings():
                    return jax.block_until_ready(program(state, *self.draw(done, network), self.vocabulary))

            for done in track(range(first, rounds), "training", rounds - first):
                states = list(pool.map(partial(one_round, done), range(self.networks), states))
                checkpoint.keep(done + 1, jax.tree.leaves(states))
                self._report(done + 1, states)
        return [jax.device_get(state.weights) for state in states]
