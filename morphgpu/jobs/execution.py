"""Running a job on this machine or on a Dask cluster, with or without a checkpoint."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

from ..backends import Backend
from ..files.atomic import PathLike
from ..progress import note, track
from .devices import select_backend
from .job import Job, Result, rows_of, tasks_of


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
        tasks = tasks_of(job)
        results = self._compute(job, tasks) if self.checkpoint is None else self._resume(job, self.checkpoint)
        with closing(results):
            yield from track(results, "working", len(tasks))

    def _resume(self, job: Job, folder: PathLike) -> Generator[Result, None, None]:
        from .checkpoint import Checkpoint

        tasks = tasks_of(job)
        with Checkpoint(folder, job) as checkpoint:
            done = set(filter(checkpoint.has, tasks))
            if done:
                note(f"{folder}: {len(done):,} of {len(tasks):,} tiles are already done")
            with closing(self._compute(job, [task for task in tasks if task not in done])) as fresh:
                for task in tasks:
                    if task in done:
                        yield checkpoint.read(task)
                        continue
                    result = next(fresh)
                    checkpoint.write(task, result)
                    yield result

    def _compute(self, job: Job, tasks: Sequence[int]) -> Generator[Result, None, None]:
        if not tasks:
            return
        if self.client is not None:
            from .cluster import compute

            yield from compute(self.client, job, tasks, self.backend, self.threads)
            return
        backend = self.local_backend(job.seconds)
        work = job.start(backend)
        yield from backend.map(lambda task: work(*rows_of(job, task)), tasks)
