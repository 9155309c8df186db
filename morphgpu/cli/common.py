"""The options that commands share, and the record through which a command uses them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError

if TYPE_CHECKING:
    from ..files.source import ReadOptions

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
reading = stack(
    click.option("--encoding", metavar="NAME", help="The inputs' encoding, in place of a guess."),
    click.option("--format", metavar="NAME", help="The main input's format, in place of a guess."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number."),
    click.option("--columns", metavar="A,B", callback=_listed, help="The main input's columns, by name or number."),
    click.option("--header/--no-header", default=None, help="Whether the main input starts with a header."),
    click.option("--languages", metavar="A,B", callback=_listed, help="Which to read from a CLDF or LingPy list."),
    click.option("--skip-invalid", is_flag=True, help="Go on past bad rows, and report them."),
)
reading_examples = stack(
    click.option("--examples", metavar="FILE", help="Examples to learn from."),
    click.option("--examples-format", metavar="NAME", help="As --format, for the examples."),
    click.option("--examples-sheet", metavar="NAME", help="As --sheet, for the examples."),
    click.option("--examples-columns", metavar="A,B", callback=_listed, help="As --columns, for the examples."),
    click.option("--examples-header/--no-examples-header", default=None, help="As --header, for the examples."),
    click.option("--model", metavar="FILE", help="A saved model to use."),
    click.option("--save", metavar="FILE", help="Save the model."),
)
writing = click.option("-o", "--output", metavar="FILE", help="Write here: .tsv, .csv, .jsonl or .xlsx.")
reporting = click.option("--report", metavar="FILE.html", help="Also write a page to look at.")
seeding = click.option("--seed", type=click.IntRange(0), default=0, help="The seed, where chance is used.")
spelling = stack(
    click.option("--language", metavar="es|FILE", help="A built-in language, or a profile file."),
    click.option("--keep-case", is_flag=True, help="Tell capitals from small letters."),
)
scaling = stack(
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option("--workers", type=click.IntRange(1), help="Run on a local cluster of this many processes."),
    click.option("--checkpoint", metavar="DIR", help="Keep finished tiles here, and skip those that it holds."),
)


@dataclass
class Shared:
    backend: str = "auto"
    threads: int | None = None
    encoding: str | None = None
    format: str | None = None
    sheet: str | None = None
    columns: Sequence[str] = ()
    header: bool | None = None
    languages: Sequence[str] = ()
    skip_invalid: bool = False
    separator: str | None = None
    examples: str | None = None
    examples_format: str | None = None
    examples_sheet: str | None = None
    examples_columns: Sequence[str] = ()
    examples_header: bool | None = None
    model: str | None = None
    save: str | None = None
    output: str | None = None
    report: str | None = None
    scheduler: str | None = None
    workers: int | None = None
    checkpoint: str | None = None

    @property
    def compute(self) -> dict[str, Any]:
        return {"backend": self.backend, "threads": self.threads}

    @property
    def reading(self) -> "ReadOptions":
        from ..files.source import ReadOptions

        return ReadOptions(**{spec.name: getattr(self, spec.name) for spec in fields(ReadOptions)})

    @property
    def reading_examples(self) -> "ReadOptions":
        own = {name: getattr(self, f"examples_{name}") for name in ("format", "columns", "header")}
        return replace(self.reading, sheet=self.examples_sheet or self.sheet, **own)

    @property
    def reading_others(self) -> "ReadOptions":
        """For an input that has no flags of its own."""
        from ..files.source import ReadOptions

        return ReadOptions(self.encoding, skip_invalid=self.skip_invalid)

    def check(self, inputs: Sequence[str | None], outputs: Sequence[str | None] = ()) -> None:
        """Find a wrong path or backend before any long work."""
        from ..devices import select_backend
        from ..files.atomic import check_outputs

        inputs = [*inputs, self.examples, self.model]
        if inputs.count("-") > 1:
            raise InputError("standard input can be read once; give a file for the other input")
        one_of(scheduler=self.scheduler, workers=self.workers)
        check_outputs([*outputs, self.output, self.report, self.save], inputs)
        if self.backend != "auto" and not (self.scheduler or self.workers):
            select_backend(self.backend, self.threads)

    def load(self, kind: type) -> Any:
        from ..models import load

        model = load(str(self.model), **self.compute)
        if not isinstance(model, kind):
            raise InputError(
                f"{self.model}: it holds a model of another kind ({type(model).__name__}); give a {kind.__name__}"
            )
        return model

    @contextmanager
    def scale(self) -> Iterator[dict[str, Any]]:
        """The `client` and `checkpoint` arguments of a long job."""
        if not (self.scheduler or self.workers):
            yield {"client": None, "checkpoint": self.checkpoint}
            return
        from ..jobs.cluster import connect

        with connect(self.scheduler, self.workers, self.backend) as client:
            yield {"client": client, "checkpoint": self.checkpoint}

    def write(self, names: Sequence[str], batches: Iterable[Any]) -> None:
        from ..files.output import write_table

        write_table(self.output, names, batches)

    def write_report(self, page: str) -> None:
        from ..files.output import write_text

        write_text(self.report, [page])


def sharing(command: Callable[..., None]) -> Callable[..., None]:
    """Pass the shared options to a command as one record, its first argument."""

    @wraps(command)
    def run(**given: Any) -> None:
        command(Shared(**{spec.name: given.pop(spec.name) for spec in fields(Shared) if spec.name in given}), **given)

    return run


def one_of(**options: Any) -> None:
    chosen = [
        f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None and value is not False
    ]
    if len(chosen) > 1:
        raise InputError(f"{' and '.join(chosen)} do not go together; choose one")


def not_with_scaling(shared: Shared, **modes: bool) -> None:
    for name in ("scheduler", "workers", "checkpoint"):
        for mode, chosen in modes.items():
            one_of(**{mode: chosen, name: getattr(shared, name)})


def not_with_model(shared: Shared, *names: str) -> None:
    context = click.get_current_context()
    given = [name for name in names if context.get_parameter_source(name) == click.core.ParameterSource.COMMANDLINE]
    if shared.model and given:
        raise InputError(f"--{given[0].replace('_', '-')} is fixed when a model is trained; leave it out with --model")


def with_method_flags(kinds: Callable[[], Mapping[str, type]]) -> type[click.Command]:
    """A kind of command that gains its methods' flags only when it runs, since finding them imports the library."""

    class Command(click.Command):
        def get_params(self, context: click.Context) -> list[click.Parameter]:
            if not hasattr(self, "complete"):
                self.complete = _method_flags(kinds())(self)
            return super().get_params(context)

    return Command


def _method_flags(kinds: Mapping[str, type]) -> Decorator:
    """A flag for each option of the methods. One that is not given is None, so that the method's default holds."""
    users: dict[str, list[tuple[str, Any]]] = {}
    for method, kind in kinds.items():
        for spec in fields(kind):
            users.setdefault(spec.name, []).append((method, spec))
    flags = []
    for name, used in users.items():
        spec, flag = used[0][1], name.replace("_", "-")
        defaults = "; ".join(f"{method}: {_shown(own.default)}" for method, own in used)
        settings: dict[str, Any] = {"default": None, "help": f"{spec.metadata['help']}  [{defaults}]"}
        if isinstance(spec.default, bool):
            flags.append(click.option(f"--{flag}/--no-{flag}", **settings))
        elif isinstance(spec.default, str):
            flags.append(click.option(f"--{flag}", type=click.Choice(spec.metadata["choices"]), **settings))
        else:
            flags.append(click.option(f"--{flag}", metavar="N", callback=_numbers, **settings))
    return stack(*reversed(flags))


def _shown(default: Any) -> str:
    return ",".join(map(str, default)) if isinstance(default, tuple) else str(default).lower()


def _numbers(_context: click.Context, _parameter: click.Parameter, value: str | None) -> Any:
    try:
        numbers = (
            [int(item) if item.strip().isdecimal() else float(item) for item in value.split(",")] if value else [None]
        )
    except ValueError:
        raise click.BadParameter(f"{value!r} is not a number") from None
    return numbers if len(numbers) > 1 else numbers[0]


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
