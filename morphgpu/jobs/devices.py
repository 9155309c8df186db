"""Choosing a backend: the one asked for, or for `auto` a GPU that passes its self-check, else the best on the CPU."""

import warnings
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec

from ..backends import Backend, open_backend, thread_count
from ..errors import BackendError

GPU_START_SECONDS = 3.0  # about what starting CUDA, compiling and checking may cost; smaller jobs stay on the CPU
_JAX_PLUGINS = ("jax_cuda12_plugin", "jax_cuda13_plugin", "libtpu")


def select_backend(name: str | Backend, threads: int | None, seconds: float = 0) -> Backend:
    """`seconds` is a rough guess at the job's time on one CPU thread."""
    if isinstance(name, Backend):
        return name
    count = thread_count(threads)
    if name != "auto":
        return open_backend(name, count)
    if seconds / count > GPU_START_SECONDS and (gpu := working_gpu()):
        return open_backend(gpu, count)
    return open_backend(cpu_backend(), count)


@cache
def cpu_backend() -> str:
    try:
        return open_backend("native", 1).name
    except BackendError as error:
        warnings.warn(f"running on the slower numpy backend, because {error}", RuntimeWarning, stacklevel=2)
        return "numpy"


def _installed_gpu_backends() -> Iterator[str]:
    if find_spec("cupy"):
        yield "cupy"
    if find_spec("jax") and any(map(find_spec, _JAX_PLUGINS)):
        yield "jax"


@cache
def working_gpu() -> str | None:
    from .probe import quick_check

    chosen = None
    failures = []
    for name in _installed_gpu_backends():
        try:
            backend = open_backend(name, 1)
            if backend.device == "CPU":
                raise BackendError("it found no GPU")
            quick_check(backend)
        except Exception as error:  # whatever a driver raises, the CPU can still do the job
            failures.append(f"{name}: {error}")
        else:
            chosen = name
            break
    if failures:
        warnings.warn(f"running on {chosen or 'the CPU'}. {'; '.join(failures)}", RuntimeWarning, stacklevel=2)
    return chosen
