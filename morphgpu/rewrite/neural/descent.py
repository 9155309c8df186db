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
from .network import Vocabulary, logits_along
from .schedule import Schedule

DROPPED_PLACES = 7  # in `logits_along`
# Otherwise scatters add in any order, and each compilation may time its way to other matrix products.
REPEATABLE_ON_GPU = {"xla_gpu_exclude_nondeterministic_ops": True, "xla_gpu_autotune_level": 0}
_WARMING = 0.05  # the share of the updates over which the rate rises
_SMOOTHING = 0.1


class Learning(NamedTuple):
    """One network, part of the way through its training."""

    weights: Weights
    moments: Any  # the optimiser's


class Noise(NamedTuple):
    """What is dropped follows from windows on one random array, which is far quicker than drawing afresh."""

    draws: Array  # uniform
    shifts: Array  # (batches, DROPPED_PLACES)


@contextmanager
def own_settings() -> Iterator[None]:
    """For this thread, whatever the user has set."""
    with jax.enable_x64(False), jax.numpy_rank_promotion("allow"):
        yield


def _optimiser(schedule: Schedule) -> Any:
    warming = max(int(_WARMING * schedule.updates), 1)
    rising = optax.linear_schedule(0, schedule.rate, warming)
    falling = optax.linear_schedule(schedule.rate, 0, schedule.updates - warming)
    adam = optax.adamw(optax.join_schedules([rising, falling], [warming]), b2=0.98, weight_decay=schedule.decay)
    return optax.chain(optax.clip_by_global_norm(1), adam)


def begin(weights: Weights, schedule: Schedule) -> Learning:
    shapes = jax.eval_shape(_optimiser(schedule).init, weights)  # all its moments begin at 0
    return Learning(weights, jax.tree.map(lambda part: np.zeros(part.shape, part.dtype), shapes))


def loss(weights: Weights, batch: Batch, noise: Noise, vocabulary: Vocabulary, schedule: Schedule) -> Array:
    """The cross-entropy of a word's actions, smoothed. `noise` has the shifts of this one batch."""
    shifts = iter(noise.shifts)

    def drop(values: Array, rate: Array) -> Array:
        draws = jax.lax.dynamic_slice_in_dim(noise.draws, next(shifts), values.size).reshape(values.shape)
        return values * ((draws >= rate) / (1 - rate))

    logits = logits_along(JaxNamespace(jax), weights, batch, vocabulary, drop, schedule.dropouts)
    wanted = optax.smooth_labels(jax.nn.one_hot(batch.actions, logits.shape[-1]), _SMOOTHING)
    return (optax.softmax_cross_entropy(logits, wanted) * (batch.actions != PAD)).sum() / schedule.words


@partial(jax.jit, static_argnames="schedule")
def descend(learning: Learning, batches: Batch, noise: Noise, vocabulary: Vocabulary, schedule: Schedule) -> Learning:
    optimiser = _optimiser(schedule)

    def update(learning: Learning, drawn: tuple[Batch, Array]) -> tuple[Learning, None]:
        batch, shifts = drawn
        gradient = jax.grad(loss)(learning.weights, batch, Noise(noise.draws, shifts), vocabulary, schedule)
        changes, moments = optimiser.update(gradient, learning.moments, learning.weights)
        return Learning(optax.apply_updates(learning.weights, changes), moments), None

    learning, _ = jax.lax.scan(update, learning, (batches, noise.shifts))
    return learning
