"""Choosing a backend: the one asked for, or for `auto` a GPU that passes its self-check, else the best on the CPU."""

import math
import warnings
from functools import cache
from importlib.util import find_spec

from morphgpu.backends import Backend, open_backend, thread_count
from morphgpu.errors import BackendError

from .probe import Trial, quick_check

# The CPU's time from which each is worth its start-up cost. JAX has none of our kernels and few of our indexes, and on
# a GPU is seldom quicker than `native`, so it is taken only for a result that is to stay on the device.
START_SECONDS = {"cupy": 3.0, "jax": math.inf}
_JAX_PLUGINS = ("jax_cuda12_plugin", "jax_cuda13_plugin")
_failed: set[str] = set()  # each is warned of once, and not tried again


def select_backend(name: str | Backend, threads: int | None, seconds: float = 0, trial: Trial | None = None) -> Backend:
    """`seconds` estimates the job's time on one CPU thread. A job with no `trial` gains nothing on a GPU."""
    if isinstance(name, Backend):
        return name
    count = thread_count(threads)
    if name != "auto":
        return open_backend(name, count)
    cpu = open_backend(cpu_backend(), count)
    for gpu in gpus_worth_starting(seconds / count):
        if trial and (backend := _checked(gpu, trial, cpu)):
            return backend
    return cpu


def worth_any_gpu(seconds: float, stays_on_device: bool) -> float:
    """The `seconds` to give `select_backend`. A result that is to stay on a device wants one, however small it is."""
    return math.inf if stays_on_device else seconds


@cache
def cpu_backend() -> str:
    try:
        return open_backend("native", 1).name
    except BackendError as error:
        warnings.warn(f"running on the slower numpy backend, because {error}", RuntimeWarning, stacklevel=2)
        return "numpy"


def is_installed_for_gpu(name: str) -> bool:
    return bool(find_spec(name)) and (name == "cupy" or any(map(find_spec, _JAX_PLUGINS)))


def gpus_worth_starting(seconds: float) -> list[str]:
    """The backends to try for a job that would take the CPU so long."""
    worth_it = [name for name, break_even in START_SECONDS.items() if seconds >= break_even]
    return [name for name in worth_it if name not in _failed and is_installed_for_gpu(name)]


def _checked(name: str, trial: Trial, cpu: Backend) -> Backend | None:
    try:
        backend = open_backend(name, cpu.threads)
        if not backend.device_memory:
            raise BackendError("it found no GPU")
        quick_check(trial, backend, cpu)
    except Exception as error:  # whatever a driver raises, the CPU can still do the job
        _failed.add(name)
        warnings.warn(f"not running on {name}: {error}", RuntimeWarning, stacklevel=2)
        return None
    return backend
