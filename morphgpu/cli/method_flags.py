"""A flag for each option of a command's methods, made from their dataclasses."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import Field, fields
from typing import Any

import click

from morphgpu.errors import as_flag

from .flags import Decorator, group


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """A flag that was not given is None, and is left out so that the method's default holds."""
    return {name: value for name, value in options.items() if value is not None}


def method_flags(options: Mapping[str, type]) -> Decorator:
    """`options` has each method's dataclass."""
    by_name: dict[str, dict[str, Field[Any]]] = defaultdict(dict)
    for method, kind in options.items():
        for spec in fields(kind):
            by_name[spec.name][method] = spec
    return group("Options of single methods, with their defaults", *map(_flag, by_name.values()))


def _flag(by_method: dict[str, Field[Any]]) -> Decorator:
    """One flag for an option that several methods may have. The first of them describes it."""
    spec, *_ = by_method.values()
    flag = as_flag(spec.name)
    defaults = "; ".join(f"{method}: {_shown(declared.default)}" for method, declared in by_method.items())
    described = f"{spec.metadata['help']}  [{defaults}]"
    if isinstance(spec.default, bool):
        return click.option(f"{flag}/{as_flag(spec.name, False)}", default=None, help=described)
    if isinstance(spec.default, str):
        return click.option(flag, type=click.Choice(spec.metadata["choices"]), default=None, help=described)
    return click.option(flag, metavar="N", callback=_numbers, default=None, help=described)


def _shown(default: object) -> str:
    return ",".join(map(str, default)) if isinstance(default, tuple) else str(default).lower()


def _numbers(_context: click.Context, _parameter: click.Parameter, value: str | None) -> float | list[float] | None:
    if not value:
        return None
    try:
        numbers = [int(item) if item.strip().isdecimal() else float(item) for item in value.split(",")]
    except ValueError:
        raise click.BadParameter(f"{value!r} is not a number") from None
    return numbers if len(numbers) > 1 else numbers[0]
