"""The errors a user can cause. Each message says what is wrong and how to mend it."""

import errno
import os
import stat
from collections.abc import Collection, Sequence
from math import inf
from numbers import Integral, Real
from typing import Any


class MorphgpuError(Exception):
    """Base of every error that is the user's to mend. The command line prints it and exits 2.

    >>> try:
    ...     morphgpu.read_words("absent.txt")
    ... except morphgpu.MorphgpuError as error:
    ...     print(error)
    absent.txt: No such file or directory; check the path
    """


class InputError(MorphgpuError, ValueError):
    """Bad words, examples, files or options.

    >>> try:
    ...     morphgpu.nearest("cat")
    ... except morphgpu.InputError as error:
    ...     print(error)
    words is one string, not a list; write ['cat'] for a list of one
    """


class InputTypeError(InputError, TypeError):
    """An argument of the wrong kind, such as one string in place of a list of words."""


class InputAttributeError(InputError, AttributeError):
    """A property that this model does not have. `hasattr` says so, and does not raise it."""


class ModelError(InputError):
    """A model file or checkpoint that is damaged, foreign or too new.

    >>> from pathlib import Path
    >>> _ = Path("notes.txt").write_text("not a model")
    >>> try:
    ...     morphgpu.load("notes.txt")
    ... except morphgpu.ModelError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    notes.txt: damaged...
    """


class BackendError(MorphgpuError, RuntimeError):
    """A backend or cluster that cannot run.

    >>> try:
    ...     morphgpu.nearest(["cat"], backend="cupy:99")
    ... except morphgpu.BackendError:
    ...     print("there is no such GPU")
    there is no such GPU
    """


class WordError(InputError):
    """Words that break a limit, by their positions in the list, so that a reader can name their lines."""

    def __init__(self, positions: Sequence[int], problem: str) -> None:
        super().__init__(positions, problem)
        self.positions = positions
        self.problem = problem

    def __str__(self) -> str:
        return f"position {self.positions[0]}: {self.problem}"


class HiddenMatchWarning(UserWarning):
    """A search's defaults have left out an exact match, or a repeat of a word.

    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = morphgpu.nearest(["cat"], ["cat", "cart"])
    >>> print(caught[0].message)
    the exact match of 1 word in the other list is left out; include_self=True lists it
    """


class Interface:
    """Who reads our messages. The command line sets this as it starts."""

    is_command_line = False


def as_flag(name: str, value: object = None) -> str:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return f"--{flag}" if value is None else f"--{flag} {value}"


def option(name: str, value: object = None, flag: str = "") -> str:
    """As the user gives it: `--measure osa`, or in Python `measure='osa'`. `flag` is its other name, if it has one."""
    if Interface.is_command_line:
        return as_flag(flag or name, value)
    return name if value is None else f"{name}={value!r}"


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    if value not in list(choices):
        raise InputError(f"{name} is {value!r}; choose from {', '.join(map(str, choices))}")


def check_range(name: str, value: Any, low: float, high: float = inf, *, whole: bool = False) -> None:
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if is_number and low <= value <= high and value != inf:
        return
    kind = "whole number" if whole else "number"
    bounds = f"of at least {low}" if high == inf else f"from {low} to {high}"
    raise InputError(f"{name} is {value!r}; give a {kind} {bounds}")


def first_few(items: Sequence[object], limit: int) -> str:
    """The start of a list, for a message."""
    shown = ", ".join(map(str, items[:limit]))
    return f"{shown}, ..." if len(items) > limit else shown


def plural(noun: str, count: int, irregular: str = "") -> str:
    return noun if count == 1 else irregular or f"{noun}s"


def shorten(text: str) -> str:
    """Quote a user's text for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed since its reader has gone, for which Windows says only "invalid argument"."""
    if os.name == "nt" and error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(1).st_mode)
    return isinstance(error, BrokenPipeError)
