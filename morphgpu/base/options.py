"""A method's options are a dataclass. Each field carries its bounds and its help, for Python and the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import Field, field, fields, replace
from math import inf
from typing import Any, TypeVar

from morphgpu.errors import InputError, check_choice, check_range

T = TypeVar("T")
_NO_LIMIT = 2**30  # what a greater number is taken for, so that it fits the kernels' integers


def option(default: Any, help: str, low: float = 0, high: float = inf, choices: Sequence[Any] = ()) -> Any:
    return field(default=default, metadata={"help": help, "low": low, "high": high, "choices": choices})


def make_options(kind: type[T], method: str, given: Mapping[str, Any]) -> T:
    known = {spec.name: spec for spec in fields(kind)}  # type: ignore[arg-type]
    values = {}
    for name, value in given.items():
        if value is None:  # the method's default
            continue
        if name not in known:
            raise InputError(f"method {method} has no option {name}; it has {', '.join(known) or 'none'}")
        values[name] = _checked(known[name], value)
    return kind(**values)


def _checked(spec: Field[Any], value: Any) -> Any:
    """The value as the type of the option's default. An option that holds several numbers also takes one."""
    default: Any = spec.default
    if isinstance(default, bool | str):
        check_choice(spec.name, value, spec.metadata["choices"] or (True, False))
        return type(default)(value)
    if not isinstance(default, tuple):
        return _number(spec, value, type(default))
    items = value if isinstance(value, tuple | list) else [value]
    return tuple(_number(spec, item, type(default[0])) for item in items or [None])


def _number(spec: Field[Any], value: Any, kind: type) -> Any:
    check_range(spec.name, value, spec.metadata["low"], spec.metadata["high"], whole=kind is int)
    return kind(min(value, _NO_LIMIT))


def brief(options: Any) -> Any:
    """The same options with only two steps of any search, for a trial."""
    steps = {name: getattr(options, name) for name in ("generations", "iterations") if hasattr(options, name)}
    return replace(options, **{name: (2,) if isinstance(count, tuple) else 2 for name, count in steps.items()})
