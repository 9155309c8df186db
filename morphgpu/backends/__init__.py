"""Where arrays live and how a kernel is launched. Nothing here touches a device until a backend is opened."""

import os
import re
from functools import cache

from morphgpu.errors import InputError, check_range

from .base import Array, Backend, Launch, Namespace, Op, halving, op

__all__ = ["NAMES", "Array", "Backend", "Launch", "Namespace", "Op", "halving", "op", "open_backend", "thread_count"]

NAMES = ("numpy", "native", "jax", "cupy")


def thread_count(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    check_range("threads", threads, 1, 1024, whole=True)
    return threads


@cache
def open_backend(name: str, threads: int) -> Backend:
    """The backend of that name, or a BackendError that says what to install."""
    if name == "numpy":
        return Backend(threads)
    if name == "native":
        from .native import NativeBackend

        return NativeBackend(threads)
    if name == "jax":
        from .xla import JaxBackend

        return JaxBackend()
    if match := re.fullmatch(r"cupy(?::(\d+))?", str(name)):
        from .cuda import CupyBackend

        return CupyBackend(int(match[1] or 0), threads)
    raise InputError(f"backend is {name!r}; choose from auto, {', '.join(NAMES)}, or cupy:1 for a second GPU")
