"""The options that commands share, in groups. `shared.Shared` gathers the values of most."""

import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import click

from morphgpu import progress
from morphgpu.base.method import Method, describe_methods
from morphgpu.similarity.measures.perez import FORMULAS

Decorator = Callable[[Any], Any]
SPELLING = "Letters and sounds"  # headings, under which commands add options of their own
RUNNING = "Where it runs"


def stack(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def group(heading: str, *decorators: Decorator) -> Decorator:
    """Options that the help lists together."""

    def apply(command: Any) -> Any:
        before = len(getattr(command, "__click_params__", []))
        command = stack(*decorators)(command)
        for parameter in command.__click_params__[before:]:
            parameter.heading = heading
        return command

    return apply


def completing(names: Iterable[str]) -> Callable[..., list[str]]:
    """For an option whose values the library checks, with its own message."""
    return lambda _context, _parameter, begun: [name for name in names if name.startswith(begun)]


def _complete_format(_context: click.Context, _parameter: click.Parameter, begun: str) -> list[str]:
    from morphgpu.io.registry import FORMATS  # it imports every reader

    return [name for name in FORMATS if name.startswith(begun)]


def _listed(_context: click.Context, _parameter: click.Parameter, value: str | None) -> list[str]:
    return [item.strip() for item in value.split(",")] if value else []


def method(methods: Mapping[str, Method]) -> Decorator:
    help = describe_methods(methods)
    return click.option("--method", default="auto", metavar="M", shell_complete=completing(methods), help=help)


def digraphs(help: str) -> Decorator:
    def split(_context: click.Context, _parameter: click.Parameter, value: str | None) -> list[str] | None:
        return None if value is None else value.replace(",", " ").split()

    return click.option("--digraphs", metavar="A,B", callback=split, help=help)


def _quieten(_context: click.Context, _parameter: click.Parameter, is_quiet: bool) -> None:
    if is_quiet:
        logging.getLogger("morphgpu").setLevel(logging.ERROR)
        progress.display.set(None)


quiet = click.option(
    "-q", "--quiet", is_flag=True, expose_value=False, callback=_quieten, help="Print no notes and no progress."
)
_backend = click.option(
    "--backend",
    default="auto",
    metavar="NAME",
    shell_complete=completing(["auto", "numpy", "native", "jax", "cupy"]),
    help="auto, numpy, native, jax, cupy or cupy:N.",
)
_threads = click.option("--threads", type=click.IntRange(1), metavar="N", help="CPU threads.  [default: all]")
running = stack(quiet, group(RUNNING, _backend, _threads))
scaling = group(
    RUNNING,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option("--workers", type=click.IntRange(1), metavar="N", help="Run on a local cluster of N processes."),
    click.option("--checkpoint", metavar="DIR", help="Keep finished tiles here, and skip those that it holds."),
)


def reading_input(name: str, what: str, *more: Decorator) -> Decorator:
    """The flags of an input other than the main one. `Shared.open_other` uses them."""

    def option(flag: str, metavar: str, **settings: Any) -> Decorator:
        return click.option(f"--{name}-{flag}", metavar=metavar, help=f"As --{flag}.", **settings)

    return group(
        f"Reading {what}",
        option("encoding", "NAME"),
        option("format", "NAME", shell_complete=_complete_format),
        option("sheet", "NAME"),
        option("columns", "A,B", callback=_listed),
        click.option(f"--{name}-header/--no-{name}-header", default=None, help="As --header."),
        option("languages", "A,B", callback=_listed),
        *more,
    )


reading = group(
    "Reading the main input, where a guess is wrong",
    click.option("--encoding", metavar="NAME", help="Its encoding, and any other input's that is not UTF-8."),
    click.option("--format", metavar="NAME", shell_complete=_complete_format, help="Such as list, tsv or csv."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number."),
    click.option("--columns", metavar="A,B", callback=_listed, help="Its columns, fields or tiers, by name or number."),
    click.option("--header/--no-header", default=None, help="Whether it starts with a header."),
    click.option("--languages", metavar="A,B", callback=_listed, help="Which of its languages to read."),
    click.option("--skip-invalid", is_flag=True, help="Go on past bad rows, and report them."),
)
learning = stack(
    click.option(
        "--examples",
        metavar="FILE",
        multiple=True,
        callback=lambda _context, _parameter, paths: paths or None,
        help="Examples to learn from; give it once for each file.",
    ),
    click.option("--model", metavar="FILE", help="A saved model to use."),
    click.option("--save", metavar="FILE", help="Save the model."),
)
reading_examples = reading_input("examples", "the examples")
reading_segmented = reading_input(
    "examples",
    "the examples",
    click.option("--separator", metavar="MARK", help="What splits their morphs, in place of a guess."),
)
writing = click.option(
    "-o", "--output", metavar="FILE", help="Write here: .tsv, .csv, .jsonl, .xlsx or .parquet, perhaps with .gz."
)
reporting = click.option("--report", metavar="FILE.html", help="Also write a page to look at.")
seeding = group(
    RUNNING,
    click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The random seed."),
)

language = group(
    SPELLING, click.option("--language", metavar="az|es|tr|FILE", help="A built-in language, or a profile file.")
)
spelling = group(
    SPELLING, language, click.option("--keep-case", is_flag=True, help="Tell capitals from small letters.")
)
symbols = group(
    SPELLING,
    click.option(
        "--symbols",
        type=click.Choice(["auto", "clusters", "fine"]),
        default="auto",
        help="fine allows a boundary before a vowel sign, a joiner or a Hangul final. auto follows the examples.",
    ),
)
sounds = stack(
    click.option("--ipa", is_flag=True, help="The words are unspaced IPA; split them into sounds."),
    click.option("--asjp/--no-asjp", default=None, help="Whether the words are in ASJP code, in place of a guess."),
)
formula = click.option("--formula", type=click.Choice(FORMULAS), default="average", help="Pérez's formula.")
