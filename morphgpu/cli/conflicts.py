"""Refusing options that do not go together."""

import click

from morphgpu.errors import InputError, as_flag

from .shared import Shared


def one_of(**options: object) -> None:
    chosen = [as_flag(name) for name, value in options.items() if value is not None and value is not False]
    if len(chosen) > 1:
        raise InputError(f"{' and '.join(chosen)} do not go together; choose one")


def none_with(mode: dict[str, object], **others: object) -> None:
    """The `others` may go with one another, but not with the mode."""
    for name, value in others.items():
        one_of(**mode, **{name: value})


def not_with_scaling(shared: Shared, **modes: bool) -> None:
    for name, chosen in modes.items():
        none_with({name: chosen}, scheduler=shared.scheduler, workers=shared.workers, checkpoint=shared.checkpoint)


def not_with_model(shared: Shared, *names: str) -> None:
    context = click.get_current_context()
    typed = [name for name in names if context.get_parameter_source(name) == click.core.ParameterSource.COMMANDLINE]
    if shared.model and typed:
        raise InputError(f"{as_flag(typed[0])} is fixed when a model is trained; leave it out with --model")
