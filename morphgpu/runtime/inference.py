"""Distributed inference: applying a fitted model to rows of input as a job, on a cluster or with a checkpoint."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend

from .execution import Execution
from .job import GPU_TASK_GAIN, Job, Result, Work
from .probe import TRIAL_WORDS

_TASK_SECONDS = 0.5
_MIN_TASKS = 8
_MIN_TASK_ROWS = 16


class Inference(NamedTuple):
    """What is asked of the model."""

    task: str  # its stored name, such as "segment" or "best"
    columns: list[list[str]]
    arguments: tuple[int, ...]
    rows_per_second: float  # roughly, on one CPU thread


@dataclass(frozen=True)
class InferenceJob:
    load_task: Callable[[bytes, str, Backend], Callable[..., list[Any]]]  # from a model file and a task's name
    model_file: bytes
    inference: Inference

    @property
    def size(self) -> int:
        return len(self.inference.columns[0])

    @property
    def seconds(self) -> float:
        return self.size / self.inference.rows_per_second

    def step(self, on_gpu: bool) -> int:
        task_seconds = _TASK_SECONDS * (GPU_TASK_GAIN if on_gpu else 1)
        rows = min(task_seconds * self.inference.rows_per_second, self.size / _MIN_TASKS)
        return int(max(rows, _MIN_TASK_ROWS))

    def trial(self, backend: Backend) -> Result:
        return self.start(backend)(0, TRIAL_WORDS)

    def identity(self) -> Iterator[bytes]:
        task, columns, arguments, _ = self.inference
        yield self.model_file
        yield json.dumps([task, arguments, columns]).encode()

    def start(self, backend: Backend) -> Work:
        name, columns, arguments, _ = self.inference
        task = self.load_task(self.model_file, name, backend)

        def work(first: int, last: int) -> Result:
            rows = task(*(column[first:last] for column in columns), *arguments)
            return (np.frombuffer(json.dumps(rows).encode(), np.uint8),)

        return work


def run_inference(job: Job, execution: Execution) -> list[Any]:
    """The task's result for each row, as it comes back through JSON."""
    return [row for (encoded,) in execution.run(job) for row in json.loads(encoded.tobytes())]
