"""Notes and progress. The library prints neither unless it is asked; the command line listens to both."""

import logging
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from time import perf_counter
from traceback import walk_stack
from typing import Any, TypeVar

from morphgpu.docstrings import documented
from morphgpu.errors import option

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


@documented()
@contextmanager
def show_progress(shown: Callable[[Iterable[Any], str, int], Iterable[Any]] = bar) -> Iterator[None]:
    """Within a `with` block, have each long call draw a progress bar on standard error, or in the notebook.

    Parameters
    ----------
    shown
        A function of (steps, label, total) that yields the steps, such as `tqdm`.

    Returns
    -------
    ContextManager
        For the `with` statement.

    Examples
    --------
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


def warn(message: str, category: type[Warning]) -> None:
    """For a result that a caller would not expect. It is shown at the first line outside this package."""
    if _is_silent.get():
        return
    frames = (frame for frame, _ in walk_stack(sys._getframe()))
    inside = takewhile(lambda frame: frame.f_globals.get("__name__", "").startswith("morphgpu."), frames)
    warnings.warn(message, category, stacklevel=1 + sum(1 for _ in inside))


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
                cure = f"with {option('checkpoint')} it can be resumed"
                note(f"at this rate the job will take about {hours:,.1f} hours; {cure}")
            break
    yield from (result for result, _ in steps)
