"""Where a job runs: on this machine or on a Dask cluster, with or without a checkpoint.

A job is rows that are cut into tasks of `step` rows. Its results come back in order, wherever they were computed.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..backends import Backend
from ..devices import select_backend
from ..progress import note, track

Result = tuple[np.ndarray, ...]


class Job(Protocol):
    @property
    def size(self) -> int: ...
    @property
    def step(self) -> int: ...
    @property
    def seconds(self) -> float:
        """A rough guess at its time on one CPU thread."""

    def identity(self) -> Iterator[bytes]:
        """The input, and the options that affect the result."""

    def start(self, backend: Backend) -> Callable[[int, int], Result]:
        """Make ready, once on each worker. The function computes the rows from `first` to `last`."""


def rows_of(job: Job, task: int) -> tuple[int, int]:
    return task * job.step, min((task + 1) * job.step, job.size)


@dataclass(frozen=True)
class Execution:
    backend: str = "auto"
    threads: int | None = None
    client: Any = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if self.client is None and self.backend != "auto":  # on a cluster, only the workers need have it
            select_backend(self.backend, self.threads)

    @property
    def is_plain(self) -> bool:
        return self.client is None and self.checkpoint is None

    def run(self, job: Job) -> Iterator[Result]:
        """Each task's result, in order."""
        tasks = range(-(-job.size // job.step))
        with ExitStack() as stack:
            store, kept = None, set()
            if self.checkpoint is not None:
                from .checkpoint import Checkpoint

                store = stack.enter_context(Checkpoint(self.checkpoint, job))
                if kept := store.finished(tasks):
                    note(f"{self.checkpoint}: {len(kept):,} of {len(tasks):,} tiles are already done")
            fresh = stack.enter_context(closing(self._compute(job, [task for task in tasks if task not in kept])))
            for task in track(tasks, "working", len(tasks)):
                result = store.read(task) if store and task in kept else next(fresh)
                if store and task not in kept:
                    store.write(task, result)
                yield result

    def _compute(self, job: Job, tasks: list[int]) -> Any:
        if self.client is not None:
            from .cluster import compute

            yield from compute(self.client, job, tasks, self.backend, self.threads)
        else:
            backend = select_backend(self.backend, self.threads, job.seconds)
            work = job.start(backend)
            yield from backend.map(lambda task: work(*rows_of(job, task)), tasks)
