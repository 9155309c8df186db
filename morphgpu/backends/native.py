"""The fused kernels on the CPU. ctypes lets go of the GIL for each call, so tiles run on threads."""

import ctypes
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from .. import kernels
from ..errors import BackendError
from .base import Backend


def _open(build: str) -> ctypes.CDLL | None:
    spec = find_spec(f"{kernels.__name__}._{build}")
    return ctypes.CDLL(spec.origin) if spec else None


@cache
def _library() -> tuple[ctypes.CDLL, str]:
    portable = _open("portable")
    if portable is None:
        raise BackendError("the native kernels were not built; install a C++ compiler, then install morphgpu again")
    if portable.has_avx2() and (fast := _open("avx2")):
        return fast, "AVX2"
    return portable, "portable"


class NativeBackend(Backend):
    name = "native"
    has_kernels = True

    def __init__(self, threads: int, library: ctypes.CDLL | None = None) -> None:
        super().__init__(threads)
        self._library, build = (library, "other") if library else _library()
        self.device = f"CPU, {build} lanes"

    def launch(self, kernel: str, items: int, *arguments: Any) -> None:
        bound = list(kernels.bind(kernel, items, arguments, np))  # keeps any copies alive during the call
        values = [
            ctypes.c_void_p(value.ctypes.data) if isinstance(value, np.ndarray) else _SCALARS[type(value)](value)
            for value in bound
        ]
        getattr(self._library, kernel)(*values)


_SCALARS: dict[type, Any] = {np.int32: ctypes.c_int32, np.uint32: ctypes.c_uint32, np.int64: ctypes.c_int64}
