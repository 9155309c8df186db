"""CuPy: the fused kernels through NVRTC, and the array code on device arrays."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from morphgpu.errors import BackendError

from . import kernels
from .base import Array, Backend, Launch, Namespace, Op, R, T, first_line, map_arrays, tile_bytes_for

# Fused multiply-add would round differently from the other backends, and could flip ties.
# Warning 177 is of unused constants, which the other kernels' are when one is compiled alone.
OPTIONS = ("--std=c++17", "--fmad=false", "--diag-suppress=177")
BLOCK = 128
MAX_BLOCKS = 2**20  # kernels stride over the grid, so any number of items fits
# The longest that a launch should take, if a multiprocessor is as quick as a CPU core. On a GPU that drives a display,
# a watchdog ends any launch after about two seconds, so there the estimate may be twenty times out.
LAUNCH_SECONDS = 1.0
WATCHDOG_LAUNCH_SECONDS = 0.1
_HOST_THREADS = 2  # one prepares or fetches its tile while the device works on the other's
_SPILLING_BLOCKS = 8  # for each multiprocessor, where a team's scratch is in global memory
_SMALL_BYTES = 2**24
_MAX_COPYING_THREADS = 8
_BAND_BYTES = 2**24
_MAX_PINNED_BYTES = 2**30  # the system cannot page pinned memory out
_ALIGNMENT = 256
_INSTALL = "install morphgpu with the cuda12 or cuda13 extra, to match your NVIDIA driver"
# As the driver, the runtime and cuBLAS name them.
_OUT_OF_MEMORY = "CUDA_ERROR_OUT_OF_MEMORY", "cudaErrorMemoryAllocation", "CUBLAS_STATUS_ALLOC_FAILED"
_TIMED_OUT = "CUDA_ERROR_LAUNCH_TIMEOUT", "cudaErrorLaunchTimeout"


def _is_from_cupy(error: Exception) -> bool:
    return type(error).__module__.startswith("cupy")


def _is_out_of_memory(error: Exception) -> bool:
    """Outside CuPy's pool, whose own error is a MemoryError."""
    return _is_from_cupy(error) and str(error).startswith(_OUT_OF_MEMORY)


@contextmanager
def _probing(problem: str, cure: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the driver, the runtime, NVRTC and the library loader each raise their own kinds
        raise BackendError(f"{problem} ({first_line(error)}); {cure}") from error


def _is_small_on_host(array: Array) -> bool:
    return isinstance(array, np.ndarray) and 0 < array.nbytes <= _SMALL_BYTES


class _BlockShape(NamedTuple):
    threads: int
    items: int  # that a block takes at a time
    max_blocks: int
    shared_bytes: int
    scratch: tuple[Any, ...]  # the arguments that a kernel's TEAM stands for


class CupyBackend(Backend):
    name = "cupy"
    has_kernels = has_own_arrays = device_memory = True
    lockstep = 32

    def __init__(self, index: int = 0, threads: int = 1) -> None:
        super().__init__(_HOST_THREADS)
        try:
            import cupy
        except ImportError as error:
            raise BackendError(f"CuPy cannot be imported; {_INSTALL}") from error
        if tuple(map(int, cupy.__version__.split(".")[:2])) < (14, 2):
            raise BackendError(f"CuPy {cupy.__version__} is older than 14.2; {_INSTALL}")
        self._cupy = cupy
        self._index = index
        self.xp = Namespace(cupy, self)
        self._functions: dict[str, Any] = {}
        self._compiling = threading.Lock()
        self._launching = threading.Lock()
        self._of_thread = threading.local()
        self._copying = ThreadPoolExecutor(min(threads, _MAX_COPYING_THREADS))
        self._launch_events: list[tuple[Any, Any]] | None = None

        no_gpu = "CuPy cannot use a GPU", f"install an NVIDIA driver, and {_INSTALL}"
        with _probing(*no_gpu):
            self.devices = cupy.cuda.runtime.getDeviceCount()
        if index >= self.devices:
            raise BackendError(f"there is no CUDA device {index}: {self.devices} found, numbered from 0")
        with _probing(*no_gpu):
            self._read_device()
        self._probe()

    def _read_device(self) -> None:
        cuda = self._cupy.cuda
        model = cuda.runtime.getDeviceProperties(self._index)["name"].decode()
        self.device = f"{model} (cupy:{self._index})"
        self.driver = f"CUDA driver {cuda.runtime.driverGetVersion()}"
        attributes = cuda.Device(self._index).attributes
        self._multiprocessors = attributes["MultiProcessorCount"]
        self._launch_seconds = WATCHDOG_LAUNCH_SECONDS if attributes.get("KernelExecTimeout") else LAUNCH_SECONDS
        self.tile_bytes = tile_bytes_for(self.free_bytes(), limit=2**30)

    def _probe(self) -> None:
        """Use each thing that a job needs, so that what is missing shows now: NVRTC, CuPy's own kernels and cuBLAS."""
        xp = self.xp
        with self._cupy.cuda.Device(self._index):
            oldest = "the oldest cards have compute capability 5.0 for cuda12, and 7.5 for cuda13"
            with _probing(f"CuPy cannot run a kernel on {self.device}", f"{_INSTALL}; {oldest}"):
                values = xp.zeros(1) + 1
                peaks = xp.zeros(1, np.uint8)
                (grid,) = self._grids(Launch("peaks", 1, (values, xp.arange(2), False, peaks)))
                self._enqueue(grid)
                peaks.get()
            with _probing("CuPy cannot use cuBLAS", f"{_INSTALL}, which brings it"):
                square = xp.zeros((2, 2), np.float32)
                (square @ square).get()

    def free_bytes(self) -> int:
        with self._cupy.cuda.Device(self._index) as device:
            pool = self._cupy.get_default_memory_pool()
            unreserved, _ = device.mem_info
            free = unreserved + pool.free_bytes()
            limit = pool.get_limit()  # from CUPY_GPU_MEMORY_LIMIT
            return min(free, limit - pool.used_bytes()) if limit else free

    def _empty_pool(self) -> None:
        with self._cupy.cuda.Device(self._index):
            self._cupy.get_default_memory_pool().free_all_blocks()

    @contextmanager
    def _default_stream(self) -> Iterator[None]:
        """A stream is current in one thread alone, and ours share arrays, so they all work on the default stream.

        That follows what the caller has queued on any stream of its own, and the caller's later work follows it.
        """
        callers = self._cupy.cuda.get_current_stream()
        default = self._cupy.cuda.Stream.null
        if callers.ptr == default.ptr:
            yield
            return
        default.wait_event(callers.record())
        with default:
            yield
        callers.wait_event(default.record())

    @contextmanager
    def scope(self) -> Iterator[None]:
        try:
            with self._cupy.cuda.Device(self._index), self._default_stream():
                yield
        except Exception as error:
            if isinstance(error, MemoryError) or not _is_from_cupy(error):
                raise
            if _is_out_of_memory(error):
                self._empty_pool()
                raise MemoryError(str(error)) from error
            if str(error).startswith(_TIMED_OUT):
                raise self._failure(error, "use a GPU that drives no display, or") from error
            raise self._failure(error) from error

    def shares(self, array: Any) -> bool:
        return super().shares(array) or hasattr(array, "__cuda_array_interface__")

    def put(self, value: Any) -> Any:
        arrays: list[Array] = []
        map_arrays(arrays.append, value)
        with self.scope():
            together = iter(self._put_together(list(filter(_is_small_on_host, arrays))))
            return map_arrays(lambda array: next(together) if _is_small_on_host(array) else self._put_one(array), value)

    def _put_one(self, array: Array) -> Array:
        is_foreign = not isinstance(array, np.ndarray | self._cupy.ndarray)
        if is_foreign and hasattr(array, "__dlpack__"):  # PyTorch tells of its stream by this protocol alone
            array = self._cupy.from_dlpack(array)
        return self._cupy.ascontiguousarray(self._cupy.asarray(array))

    def _put_together(self, arrays: list[np.ndarray]) -> list[Array]:
        """In one copy, since each has a fixed cost."""
        if len(arrays) < 2:
            return list(map(self._put_one, arrays))
        starts = np.cumsum([0, *(-(-array.nbytes // _ALIGNMENT) * _ALIGNMENT for array in arrays)]).tolist()

        def parts(block: Array) -> list[Array]:
            placed = zip(arrays, starts, strict=False)
            return [
                block[start : start + array.nbytes].view(array.dtype).reshape(array.shape) for array, start in placed
            ]

        block = self._pinned((starts[-1],), np.dtype(np.uint8))
        for part, array in zip(parts(block), arrays, strict=True):
            part[...] = array
        return parts(self._cupy.asarray(block))

    def _pinned(self, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
        """A host array that the device can copy while it computes; or an ordinary one, if there is no room."""
        count = math.prod(shape)
        if 0 < count * dtype.itemsize <= _MAX_PINNED_BYTES:
            try:
                memory = self._cupy.cuda.alloc_pinned_memory(count * dtype.itemsize)
                return np.frombuffer(memory, dtype, count).reshape(shape)
            except Exception as error:
                if not _is_out_of_memory(error):
                    raise
        return np.empty(shape, dtype)

    def get(self, value: Any) -> Any:
        with self.scope():
            return map_arrays(lambda array: array if isinstance(array, np.ndarray) else self._get_one(array), value)

    def _get_one(self, array: Array) -> np.ndarray:
        """On this thread's own stream, so that the other thread's kernels run meanwhile."""
        cuda = self._cupy.cuda
        if not hasattr(self._of_thread, "stream"):
            self._of_thread.stream = cuda.Stream(non_blocking=True)
        stream = self._of_thread.stream
        array = self._cupy.ascontiguousarray(array)
        stream.wait_event(cuda.get_current_stream().record())
        return array.get(stream=stream, out=self._pinned(array.shape, array.dtype), blocking=True)

    def get_into(self, out: np.ndarray, tile: Array) -> None:
        """In bands, on several threads: one fills new host memory at a twentieth of the rate of the bus."""
        rows, columns = out.shape
        band_rows = max(_BAND_BYTES // max(columns * out.itemsize, 1), 1)

        def copy_band(first: int) -> None:
            band = slice(first, min(first + band_rows, rows))
            out[band] = self.get(tile[band])[:, :columns]

        list(self._copying.map(copy_band, range(0, rows, band_rows)))

    def run(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        with self.scope():
            return super().run(op, *arguments, **constants)

    def at_least(self, values: Array, cutoff: float) -> tuple[Array, Array]:
        with self.scope():
            return super().at_least(values, cutoff)

    def map(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        def on_device(task: T) -> R:
            with self.scope():
                return work(task)

        self._order_streams()
        for result in super().map(on_device, tasks):
            self._order_streams()
            yield result

    def _order_streams(self) -> None:
        """Later work on the default stream or on the caller's follows all that is now queued on the other."""
        with self.scope():
            pass

    def _function(self, kernel: str) -> Any:
        """Each kernel is compiled when it is first launched. CuPy keeps the result on disk."""
        with self._compiling:
            if kernel not in self._functions:
                module = self._cupy.RawModule(code=kernels.source_of(kernel), options=OPTIONS)
                self._functions[kernel] = module.get_function(kernel)
            return self._functions[kernel]

    def prepare(self, launch: Launch) -> Callable[[], None]:
        with self.scope():
            return partial(self._enqueue_all, self._grids(launch))

    def graph(self, launches: Sequence[Launch]) -> Callable[[], None]:
        """A CUDA graph, which costs the host one call."""
        with self.scope():
            grids = [grid for launch in launches for grid in self._grids(launch)]  # nothing may compile in a capture
            with self._cupy.cuda.Stream(non_blocking=True) as stream:
                stream.begin_capture()
                try:
                    for grid in grids:
                        grid()
                finally:
                    graph = stream.end_capture()
        return partial(self._enqueue_all, [graph.launch], kept_alive=grids)

    def _grids(self, launch: Launch) -> list[Callable[[], None]]:
        """A call of the kernel for each range of items. CUDA refuses an empty grid."""
        if not launch.items:
            return []
        bound = kernels.bind(launch.kernel, launch.arguments, launch.named, self._cupy)
        arguments = [
            value if parameter.pointer else np.array(value, parameter.dtype)[()]  # a scalar of the exact width
            for parameter, value in zip(kernels.signatures()[launch.kernel], bound, strict=True)
        ]
        shape = self._shape(launch)
        function = partial(self._function(launch.kernel), shared_mem=shape.shared_bytes)
        step = self._items_a_launch(launch.item_seconds, shape.items)
        grids: list[Callable[[], None]] = []
        for first in range(0, launch.items, step):
            end = min(first + step, launch.items)
            blocks = min(-(-(end - first) // shape.items), shape.max_blocks)
            item_range = np.int64(launch.items), np.int64(first), np.int64(end)
            grids.append(partial(function, (blocks,), (shape.threads,), (*item_range, *shape.scratch, *arguments)))
        return grids

    def _shape(self, launch: Launch) -> _BlockShape:
        team = kernels.team_sizes().get(launch.kernel)
        if team is None:
            return _BlockShape(BLOCK, BLOCK, MAX_BLOCKS, 0, ())
        size = launch.scratch_bytes
        partials = kernels.constant("PARTIALS_BYTES")
        if size <= kernels.constant("MAX_SHARED_BYTES"):
            return _BlockShape(team, 1, MAX_BLOCKS, partials + size, (self.xp.empty(0, np.uint8), np.int64(size)))
        blocks = min(launch.items, _SPILLING_BLOCKS * self._multiprocessors, self.capacity(size))
        return _BlockShape(team, 1, blocks, partials, (self.xp.empty(blocks * size, np.uint8), np.int64(size)))

    def _items_a_launch(self, item_seconds: float, block_items: int) -> int:
        """At least a block for each multiprocessor, since fewer would finish no sooner."""
        blocks_each = max(int(self._launch_seconds / (block_items * max(item_seconds, 1e-12))), 1)
        return blocks_each * self._multiprocessors * block_items

    def _enqueue_all(self, launches: list[Callable[[], None]], kept_alive: object = None) -> None:
        """A graph has only the addresses of its arrays, so they are `kept_alive`."""
        with self.scope():
            for launch in launches:
                self._enqueue(launch)

    def _enqueue(self, launch: Callable[[], None]) -> None:
        with self._launching:  # so that no other thread's launch falls between this one's events
            start = self._record_event()
            try:
                launch()
            except Exception as error:
                if not _is_out_of_memory(error):
                    raise
                # The driver reserves a stack for every resident thread, outside the pool and whatever the tile's size.
                self._empty_pool()
                launch()
            if self._launch_events is not None:
                self._launch_events.append((start, self._record_event()))

    def _record_event(self) -> Any:
        if self._launch_events is None:
            return None
        event = self._cupy.cuda.Event()
        event.record()
        return event

    @contextmanager
    def timing_launches(self) -> Iterator[list[float]]:
        seconds: list[float] = []
        events: list[tuple[Any, Any]] = []
        self._launch_events = events
        try:
            yield seconds
        finally:
            self._launch_events = None
        with self.scope():
            for start, end in events:
                end.synchronize()
                seconds.append(self._cupy.cuda.get_elapsed_time(start, end) / 1000)
