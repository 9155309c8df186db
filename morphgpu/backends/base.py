"""What every backend offers, and the NumPy backend, which needs nothing more."""

import inspect
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from morphgpu.errors import BackendError, option

Array = Any  # an array that lives on a backend
T = TypeVar("T")
R = TypeVar("R")

ITEM_SECONDS = 1e-6  # of one CPU core, for an item of a kernel whose launcher gives no estimate
_WAIT_SECONDS = 0.1

_worker = threading.local()


class Namespace:
    """An array library, with the few verbs that NumPy, CuPy and JAX spell differently."""

    def __init__(self, module: Any, backend: "Backend | None" = None) -> None:
        self._module = module
        self._backend = backend

    def run(self, op: "Op", *arguments: Any, **constants: Any) -> Any:
        """One op within another, fused if the backend can."""
        if op.fused and self._backend and self._backend.has_kernels:
            return op.fused(self._backend, *arguments, **constants)
        return op.code(self, *arguments, **constants)

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._module, name)
        setattr(self, name, value)
        return value

    def loop(self, first: Any, last: Any, step: Callable[[Any, T], T], state: T) -> T:
        """`state = step(index, state)` for each index. The state keeps its shapes and types."""
        for index in range(int(first), int(last)):
            state = step(index, state)
        return state

    def padded_loop(self, steps: Any, most_steps: int, step: Callable[[Any, T], T], state: T) -> T:
        """`loop` from 0, where further steps change nothing. `most_steps` is a constant bound on `steps`."""
        return self.loop(0, steps, step, state)

    def loop_while(self, goes_on: Callable[[T], Array], step: Callable[[T], T], state: T) -> T:
        """`state = step(state)` for as long as `goes_on(state)`."""
        while goes_on(state):
            state = step(state)
        return state

    def scan(self, step: Callable[[T, Any], tuple[T, Array]], state: T, inputs: tuple, reverse: bool = False) -> Array:
        """The outputs of `state, output = step(state, rows)` along the first axis of the inputs, stacked."""
        direction = -1 if reverse else 1
        outputs = []
        for rows in list(zip(*inputs, strict=True))[::direction]:
            state, output = step(state, rows)
            outputs.append(output)
        return self.stack(outputs[::direction])

    def set_at(self, array: Array, index: Any, values: Any) -> Array:
        """Like `add_at`, this uses up `array`: go on with the one returned."""
        array[index] = values
        return array

    def add_at(self, array: Array, index: Any, values: Any) -> Array:
        self._module.add.at(array, index, values)
        return array

    def min_at(self, array: Array, index: Any, values: Any) -> Array:
        self._module.minimum.at(array, index, values)
        return array

    def window(self, array: Array, first: Any, size: int, axis: int = 0) -> Array:
        """A slice whose start may be a loop's index."""
        earlier_axes = (slice(None),) * axis
        return array[*earlier_axes, int(first) : int(first) + size]

    def running_max(self, values: Array) -> Array:
        """Along the first axis, by doubling, since CuPy has no `maximum.accumulate`."""
        reach = 1
        while reach < len(values):
            values = self.concatenate([values[:reach], self.maximum(values[reach:], values[:-reach])])
            reach *= 2
        return values

    def order(self, values: Array, axis: int = -1) -> Array:
        """A stable argsort."""
        return self.argsort(values, axis=axis, kind="stable")

    def largest(self, values: Array, count: int) -> Array:
        """The `count` largest of each row, in falling order."""
        rest = values.shape[1] - count
        unsorted = self.partition(values, rest, axis=1)[:, rest:]
        return self.sort(unsorted, axis=1)[:, ::-1]


@dataclass(eq=False)
class Op:
    """Whole-array code `code(xp, *arrays, **constants)`, with perhaps a fused form that takes the backend for `xp`.

    `batched` has the places of the arguments whose last axis runs over independent items, as that of every result
    then does. A backend that compiles for each shape pads this axis.
    """

    code: Callable[..., Any]
    batched: Sequence[int] = ()
    fused: Callable[..., Any] | None = None

    def fuse(self, launcher: Callable[..., T]) -> Callable[..., T]:
        self.fused = launcher
        return launcher


@dataclass(frozen=True)
class Launch:
    """A body in `kernels/` over so many items. Arguments go by position, or by the names that it gives them."""

    kernel: str
    items: int
    arguments: tuple[Any, ...]
    named: Mapping[str, Any] = field(default_factory=dict)
    item_seconds: float = ITEM_SECONDS  # on one CPU core; by it a GPU splits long work into several launches
    scratch_bytes: int = 0  # for each team of a cooperative kernel


def op(batched: Sequence[str] = ()) -> Callable[[Callable[..., Any]], Op]:
    """Make a function an op. `batched` names the arguments whose last axis runs over independent items."""

    def make(code: Callable[..., Any]) -> Op:
        _xp, *names = inspect.signature(code).parameters
        return Op(code, [names.index(name) for name in batched])

    return make


def map_arrays(change: Callable[[Any], Any], value: Any) -> Any:
    """Apply `change` to each array in nested tuples."""
    if isinstance(value, tuple):
        items = [map_arrays(change, item) for item in value]
        return type(value)(*items) if hasattr(value, "_fields") else tuple(items)
    return change(value) if getattr(value, "ndim", 0) else value


def halving(work: Callable[[Any], R], rows: np.ndarray | range) -> list[R]:
    """`[work(rows)]`, or where memory runs out, the results for smaller and smaller parts of the rows."""
    try:
        return [work(rows)]
    except MemoryError:
        if len(rows) <= 1:
            raise
    middle = len(rows) // 2
    return halving(work, rows[:middle]) + halving(work, rows[middle:])


def _awaited(future: Future[R]) -> R:
    """On Windows Ctrl-C does not interrupt a wait, so it waits a little at a time."""
    while not wait([future], _WAIT_SECONDS).done:
        continue
    return future.result()


def first_line(error: Exception) -> str:
    line, *_ = str(error).strip().splitlines() or [type(error).__name__]
    return line


def tile_bytes_for(free_bytes: int, limit: int) -> int:
    """For a device with so much free memory. Each host thread's op holds several arrays of this size."""
    return min(free_bytes // 32, limit)


class Backend:
    name = "numpy"
    device = "CPU"
    driver = ""
    has_kernels = False
    has_own_arrays = False  # and not NumPy's
    device_memory = False  # whether tiles live apart from the host's memory
    tile_bytes = 2**21  # the working set that one op call should aim at
    lockstep = 1  # how many neighbouring kernel items run side by side
    new_shape_seconds = 0.0  # about what an op costs the first time that it meets a shape

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.xp = Namespace(np, self)
        # glibc keeps freed blocks no larger than the largest it has freed. Without this, each tile faults in afresh.
        np.empty(31 * 2**20, np.uint8)

    def scope(self) -> AbstractContextManager[None]:
        """Code that uses `xp` or this backend's arrays runs in this, unless `run` or `map` calls it."""
        return nullcontext()

    def _failure(self, error: Exception, advice: str = "run it again, or with") -> BackendError:
        cure = f"{advice} {option('backend', 'native')}"
        return BackendError(f"{self.device} failed ({first_line(error)}); {cure}; a checkpoint keeps what was finished")

    def free_bytes(self) -> int:
        """What a backend with `device_memory` could allocate now."""
        raise NotImplementedError(f"{self.name} has no memory of its own")

    def timing_launches(self) -> AbstractContextManager[list[float]]:
        """Gives a list that, after the block, holds the seconds of each kernel launch by a device's own clock."""
        return nullcontext([])

    def shares(self, array: Any) -> bool:
        """Whether `put` takes a user's array as it is, and not by way of NumPy."""
        return isinstance(array, self.xp.ndarray)

    def put(self, value: Any) -> Any:
        """Move arrays, alone or in tuples, to where the ops run."""
        return map_arrays(np.ascontiguousarray, value)

    def get(self, value: Any) -> Any:
        return value

    def get_into(self, out: np.ndarray, tile: Array) -> None:
        """Fill a matrix on the host from a tile, which may have more rows and columns."""
        rows, columns = out.shape
        out[...] = self.get(tile)[:rows, :columns]

    def run(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        """Run an op on arrays that are already here. The results stay here."""
        if getattr(_worker, "stop", None) and _worker.stop.is_set():
            raise CancelledError
        return self.xp.run(op, *arguments, **constants)

    def call(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        """Run an op on arrays from anywhere, and bring the results to the host."""
        return self.get(self.run(op, *self.put(arguments), **constants))

    def launch(
        self,
        kernel: str,
        items: int,
        /,
        *arguments: Any,
        item_seconds: float = ITEM_SECONDS,
        scratch_bytes: int = 0,
        **named: Any,
    ) -> None:
        """Run one `Launch`."""
        self.prepare(Launch(kernel, items, arguments, named, item_seconds, scratch_bytes))()

    def prepare(self, launch: Launch) -> Callable[[], None]:
        """Check a launch's arguments, and give the function that runs it."""
        raise NotImplementedError(f"{self.name} has no kernels")

    def graph(self, launches: Sequence[Launch]) -> Callable[[], None]:
        """A function that runs these in order, for a loop to call often. Only the arrays' values may change."""
        prepared = list(map(self.prepare, launches))

        def replay() -> None:
            for run in prepared:
                run()

        return replay

    def at_least(self, values: Array, cutoff: float) -> tuple[Array, Array]:
        """The flat places and the values of the entries that reach `cutoff`. They stay here."""
        flat = values.reshape(-1)
        places = self.xp.flatnonzero(flat >= np.float32(cutoff))
        return places, flat[places]

    def slots(self, items: int) -> int:
        """How many scratch areas a launch needs, for the kernels' OWN_SLOT."""
        return items if self.lockstep > 1 else 1

    def width_for(self, length: int) -> int:
        """The padded length of a word."""
        return max(length, 1)

    def count_for(self, count: int) -> int:
        """The padded size of a batch."""
        return count

    def capacity(self, item_bytes: int) -> int:
        """How many items of this size make a tile."""
        return max(1, self.tile_bytes // max(item_bytes, 1))

    def filled_out(self, rows: np.ndarray) -> np.ndarray:
        """The rows, and then the same again as far as the padded size of their batch."""
        return np.resize(rows, self.count_for(len(rows)))

    def map(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        """Results in order, computed on threads a few tasks ahead of the reader."""
        if getattr(_worker, "stop", None):  # this is a task of another map, which has the threads
            yield from map(work, tasks)
            return
        # Even one thread is a worker's: the reader then only waits, and so hears Ctrl-C during a long kernel.
        stop = threading.Event()
        ahead = 2 * self.threads if self.threads > 1 else 0
        pool = ThreadPoolExecutor(self.threads, initializer=setattr, initargs=(_worker, "stop", stop))
        pending: deque[Future[R]] = deque()
        try:
            for task in tasks:
                pending.append(pool.submit(work, task))
                if len(pending) > ahead:
                    yield _awaited(pending.popleft())
            while pending:
                yield _awaited(pending.popleft())
        finally:
            stop.set()
            pool.shutdown(wait=False, cancel_futures=True)
