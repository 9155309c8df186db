"""Applying a segmenter or an inflector as a job, on a cluster or with a checkpoint."""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..backends import Backend
from ..files.archive import Arrays, read_archive
from ..jobs.execution import Execution
from ..jobs.job import GPU_TASK_GAIN, Result, Work
from ..jobs.probe import TRIAL_WORDS
from .stored import Header

_TASK_SECONDS = 0.5
_FEWEST_TASKS = 8
_FEWEST_TASK_ROWS = 16


@dataclass(frozen=True)
class ModelJob:
    """A checkpoint knows its job by `stored`, `call`, `arguments` and `columns`, so a call must keep its name."""

    restore: Callable[[Header, Arrays, Backend, None], object]
    stored: bytes  # as in a model file
    more_header: Header  # what `stored` leaves out
    call: str  # the learner's method that takes a slice of each column, then the arguments
    columns: list[list[str]]
    arguments: tuple[int, ...]
    words_a_second: float

    @property
    def size(self) -> int:
        return len(self.columns[0])

    def step(self, on_gpu: bool) -> int:
        task_seconds = _TASK_SECONDS * (GPU_TASK_GAIN if on_gpu else 1)
        rows = min(task_seconds * self.words_a_second, self.size / _FEWEST_TASKS)
        return int(max(rows, _FEWEST_TASK_ROWS))

    def trial(self, backend: Backend) -> Result:
        return self.start(backend)(0, TRIAL_WORDS)

    @property
    def seconds(self) -> float:
        return self.size / self.words_a_second

    def identity(self) -> Iterator[bytes]:
        yield self.stored
        yield json.dumps([self.call, self.arguments, self.columns]).encode()

    def start(self, backend: Backend) -> Work:
        header, arrays = read_archive(io.BytesIO(self.stored))
        method = getattr(self.restore(header | self.more_header, arrays, backend, None), self.call)

        def work(first: int, last: int) -> Result:
            rows = method(*(column[first:last] for column in self.columns), *self.arguments)
            return (np.frombuffer(json.dumps(rows).encode(), np.uint8),)

        return work

    def run(self, execution: Execution) -> list[Any]:
        """What the call gives for each row, as it comes back through JSON."""
        return [row for (encoded,) in execution.run(self) for row in json.loads(encoded.tobytes())]
