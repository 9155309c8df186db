"""The quick self-check. Before `auto` trusts a GPU with a job, a small trial of that job must give the CPU's answer."""

from collections.abc import Callable, Iterator
from itertools import starmap
from typing import Any

import numpy as np

from morphgpu.backends import Backend
from morphgpu.errors import BackendError
from morphgpu.progress import silence

Trial = Callable[[Backend], Any]  # gives arrays, alone or in tuples
TRIAL_WORDS = 24


def arrays_in(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, tuple):
        for item in value:
            yield from arrays_in(item)
    else:
        yield np.asarray(value)


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    if one.shape != other.shape or one.dtype != other.dtype:
        return False
    if one.dtype == np.float64:
        return np.allclose(one, other, rtol=0, atol=2.0**-23)
    return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")


def agree(found: Any, expected: Any) -> bool:
    """Exactly, but for float64 results of exp and log, which may be one step of their grid apart."""
    return all(starmap(_same, zip(arrays_in(found), arrays_in(expected), strict=True)))


def quick_check(trial: Trial, gpu: Backend, cpu: Backend) -> None:
    with silence():
        if not agree(trial(gpu), trial(cpu)):
            raise BackendError("its self-check gave a wrong answer; please report `morphgpu info --check`")
