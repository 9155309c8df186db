"""Applying a segmenter or an inflector as a job."""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..backends import Backend
from ..files.archive import read_archive, write_archive
from . import Execution, Result

_TASK_SECONDS = 0.5
_FEWEST_TASKS = 8


@dataclass(frozen=True)
class ModelJob:
    kind: Any  # the model's class
    stored: bytes  # as in a model file
    call: str  # the method that takes a slice of each column, then the arguments
    columns: list[list[str]]
    arguments: tuple[Any, ...]
    words_a_second: float

    @property
    def size(self) -> int:
        return len(self.columns[0])

    @property
    def step(self) -> int:
        return int(max(min(_TASK_SECONDS * self.words_a_second, self.size / _FEWEST_TASKS), 16))

    @property
    def seconds(self) -> float:
        return self.size / self.words_a_second

    def identity(self) -> Iterator[bytes]:
        yield self.stored
        yield json.dumps([self.call, self.arguments, self.columns]).encode()

    def start(self, backend: Backend) -> Callable[[int, int], Result]:
        method = getattr(self.kind._restore(*read_archive(io.BytesIO(self.stored)), backend, None), self.call)

        def work(first: int, last: int) -> Result:
            rows = method(*(column[first:last] for column in self.columns), *self.arguments)
            return (np.frombuffer(json.dumps(rows).encode(), np.uint8),)

        return work


def apply_model(
    model: Any, call: str, columns: list[list[str]], arguments: tuple[Any, ...], execution: Execution
) -> list[Any]:
    stored = io.BytesIO()
    write_archive(stored, *model._stored(), pack=False)
    job = ModelJob(
        type(model), stored.getvalue(), call, columns, tuple(map(int, arguments)), model._model.words_a_second
    )
    return [row for (encoded,) in execution.run(job) for row in json.loads(encoded.tobytes())]
