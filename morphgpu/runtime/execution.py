"""Running a job on this machine or on a Dask cluster, with or without a checkpoint."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any, Protocol

from morphgpu.backends import Backend
from morphgpu.io.atomic import PathLike
from morphgpu.legacy import format_1_rules
from morphgpu.progress import note, track, with_forecast

from .devices import select_backend
from .job import Job, Result, Tasks
from .probe import Trial


class DaskClient(Protocol):
    """A `dask.distributed.Client`."""

    def submit(self, *arguments: Any, **named: Any) -> Any: ...


def rules_of(checkpoint: PathLike | None, training: bool = False) -> AbstractContextManager[None]:
    """The rules by which the checkpoint's job was begun. Its input is encoded under them."""
    if checkpoint is None:
        return nullcontext()
    from .checkpoint import is_format_1, training_folder

    return format_1_rules(is_format_1(training_folder(checkpoint) if training else checkpoint))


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

    def local_backend(self, seconds: float, trial: Trial | None) -> Backend:
        return select_backend(self.backend, self.threads, seconds, trial)

    def backend_for(self, job: Job) -> Backend:
        """Only `auto` pays for an estimate of the job's time."""
        return self.local_backend(job.seconds if self.backend == "auto" else 0, job.trial)

    def run(self, job: Job) -> Iterator[Result]:
        """Each task's result, in order, wherever it was computed."""
        if self.client is None:
            backend = self.backend_for(job)
            execution = replace(self, backend=backend)
            on_gpu = backend.device_memory
        else:
            from .cluster import workers_use_gpus

            execution = self
            on_gpu = workers_use_gpus(self.client, self.backend, job.seconds)
        tasks = Tasks(job, job.step(on_gpu))
        if self.checkpoint is not None:
            yield from execution._resume(*tasks, self.checkpoint)
            return
        with closing(execution._compute(tasks, tasks.numbers)) as results:
            yield from track(results, "working", len(tasks.numbers))

    def _resume(self, job: Job, step: int, folder: PathLike) -> Iterator[Result]:
        from .checkpoint import Checkpoint

        with Checkpoint(folder, job, step, job.model_file) as checkpoint:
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
            backend = select_backend(self.backend, self.threads)
            work = tasks.job.start(backend)
            results = backend.map(lambda task: work(*tasks.rows(task)), numbers)
        yield from with_forecast(results, [1] * len(numbers))
