"""Notes and progress. The library prints neither unless it is asked; the command line listens to both."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any, TypeVar

T = TypeVar("T")
FORECAST_SECONDS = 2.0  # of work, on which a job's whole time is judged

_BAR_DELAY = 0.5  # seconds, so that a quick job draws nothing

_log = logging.getLogger("morphgpu")
_log.addHandler(logging.NullHandler())

display: ContextVar[Callable[[Iterable[Any], str, int], Iterable[Any]] | None] = ContextVar("display", default=None)


def bar(steps: Iterable[Any], label: str, total: int) -> Iterable[Any]:
    from tqdm.auto import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    return tqdm(steps, label, total, leave=False, delay=_BAR_DELAY, bar_format=layout)


@contextmanager
def show_progress(shown: Callable[[Iterable[Any], str, int], Iterable[Any]] = bar) -> Iterator[None]:
    """Within this block, a call that takes long draws a bar on standard error, or in the notebook.

    For a display of your own, give a function of (steps, label, total) that yields the steps, such as `tqdm`.

    >>> with morphgpu.show_progress():
    ...     indexes, scores = morphgpu.nearest(["casa", "cosa", "caso"])
    """
    before = display.set(shown)
    try:
        yield
    finally:
        display.reset(before)


_is_silent: ContextVar[bool] = ContextVar("is_silent", default=False)


@contextmanager
def silence() -> Iterator[None]:
    """For work that the user did not ask for."""
    before = _is_silent.set(True)
    try:
        yield
    finally:
        _is_silent.reset(before)


def note(message: str) -> None:
    if not _is_silent.get():
        _log.warning(message)


def track(steps: Iterable[T], label: str, total: int) -> Iterable[T]:
    show = display.get()
    return steps if show is None else show(steps, label, total)


def with_forecast(results: Iterable[T], sizes: Sequence[int]) -> Iterator[T]:
    """The results of some steps of these sizes. If the first few show that the rest will take hours, a note says so."""
    steps = zip(results, sizes, strict=True)
    left = sum(sizes)
    timed = 0
    started = None  # after the first step, which also pays for making ready
    for result, size in steps:
        yield result
        left -= size
        if started is None:
            started = perf_counter()
            continue
        timed += size
        seconds = perf_counter() - started
        if seconds >= FORECAST_SECONDS:
            hours = seconds * left / timed / 3600
            if hours >= 1:
                note(f"at this rate the job will take about {hours:,.1f} hours; with --checkpoint it can be resumed")
            break
    yield from (result for result, _ in steps)
