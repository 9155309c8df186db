"""The options that commands share, in groups. `shared.Shared` gathers the values of most."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


def stack(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _listed(_context: click.Context, _parameter: click.Parameter, value: str | None) -> list[str]:
    return [item.strip() for item in value.split(",")] if value else []


running = stack(
    click.option("--backend", default="auto", metavar="NAME", help="auto, numpy, native, jax, cupy or cupy:N."),
    click.option("--threads", type=click.IntRange(1), help="CPU threads.  [default: all]"),
)


def reading_own(name: str, what: str) -> Decorator:
    """The flags of an input other than the main one. `Shared.open_other` uses them."""

    def option(flag: str, metavar: str, **more: Any) -> Decorator:
        return click.option(f"--{name}-{flag}", metavar=metavar, help=f"As --{flag}, for {what}.", **more)

    return stack(
        option("encoding", "NAME"),
        option("format", "NAME"),
        option("sheet", "NAME"),
        option("columns", "A,B", callback=_listed),
        click.option(f"--{name}-header/--no-{name}-header", default=None, help=f"As --header, for {what}."),
        option("languages", "A,B", callback=_listed),
    )


reading = stack(
    click.option("--encoding", metavar="NAME", help="The main input's encoding, and any other's that is not UTF-8."),
    click.option("--format", metavar="NAME", help="The main input's format, in place of a guess."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number."),
    click.option("--columns", metavar="A,B", callback=_listed, help="Its columns, fields or tiers, by name or number."),
    click.option("--header/--no-header", default=None, help="Whether the main input starts with a header."),
    click.option("--languages", metavar="A,B", callback=_listed, help="Which of its languages to read."),
    click.option("--skip-invalid", is_flag=True, help="Go on past bad rows, and report them."),
)
reading_examples = stack(
    click.option("--examples", metavar="FILE", help="Examples to learn from."),
    reading_own("examples", "the examples"),
    click.option("--model", metavar="FILE", help="A saved model to use."),
    click.option("--save", metavar="FILE", help="Save the model."),
)
separating = click.option(
    "--separator", metavar="MARK", help="What splits the morphs of the examples, in place of a guess."
)
writing = click.option(
    "-o", "--output", metavar="FILE", help="Write here: .tsv, .csv, .jsonl or .xlsx, perhaps with .gz."
)
reporting = click.option("--report", metavar="FILE.html", help="Also write a page to look at.")
seeding = click.option("--seed", type=click.IntRange(0), default=0, help="The seed, where chance is used.")
language = click.option("--language", metavar="az|es|tr|FILE", help="A built-in language, or a profile file.")
spelling = stack(language, click.option("--keep-case", is_flag=True, help="Tell capitals from small letters."))
symbols = click.option(
    "--symbols",
    type=click.Choice(["auto", "clusters", "fine"]),
    default="auto",
    help="fine may cut before a vowel sign, a joiner or a Hangul final. auto does so where the examples do.",
)
scaling = stack(
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option("--workers", type=click.IntRange(1), help="Run on a local cluster of this many processes."),
    click.option("--checkpoint", metavar="DIR", help="Keep finished tiles here, and skip those that it holds."),
)


formula = click.option(
    "--formula", type=click.Choice(["average", "product"]), default="average", help="Pérez's formula."
)
