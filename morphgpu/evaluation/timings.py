"""Timing a workload on a backend, and comparing its answer with another backend's, for `morphgpu info --bench`."""

import hashlib
from collections.abc import Iterator, Sequence
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.backends.base import first_line
from morphgpu.progress import silence

from .workloads import Workload, small_workloads

_SMALL_SHARE = 40  # a backend with no kernels is given one word in so many


class Timed(NamedTuple):
    seconds: float = 0
    launch_seconds: Sequence[float] = ()  # of each kernel launch, where a device has a clock of its own
    digest: str = ""  # of the answer
    error: str = ""

    def verdict(self, expected: "Timed") -> str:
        if self.error or expected.error:
            return f"FAILS: {self.error or expected.error}"
        return "agrees" if self.digest == expected.digest else "DIFFERS"


def digest_of(answer: Any) -> str:
    """For a tuple of arrays, or a list of plain values."""
    hashed = hashlib.sha256()
    if not isinstance(answer, tuple):
        hashed.update(repr(answer).encode())
        return hashed.hexdigest()
    for array in answer:
        hashed.update(f"{array.dtype}{array.shape}".encode())
        hashed.update(np.ascontiguousarray(array).data)
    return hashed.hexdigest()


def time_workload(workload: Workload, backend: Backend) -> Timed:
    """The second of two full runs, so that compiling is left out. Timing launches costs time, so the first does it."""
    try:
        with silence():
            with backend.timing_launches() as launch_seconds:
                workload.run(workload.words, backend)
            started = perf_counter()
            answer = workload.run(workload.words, backend)
            seconds = perf_counter() - started
    except Exception as error:  # the table must go on to the other jobs
        return Timed(error=first_line(error))
    return Timed(seconds, launch_seconds, digest_of(answer))


def time_small_workloads(
    backends: Sequence[Backend], reference: Backend
) -> Iterator[tuple[Workload, Backend, Timed, str]]:
    """Each workload as each backend ran it, and the verdict on its answer."""
    for whole in small_workloads():
        part = whole._replace(words=whole.words[: len(whole.words) // _SMALL_SHARE])
        expected: dict[int, Timed] = {}  # by the number of words
        for backend in backends:
            workload = whole if backend.has_kernels else part
            size = len(workload.words)
            if size not in expected:
                expected[size] = time_workload(workload, reference)
            timed = expected[size] if backend is reference else time_workload(workload, backend)
            yield workload, backend, timed, timed.verdict(expected[size])
