"""JAX: the array code under jit, with shapes padded to a few sizes so that little is compiled."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from morphgpu.errors import BackendError

from .base import Array, Backend, Namespace, Op, T, map_arrays, op, tile_bytes_for

_MAX_UNROLLED = 32  # steps; compiling takes ever longer for each
_STEPS_A_TRIP = 8  # of a longer loop
_ASSUMED_BYTES = 2**32  # of a device that does not say


def first_device(jax: Any) -> Any:
    """Start JAX, unless the user has. Left to itself, it would take 75% of a GPU from CuPy and from other workers."""
    if not any(name in os.environ for name in ("XLA_PYTHON_CLIENT_MEM_FRACTION", "XLA_CLIENT_MEM_FRACTION")):
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    return jax.devices()[0]


class JaxNamespace(Namespace):
    def __init__(self, jax: Any) -> None:
        super().__init__(jax.numpy)
        self._lax = jax.lax

    def loop(self, first: Any, last: Any, step: Callable[[Any, T], T], state: T) -> T:
        return self._lax.fori_loop(self.int64(first), self.int64(last), step, state)

    def padded_loop(self, steps: Any, most_steps: int, step: Callable[[Any, T], T], state: T) -> T:
        """The steps are unrolled, so that XLA fuses them into one kernel and the state stays in registers."""

        def unrolled(first: Any, count: int, state: T) -> T:
            for offset in range(count):
                state = step(first + offset, state)
            return state

        if most_steps <= _MAX_UNROLLED:
            return unrolled(0, most_steps, state)
        trips = -(-steps // _STEPS_A_TRIP)
        return self.loop(0, trips, lambda trip, state: unrolled(trip * _STEPS_A_TRIP, _STEPS_A_TRIP, state), state)

    def loop_while(self, goes_on: Callable[[T], Array], step: Callable[[T], T], state: T) -> T:
        return self._lax.while_loop(goes_on, step, state)

    def scan(self, step: Callable[[T, Any], tuple[T, Array]], state: T, inputs: tuple, reverse: bool = False) -> Array:
        _, outputs = self._lax.scan(step, state, inputs, reverse=reverse)
        return outputs

    def set_at(self, array: Array, index: Any, values: Any) -> Array:
        return array.at[index].set(values)

    def add_at(self, array: Array, index: Any, values: Any) -> Array:
        return array.at[index].add(values)

    def min_at(self, array: Array, index: Any, values: Any) -> Array:
        return array.at[index].min(values)

    def window(self, array: Array, first: Any, size: int, axis: int = 0) -> Array:
        return self._lax.dynamic_slice_in_dim(array, self.int64(first), size, axis)

    def order(self, values: Array, axis: int = -1) -> Array:
        return self.argsort(values, axis=axis, stable=True)

    def largest(self, values: Array, count: int) -> Array:
        return self._lax.top_k(values, count)[0]


@op()
def _count_at_least(xp: Namespace, values: Array, cutoff: Array) -> Array:
    return (values >= cutoff).sum().reshape(1)


@op()
def _select_at_least(xp: Namespace, values: Array, cutoff: Array, *, size: int) -> tuple[Array, Array]:
    places = xp.flatnonzero(values >= cutoff, size=size)
    return places, values.reshape(-1)[places]


class JaxBackend(Backend):
    name = "jax"
    has_own_arrays = True
    new_shape_seconds = 0.3

    def __init__(self) -> None:
        super().__init__(threads=1)  # XLA runs its own threads
        try:
            import jax
        except ImportError as error:
            raise BackendError("JAX cannot be imported; install morphgpu with the jax extra") from error
        try:
            device = first_device(jax)
        except Exception as error:  # each plugin raises its own kinds
            raise BackendError(f"JAX found no device ({error}); install the JAX build for your hardware") from error
        self._jax = jax
        self._device = device
        self.xp = JaxNamespace(jax)
        self._compiled: dict[tuple[Op, tuple[str, ...]], Any] = {}
        self.device_memory = device.platform != "cpu"
        self.device = device.device_kind if self.device_memory else "CPU"
        self.driver = " ".join(device.client.platform_version.split()) if self.device_memory else ""
        self.tile_bytes = 2**22
        if self.device_memory:
            self.tile_bytes = tile_bytes_for(self.free_bytes(), limit=2**28)

    def free_bytes(self) -> int:
        counts = self._device.memory_stats() or {}  # not every allocator keeps them
        return counts.get("bytes_limit", _ASSUMED_BYTES) - counts.get("bytes_in_use", 0)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """64-bit types and full products, for this thread and this call only; the user's own settings stay."""
        jax = self._jax
        try:
            with jax.enable_x64(True), jax.numpy_rank_promotion("allow"), jax.default_matmul_precision("highest"):
                yield
        except self._jax.errors.JaxRuntimeError as error:
            if "RESOURCE_EXHAUSTED" in str(error):
                raise MemoryError(str(error)) from error
            raise self._failure(error) from error

    def put(self, value: Any) -> Any:
        with self.scope():
            return map_arrays(self._jax.device_put, value)

    def get(self, value: Any) -> Any:
        with self.scope():
            return map_arrays(np.asarray, value)

    def compiled(self, op: Op, constants: tuple[str, ...]) -> Any:
        if (op, constants) not in self._compiled:
            self._compiled[op, constants] = self._jax.jit(partial(op.code, self.xp), static_argnames=constants)
        return self._compiled[op, constants]

    def run(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        with self.scope():
            return self.compiled(op, tuple(constants))(*arguments, **constants)

    def call(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        if not op.batched:
            return self.get(self.run(op, *arguments, **constants))
        count = arguments[op.batched[0]].shape[-1]
        repeats = np.minimum(np.arange(self.count_for(count)), count - 1)
        padded = list(arguments)
        if len(repeats) > count:
            for place in op.batched:
                padded[place] = np.asarray(padded[place]).take(repeats, axis=-1)
        results = self.get(self.run(op, *padded, **constants))
        return map_arrays(lambda result: result[..., :count], results)

    def at_least(self, values: Array, cutoff: float) -> tuple[Array, Array]:
        count = int(self.call(_count_at_least, values, np.float32(cutoff))[0])
        size = 1024
        while size < count:
            size *= 8
        places, found = self.run(_select_at_least, values, np.float32(cutoff), size=size)
        with self.scope():
            return places[:count], found[:count]

    def width_for(self, length: int) -> int:
        if 8 < length <= 12:  # so many words are this long that they are worth a width of their own
            return 12
        return max(8, 1 << (length - 1).bit_length())

    def count_for(self, count: int) -> int:
        if count <= 8:
            return 8
        return max(64, 1 << (count - 1).bit_length())

    def capacity(self, item_bytes: int) -> int:
        return 1 << (super().capacity(item_bytes).bit_length() - 1)
