"""How a command shows itself: its options under headings, and what a shell may complete."""

from collections import defaultdict
from typing import Any

import click
from click.shell_completion import CompletionItem

_COMMON = "Common options"
_PATHS = ("FILE", "FILE.html", "DIR", "WORDS", "OUT.npy")  # metavars


def takes_path(parameter: click.Parameter) -> bool:
    return parameter.metavar in _PATHS or (isinstance(parameter, click.Argument) and not parameter.metavar)


class _Path(click.types.StringParamType):
    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type="file")]


class Command(click.Command):
    """An option has the heading that `flags.group` gave it. Those with none come first."""

    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for parameter in filter(takes_path, self.params):
            parameter.type = _Path()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = defaultdict(list, {_COMMON: []})
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups[getattr(parameter, "heading", _COMMON)].append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
