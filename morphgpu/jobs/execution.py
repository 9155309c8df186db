"""Running a job on this machine or on a Dask cluster, with or without a checkpoint."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

from ..backends import Backend
from ..files.atomic import PathLike
from ..progress import note, track, with_forecast
from .devices import select_backend
from .job import Job, Result, Tasks


class DaskClient(Protocol):
    """A `dask.distributed.Client`."""

    def submit(self, *arguments: Any, **named: Any) -> Any: ...


@dataclass(frozen=True)
class Execution:
    backend: str | Backend = "auto"
    threads: int | None = None
    client: DaskClient | None = None
    checkpoint: PathLike | None = None

    def __post_init__(self) -> None:
        if self.client is None and self.backend != "auto":  # on a cluster, only the workers need have it
            select_backend(self.backend, self.threads)

    @property
    def is_plain(self) -> bool:
        return self.client is None and self.checkpoint is None

    def local_backend(self, seconds: float = 0) -> Backend:
        return select_backend(self.backend, self.threads, seconds)

    def run(self, job: Job) -> Iterator[Result]:
        """Each task's result, in order, wherever it was computed."""
        if self.checkpoint is not None:
            yield from self._resume(job, self.checkpoint)
            return
        tasks = Tasks(job, job.step)
        with closing(self._compute(tasks, tasks.numbers)) as results:
            yield from track(results, "working", len(tasks.numbers))

    def _resume(self, job: Job, folder: PathLike) -> Iterator[Result]:
        from .checkpoint import Checkpoint

        with Checkpoint(folder, job) as checkpoint:
            tasks = Tasks(job, checkpoint.step)
            numbers = tasks.numbers
            done = set(filter(checkpoint.has, numbers))
            if done:
                note(f"{folder}: {len(done):,} of {len(numbers):,} tiles are already done")
            with closing(self._compute(tasks, [task for task in numbers if task not in done])) as fresh:
                for task in track(numbers, "working", len(numbers)):
                    if task in done:
                        yield checkpoint.read(task)
                        continue
                    result = next(fresh)
                    checkpoint.write(task, result)
                    yield result

    def _compute(self, tasks: Tasks, numbers: Sequence[int]) -> Generator[Result, None, None]:
        if not numbers:
            return
        if self.client is not None:
            from .cluster import compute

            results = compute(self.client, tasks, numbers, self.backend, self.threads)
        else:
            backend = self.local_backend(tasks.job.seconds)
            work = tasks.job.start(backend)
            results = backend.map(lambda task: work(*tasks.rows(task)), numbers)
        yield from with_forecast(results, [1] * len(numbers))
