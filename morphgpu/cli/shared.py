"""The record through which a command uses the options in `flags`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import InputError

if TYPE_CHECKING:
    from ..files.output import Batch
    from ..files.source import ReadOptions

T = TypeVar("T")


@dataclass
class Shared:
    # where it runs
    backend: str = "auto"
    threads: int | None = None
    scheduler: str | None = None
    workers: int | None = None
    checkpoint: str | None = None
    # how the main input is read
    encoding: str | None = None
    format: str | None = None
    sheet: str | None = None
    columns: Sequence[str] = ()
    header: bool | None = None
    languages: Sequence[str] = ()
    skip_invalid: bool = False
    separator: str | None = None
    # what it learns from
    examples: str | None = None
    examples_format: str | None = None
    examples_sheet: str | None = None
    examples_columns: Sequence[str] = ()
    examples_header: bool | None = None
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
        from ..jobs.cluster import connect

        with connect(self.scheduler, self.workers, self.backend) as client:
            yield {"client": client, "checkpoint": self.checkpoint}

    @property
    def reading(self) -> "ReadOptions":
        from ..files.source import ReadOptions

        return ReadOptions(**{spec.name: getattr(self, spec.name) for spec in fields(ReadOptions)})

    @property
    def reading_examples(self) -> "ReadOptions":
        return replace(
            self.reading,
            format=self.examples_format,
            sheet=self.examples_sheet or self.sheet,
            columns=self.examples_columns,
            header=self.examples_header,
        )

    @property
    def reading_others(self) -> "ReadOptions":
        """For an input that has no flags of its own."""
        from ..files.source import ReadOptions

        return ReadOptions(encoding=self.encoding, skip_invalid=self.skip_invalid)

    def check(self, inputs: Sequence[str | None], outputs: Sequence[str | None] = ()) -> None:
        """Find a wrong path or backend before any long work."""
        from ..files.atomic import check_outputs
        from ..jobs.devices import select_backend

        inputs = [*inputs, self.examples, self.model]
        if inputs.count("-") > 1:
            raise InputError("standard input can be read once; give a file for the other input")
        if self.scheduler is not None and self.workers is not None:
            raise InputError("--scheduler and --workers do not go together; choose one")
        check_outputs([*outputs, self.output, self.report, self.save], inputs)
        if self.backend != "auto" and not self._on_cluster:
            select_backend(self.backend, self.threads)

    def load(self, kind: type[T]) -> T:
        from ..models import load

        model = load(str(self.model), **self.compute)
        if not isinstance(model, kind):
            found = type(model).__name__
            raise InputError(f"{self.model}: it holds a model of another kind ({found}); give a {kind.__name__}")
        return model

    def write(self, names: Sequence[str], batches: "Iterable[Batch]", headed: bool = False) -> None:
        from ..files.output import write_table

        write_table(self.output, names, batches, headed)

    def write_report(self, page: str) -> None:
        from ..files.output import write_text

        write_text(self.report, [page])


def sharing(command: Callable[..., None]) -> Callable[..., None]:
    """Pass the shared options to a command as one record, its first argument."""

    @wraps(command)
    def run(**options: Any) -> None:
        shared = {spec.name: options.pop(spec.name) for spec in fields(Shared) if spec.name in options}
        command(Shared(**shared), **options)

    return run
