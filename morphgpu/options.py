"""A method's options are a dataclass. Each field carries its bounds and its help, for Python and the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import field, fields
from math import inf
from typing import Any, TypeVar

from .errors import InputError, check_choice, check_range

T = TypeVar("T")


def option(default: Any, help: str, low: float = 0, high: float = inf, choices: Sequence[Any] = ()) -> Any:
    return field(default=default, metadata={"help": help, "low": low, "high": high, "choices": choices})


def make_options(kind: type[T], method: str, given: Mapping[str, Any]) -> T:
    known = {spec.name: spec for spec in fields(kind)}  # type: ignore[arg-type]
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"method {method} has no option {name}; it has {', '.join(known) or 'none'}")
        default: Any = known[name].default
        rules = known[name].metadata
        if isinstance(default, bool | str):
            check_choice(name, value, rules["choices"] or (True, False))
            values[name] = type(default)(value)
            continue
        several = isinstance(default, tuple)
        cast = type(default[0] if isinstance(default, tuple) else default)
        items = list(value) if several and isinstance(value, tuple | list) else [value]
        for item in items or [None]:
            check_range(name, item, rules["low"], rules["high"], whole=cast is int)
        values[name] = tuple(map(cast, items)) if several else cast(value)
    return kind(**values)
