"""A job is rows that are split into tasks of `step` rows. It is free of any backend, so it can be sent to workers."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from morphgpu.backends import Backend

GPU_TASK_GAIN = 32  # a GPU's task has so many times a CPU thread's work, to fill it

Result = tuple[np.ndarray, ...]
Work = Callable[[int, int], Result]  # computes the rows from `first` to `last`


def join(results: Iterable[Result]) -> Result:
    """The results of consecutive rows as one."""
    results = list(results)
    return results[0] if len(results) == 1 else tuple(map(np.concatenate, zip(*results, strict=True)))


class Job(Protocol):
    @property
    def model_file(self) -> bytes | None:
        """The model that it applies, of which a checkpoint keeps a copy."""

    @property
    def size(self) -> int: ...

    @property
    def seconds(self) -> float:
        """A rough estimate of its time on one CPU thread."""

    def step(self, on_gpu: bool) -> int:
        """The rows of one task."""

    def trial(self, backend: Backend) -> Result:
        """A small job of the same kind, which uses the same kernels."""

    def identity(self) -> Iterator[bytes]:
        """The input, and the options that affect the result."""

    def start(self, backend: Backend) -> Work:
        """Make ready, once on each worker."""


class Tasks(NamedTuple):
    """A job with its partition into tasks. A checkpoint that is resumed keeps the step that it began with."""

    job: Job
    step: int

    @property
    def numbers(self) -> range:
        return range(-(-self.job.size // self.step))

    def rows(self, task: int) -> tuple[int, int]:
        return task * self.step, min((task + 1) * self.step, self.job.size)
