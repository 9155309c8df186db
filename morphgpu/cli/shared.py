"""The record through which a command uses the options in `flags`."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

import click

from morphgpu.errors import InputError
from morphgpu.io.atomic import STDIN, STDOUT
from morphgpu.io.options import ReadOptions

from .help import takes_path

if TYPE_CHECKING:
    from morphgpu.io.output import Batch
    from morphgpu.io.source import InheritedOptions, Source

T = TypeVar("T")

_OTHER_INPUTS = ("examples", "against", "predicted", "right", "dictionary", "typos")
_READING = ("encoding", "format", "sheet", "columns", "header", "languages", "separator")


@dataclass
class Shared:
    # where it runs
    backend: str = "auto"
    threads: int | None = None
    scheduler: str | None = None
    workers: int | None = None
    checkpoint: str | None = None
    # how each input is read: its flags' values by its name, which for the main one is ""
    inputs: dict[str, dict[str, Any]] = field(default_factory=dict)
    skip_invalid: bool = False
    # what it learns from
    examples: tuple[str, ...] | None = None
    model: str | None = None
    # what it writes
    save: str | None = None
    output: str | None = None
    report: str | None = None

    @property
    def compute(self) -> dict[str, Any]:
        """The `backend` and `threads` arguments of any job."""
        return {"backend": self.backend, "threads": self.threads}

    @property
    def compute_here(self) -> dict[str, Any]:
        """The same for work that stays on this machine. With a cluster, only the workers need have the backend."""
        return {} if self._on_cluster else self.compute

    @property
    def _on_cluster(self) -> bool:
        return bool(self.scheduler or self.workers)

    @contextmanager
    def scale(self) -> Iterator[dict[str, Any]]:
        """The `client` and `checkpoint` arguments of a long job."""
        if not self._on_cluster:
            yield {"client": None, "checkpoint": self.checkpoint}
            return
        from morphgpu.runtime.cluster import connect

        with connect(self.scheduler, self.workers, self.backend) as client:
            yield {"client": client, "checkpoint": self.checkpoint}

    @property
    def reading(self) -> ReadOptions:
        """The main input's."""
        return ReadOptions(**self.inputs.get("", {}), skip_invalid=self.skip_invalid)

    def open(self, path: str) -> "Source":
        """The main input."""
        from morphgpu.io.opening import open_source

        return open_source(path, self.reading)

    def open_other(self, path: str, name: str = "", inherited: "InheritedOptions | None" = None) -> "Source":
        """An input with the flags of this name, or with none of its own."""
        from morphgpu.io.opening import open_source

        main = self.reading
        given = dict(self.inputs.get(name, {})) if name else {}
        given["languages"] = given.get("languages") or main.languages
        if name == "examples":
            given["separator"] = main.separator
        options = ReadOptions(**given, skip_invalid=self.skip_invalid, prefix=name and f"{name}-", main=main)
        return open_source(path, options, inherited)

    def open_examples(self) -> "Iterator[Source]":
        return (self.open_other(path, "examples") for path in self.examples or ())

    def check(
        self,
        inputs: Sequence[str | None],
        outputs: Sequence[str | None] = (),
        prints: bool = True,
        may_write_treebank: bool = False,
    ) -> None:
        """Find a wrong path or backend before any long work. `prints` says whether there is a result for -o."""
        from morphgpu.io.formats.conllu import is_conllu_name
        from morphgpu.io.paths import plan_outputs, refuse_if_output
        from morphgpu.io.results import check_table_output
        from morphgpu.runtime.devices import select_backend

        if is_conllu_name(self.output) and not may_write_treebank:
            cure = "choose a name such as out.tsv, or for lemmas use `morphgpu lemmatise`"
            raise InputError(f"{self.output}: this result is not CoNLL-U; {cure}")
        inputs = [*inputs, *(self.examples or ()), self.model]
        if inputs.count("-") + inputs.count(STDIN) > 1:
            raise InputError("standard input can be read once; give a file for the other input")
        if self.scheduler is not None and self.workers is not None:
            raise InputError("--scheduler and --workers do not go together; choose one")
        outputs = [*outputs, self.report, self.save, self.output or ("-" if prints else None)]
        if self.save == STDOUT and outputs.count(STDOUT) + outputs.count("-") > 1:
            raise InputError("--save cannot share standard output with a result; give a file for one of them")
        files = [path for path in outputs if path and path != "-"]
        if self.checkpoint:
            from morphgpu.runtime.checkpoint import check_checkpoint

            check_checkpoint(self.checkpoint, files)
        for file in files:
            check_table_output(file)
        plan_outputs(files, uses_stdout="-" in outputs)
        for path in filter(None, inputs):
            refuse_if_output(0 if path == "-" else path)
        if self.backend != "auto" and not self._on_cluster:
            select_backend(self.backend, self.threads)

    def load(self, kind: type[T]) -> T:
        from morphgpu.loading import load

        return load(str(self.model), kind, **self.compute)

    def write(self, names: Sequence[str], batches: "Iterable[Batch]", headed: bool = False) -> None:
        from morphgpu.io.results import write_table

        write_table(self.output, names, batches, headed)

    def write_report(self, page: str) -> None:
        from morphgpu.io.output import write_text

        write_text(self.report, [page])


def binary_output(path: str | None, flag: str) -> str | None:
    """`-` as a name that the library, which knows only paths, takes for standard output."""
    if path == "-" and sys.stdout.isatty():
        raise InputError(f"{flag} - would write binary data to the terminal; give a file, or a pipe")
    return STDOUT if path == "-" else path


def _refuse_empty_paths(options: dict[str, Any]) -> None:
    """An unset shell variable gives one, which must not pass for an option that was left out."""
    for parameter in click.get_current_context().command.params:
        is_path = takes_path(parameter) or parameter.metavar == "ADDRESS"
        value = options.get(str(parameter.name))
        if is_path and "" in (value if isinstance(value, tuple) else [value]):
            name = parameter.opts[-1] if isinstance(parameter, click.Option) else parameter.human_readable_name
            raise InputError(f"{name} is empty; give a name, or leave it out")


def _gather_inputs(options: dict[str, Any]) -> dict[str, dict[str, Any]]:
    inputs: dict[str, dict[str, Any]] = defaultdict(dict)
    for name in ("", *_OTHER_INPUTS):
        for flag in _READING:
            if (key := f"{name}_{flag}".lstrip("_")) in options:
                inputs[name][flag] = options.pop(key)
    return inputs


def sharing(command: Callable[..., None]) -> Callable[..., None]:
    """Pass the shared options to a command as one record, its first argument."""

    @wraps(command)
    def run(**options: Any) -> None:
        _refuse_empty_paths(options)
        inputs = _gather_inputs(options)
        given = {spec.name: options.pop(spec.name) for spec in fields(Shared) if spec.name in options}
        shared = Shared(inputs=inputs, **given)
        shared.save = binary_output(shared.save, "--save")
        shared.model = STDIN if shared.model == "-" else shared.model
        command(shared, **options)

    return run
