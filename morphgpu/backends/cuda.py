"""CuPy: the fused kernels through NVRTC, and the array code on device arrays."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import BackendError
from . import kernels
from .base import Array, Backend, Namespace, Op, R, T, map_arrays

# Fused multiply-add would round differently from the other backends, and could flip ties.
# Warning 177 is of unused constants, which the other kernels' are when one is compiled alone.
OPTIONS = ("--std=c++17", "--fmad=false", "--device-int128", "--diag-suppress=177")
BLOCK = 128
MAX_BLOCKS = 2**20  # kernels stride over the grid, so any number of items fits
_HOST_THREADS = 2  # they share one stream, so one prepares its tile while the device works on the other's
_SMALL_BYTES = 2**24
_ALIGNMENT = 256
_INSTALL = "install morphgpu with the cuda12 or cuda13 extra, to match your NVIDIA driver"


def _is_small_on_host(array: Array) -> bool:
    return isinstance(array, np.ndarray) and 0 < array.nbytes <= _SMALL_BYTES


class CupyBackend(Backend):
    name = "cupy"
    has_kernels = device_memory = True
    lockstep = 32

    def __init__(self, index: int = 0) -> None:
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
        try:
            self.devices = cupy.cuda.runtime.getDeviceCount()
            if index >= self.devices:
                raise BackendError(f"there is no CUDA device {index}: {self.devices} found, numbered from 0")
            with cupy.cuda.Device(index) as device:
                model = cupy.cuda.runtime.getDeviceProperties(index)["name"].decode()
                self.device = f"{model} (cupy:{index})"
                cupy.RawModule(code="", options=OPTIONS).compile()  # shows that NVRTC is there
                free_bytes, _ = device.mem_info
                self.tile_bytes = min(free_bytes // 32, 2**30)  # each thread's op holds several arrays of this size
            self.driver = f"CUDA driver {cupy.cuda.runtime.driverGetVersion()}"
        except BackendError:
            raise
        except Exception as error:  # the driver, the runtime and NVRTC each raise their own kinds
            raise BackendError(f"CuPy cannot use a GPU ({error}); install an NVIDIA driver, and {_INSTALL}") from error

    @contextmanager
    def scope(self) -> Iterator[None]:
        try:
            with self._cupy.cuda.Device(self._index):
                yield
        except Exception as error:
            is_from_driver = type(error).__module__.startswith("cupy") and not isinstance(error, MemoryError)
            if not is_from_driver:
                raise
            raise self._failure(error) from error

    def put(self, value: Any) -> Any:
        arrays: list[Array] = []
        map_arrays(arrays.append, value)
        with self.scope():
            together = iter(self._put_together(list(filter(_is_small_on_host, arrays))))
            return map_arrays(lambda array: next(together) if _is_small_on_host(array) else self._put_one(array), value)

    def _put_one(self, array: Array) -> Array:
        return self._cupy.ascontiguousarray(self._cupy.asarray(array))

    def _put_together(self, arrays: list[np.ndarray]) -> list[Array]:
        """In one copy, since each has a fixed cost."""
        if len(arrays) < 2:
            return list(map(self._put_one, arrays))
        starts = np.cumsum([0, *(-(-array.nbytes // _ALIGNMENT) * _ALIGNMENT for array in arrays)]).tolist()

        def parts(block: Array) -> list[Array]:
            placed = zip(arrays, starts, strict=False)
            return [block[start : start + own.nbytes].view(own.dtype).reshape(own.shape) for own, start in placed]

        block = np.empty(starts[-1], np.uint8)
        for part, array in zip(parts(block), arrays, strict=True):
            part[...] = array
        return parts(self._cupy.asarray(block))

    def get(self, value: Any) -> Any:
        with self.scope():
            return map_arrays(lambda array: array if isinstance(array, np.ndarray) else array.get(), value)

    def run(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        with self.scope():
            return super().run(op, *arguments, **constants)

    def at_least(self, values: Array, least: float) -> tuple[np.ndarray, np.ndarray]:
        with self.scope():
            return super().at_least(values, least)

    def map(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        def on_device(task: T) -> R:
            with self.scope():
                return work(task)

        return super().map(on_device, tasks)

    def _function(self, kernel: str) -> Any:
        """Each kernel is compiled when it is first launched. CuPy keeps the result on disk."""
        with self._compiling:
            if kernel not in self._functions:
                module = self._cupy.RawModule(code=kernels.source_of(kernel), options=OPTIONS)
                self._functions[kernel] = module.get_function(kernel)
            return self._functions[kernel]

    def launch(self, kernel: str, items: int, /, *arguments: Any, **named: Any) -> None:
        if not items:  # CUDA refuses an empty grid
            return
        with self.scope():
            bound = zip(kernels.signatures()[kernel], kernels.bind(kernel, arguments, named, self._cupy), strict=True)
            exact = [value if own.pointer else np.array(value, own.dtype)[()] for own, value in bound]  # in width
            blocks = min(-(-items // BLOCK), MAX_BLOCKS)
            self._function(kernel)((blocks,), (BLOCK,), (np.int64(items), *exact))
