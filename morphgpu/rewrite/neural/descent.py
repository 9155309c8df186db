"""One round of gradient descent as a single JAX program: a loop over batches that never leaves the device."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
import optax

from morphgpu.backends import Array
from morphgpu.backends.xla import JaxNamespace
from morphgpu.core.ragged import PAD

from ..ops.recurrent import Weights
from .batches import Batch
from .network import Vocabulary, teacher_forced_logits
from .schedule import NeuralSchedule

DROPOUT_SITES = 7  # in `teacher_forced_logits`
# Otherwise scatters add in any order, and each compilation may time its way to other matrix products.
REPEATABLE_ON_GPU = {"xla_gpu_exclude_nondeterministic_ops": True, "xla_gpu_autotune_level": 0}
_WARMUP = 0.05  # the share of the updates for learning-rate warm-up
_LABEL_SMOOTHING = 0.1


class TrainState(NamedTuple):
    """One network's training state."""

    weights: Weights
    moments: Any  # the optimiser's


class Noise(NamedTuple):
    """Dropout masks are windows on one random array, which is far quicker than drawing afresh."""

    draws: Array  # uniform
    shifts: Array  # (batches, DROPPED_PLACES)


@contextmanager
def jax_settings() -> Iterator[None]:
    """Fix JAX's settings for this thread, whatever the user has set."""
    with jax.enable_x64(False), jax.numpy_rank_promotion("allow"):
        yield


def _optimiser(schedule: NeuralSchedule) -> Any:
    warmup_steps = max(int(_WARMUP * schedule.updates), 1)
    rising = optax.linear_schedule(0, schedule.rate, warmup_steps)
    falling = optax.linear_schedule(schedule.rate, 0, schedule.updates - warmup_steps)
    adam = optax.adamw(optax.join_schedules([rising, falling], [warmup_steps]), b2=0.98, weight_decay=schedule.decay)
    return optax.chain(optax.clip_by_global_norm(1), adam)


def begin(weights: Weights, schedule: NeuralSchedule) -> TrainState:
    shapes = jax.eval_shape(_optimiser(schedule).init, weights)  # all its moments begin at 0
    return TrainState(weights, jax.tree.map(lambda part: np.zeros(part.shape, part.dtype), shapes))


def loss(weights: Weights, batch: Batch, noise: Noise, vocabulary: Vocabulary, schedule: NeuralSchedule) -> Array:
    """The label-smoothed cross-entropy per word. `noise` has the shifts of this one batch."""
    shifts = iter(noise.shifts)

    def drop(values: Array, rate: Array) -> Array:
        draws = jax.lax.dynamic_slice_in_dim(noise.draws, next(shifts), values.size).reshape(values.shape)
        return values * ((draws >= rate) / (1 - rate))

    logits = teacher_forced_logits(JaxNamespace(jax), weights, batch, vocabulary, drop, schedule.dropouts)
    targets = optax.smooth_labels(jax.nn.one_hot(batch.actions, logits.shape[-1]), _LABEL_SMOOTHING)
    return (optax.softmax_cross_entropy(logits, targets) * (batch.actions != PAD)).sum() / schedule.words


@partial(jax.jit, static_argnames="schedule")
def train_round(
    state: TrainState, batches: Batch, noise: Noise, vocabulary: Vocabulary, schedule: NeuralSchedule
) -> TrainState:
    optimiser = _optimiser(schedule)

    def update(state: TrainState, drawn: tuple[Batch, Array]) -> tuple[TrainState, None]:
        batch, shifts = drawn
        gradient = jax.grad(loss)(state.weights, batch, Noise(noise.draws, shifts), vocabulary, schedule)
        updates, moments = optimiser.update(gradient, state.moments, state.weights)
        return TrainState(optax.apply_updates(state.weights, updates), moments), None

    state, _ = jax.lax.scan(update, state, (batches, noise.shifts))
    return state
