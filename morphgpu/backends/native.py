"""The fused kernels on the CPU. ctypes lets go of the GIL for each call, so tiles run on threads."""

import ctypes
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from morphgpu.errors import BackendError

from . import kernels
from .base import Backend, Launch


def _open(build: str) -> ctypes.CDLL | None:
    spec = find_spec(f"{__package__}._{build}")
    if not spec:
        return None
    try:
        library = ctypes.CDLL(spec.origin)
        library.source_digest()
    except (OSError, AttributeError) as error:  # it is of another machine, lacks a library, or exports nothing
        raise BackendError(f"the native kernels cannot be loaded ({error}); install morphgpu again") from error
    return library


@cache
def _library() -> tuple[ctypes.CDLL, str]:
    portable = _open("portable")
    if portable is None:
        cure = "install a C++ compiler, then install morphgpu again"
        if os.name == "nt":  # MSVC cannot compile them
            cure = "install the Windows wheel, as docs/install.md describes"
        raise BackendError(f"the native kernels were not built; {cure}")
    fast = _open("avx2") if portable.has_avx2() else None
    if (fast or portable).source_digest() % 2**32 != kernels.digest():
        raise BackendError("the native kernels were built from other sources; install morphgpu again")
    return (fast, "AVX2") if fast else (portable, "portable")


@cache
def _function(library: ctypes.CDLL, kernel: str) -> Any:
    kinds = [
        ctypes.c_void_p if parameter.pointer else np.ctypeslib.as_ctypes_type(np.dtype(parameter.dtype))
        for parameter in kernels.signatures()[kernel]
    ]
    scratch = [ctypes.c_void_p, ctypes.c_int64] if kernel in kernels.team_sizes() else []
    return ctypes.CFUNCTYPE(None, ctypes.c_int64, *scratch, *kinds)((kernel, library))


@dataclass(frozen=True)
class _Call:
    function: Callable[[], None]
    arguments: list[Any]  # kept alive, since the function has only their addresses

    def __call__(self) -> None:
        self.function()


class NativeBackend(Backend):
    name = "native"
    has_kernels = True

    def __init__(self, threads: int, library: ctypes.CDLL | None = None) -> None:
        super().__init__(threads)
        self._library, build = (library, "other") if library else _library()
        self.device = f"CPU, {build} lanes"

    def prepare(self, launch: Launch) -> Callable[[], None]:
        bound = kernels.bind(launch.kernel, launch.arguments, launch.named, np)
        if launch.kernel in kernels.team_sizes():
            bound = [np.empty(launch.scratch_bytes, np.uint8), launch.scratch_bytes, *bound]
        values = [value.ctypes.data if isinstance(value, np.ndarray) else value for value in bound]
        return _Call(partial(_function(self._library, launch.kernel), int(launch.items), *values), bound)
