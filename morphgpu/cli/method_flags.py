"""A flag for each option of a command's methods, made from their dataclasses."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import Field, fields
from typing import Any

import click

from .flags import Decorator, stack

_OptionsByMethod = Mapping[str, type]


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """A flag that was not given is None, and is left out so that the method's default holds."""
    return {name: value for name, value in options.items() if value is not None}


def with_method_flags(find_options: Callable[[], _OptionsByMethod]) -> type[click.Command]:
    """A kind of command that gains its methods' flags only when it runs, since finding them imports the library."""

    class Command(click.Command):
        has_method_flags = False

        def get_params(self, context: click.Context) -> list[click.Parameter]:
            if not self.has_method_flags:
                self.has_method_flags = True
                _all_flags(find_options())(self)
            return super().get_params(context)

    return Command


def _all_flags(options: _OptionsByMethod) -> Decorator:
    by_name: dict[str, dict[str, Field[Any]]] = defaultdict(dict)
    for method, kind in options.items():
        for spec in fields(kind):
            by_name[spec.name][method] = spec
    return stack(*map(_flag, reversed(by_name.values())))  # a made command gains options in the opposite order


def _flag(by_method: dict[str, Field[Any]]) -> Decorator:
    """One flag for an option that several methods may have. The first of them describes it."""
    spec, *_ = by_method.values()
    flag = as_flag(spec.name)
    defaults = "; ".join(f"{method}: {_shown(own.default)}" for method, own in by_method.items())
    described = f"{spec.metadata['help']}  [{defaults}]"
    if isinstance(spec.default, bool):
        return click.option(f"{flag}/{as_flag('no_' + spec.name)}", default=None, help=described)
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
