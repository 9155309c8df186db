"""Notes and progress. The library prints neither; the command line listens to both."""

import logging
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_log = logging.getLogger("morphgpu")
_log.addHandler(logging.NullHandler())

display: ContextVar[Callable[[Iterable[Any], str, int], Iterable[Any]] | None] = ContextVar("display", default=None)


def note(message: str) -> None:
    _log.warning(message)


def track(steps: Iterable[T], label: str, total: int) -> Iterable[T]:
    show = display.get()
    return steps if show is None else show(steps, label, total)
