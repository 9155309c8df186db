"""CuPy: the fused kernels through NVRTC, and the array code on device arrays."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ..errors import BackendError
from . import kernels
from .base import Array, Backend, Namespace, Op, R, T, map_arrays

# Fused multiply-add would round differently from the other backends, and could flip ties.
OPTIONS = ("--std=c++17", "--fmad=false", "--device-int128")
BLOCK = 128
MAX_BLOCKS = 2**20  # kernels stride over the grid, so any number of items fits
_INSTALL = "install morphgpu with the cuda12 or cuda13 extra, to match your NVIDIA driver"


class CupyBackend(Backend):
    name = "cupy"
    has_kernels = device_memory = True
    lockstep = 32

    def __init__(self, index: int = 0) -> None:
        super().__init__(threads=1)
        try:
            import cupy
        except ImportError as error:
            raise BackendError(f"CuPy cannot be imported; {_INSTALL}") from error
        if tuple(map(int, cupy.__version__.split(".")[:2])) < (14, 2):
            raise BackendError(f"CuPy {cupy.__version__} is older than 14.2; {_INSTALL}")
        self._cupy = cupy
        self.xp = Namespace(cupy, self)
        self._functions: dict[str, Any] = {}
        try:
            self.devices = cupy.cuda.runtime.getDeviceCount()
            if index >= self.devices:
                raise BackendError(f"there is no CUDA device {index}: {self.devices} found, numbered from 0")
            self._device = cupy.cuda.Device(index)
            with self._device:
                model = cupy.cuda.runtime.getDeviceProperties(index)["name"].decode()
                self.device = f"{model} (cupy:{index})"
                self._module = cupy.RawModule(code=kernels.source(), options=OPTIONS)
                self._module.compile()
                free_bytes, _ = self._device.mem_info
                self.tile_bytes = min(free_bytes // 16, 2**30)  # an op holds several arrays of a tile's size at once
        except BackendError:
            raise
        except Exception as error:  # the driver, the runtime and NVRTC each raise their own kinds
            raise BackendError(f"CuPy cannot use a GPU ({error}); install an NVIDIA driver, and {_INSTALL}") from error

    def put(self, value: Any) -> Any:
        with self._device:
            return map_arrays(lambda array: self._cupy.ascontiguousarray(self._cupy.asarray(array)), value)

    def get(self, value: Any) -> Any:
        with self._device:
            return map_arrays(lambda array: array if isinstance(array, np.ndarray) else array.get(), value)

    def run(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        with self._device:
            return super().run(op, *arguments, **constants)

    def at_least(self, values: Array, least: float) -> tuple[np.ndarray, np.ndarray]:
        with self._device:
            return super().at_least(values, least)

    def map(self, work: Callable[[T], R], tasks: Iterable[T]) -> Iterator[R]:
        for task in tasks:
            with self._device:
                result = work(task)
            yield result

    def launch(self, kernel: str, items: int, /, *arguments: Any, **named: Any) -> None:
        if not items:  # CUDA refuses an empty grid
            return
        with self._device:
            if kernel not in self._functions:
                self._functions[kernel] = self._module.get_function(kernel)
            bound = zip(kernels.signatures()[kernel], kernels.bind(kernel, arguments, named, self._cupy), strict=True)
            exact = [value if own.pointer else np.array(value, own.dtype)[()] for own, value in bound]  # in width
            values = np.int64(items), *exact
            blocks = min(-(-items // BLOCK), MAX_BLOCKS)
            self._functions[kernel]((blocks,), (BLOCK,), values)
