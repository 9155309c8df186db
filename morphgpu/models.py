"""Opening a model file of any kind."""

from importlib import import_module
from typing import Any

from .backends import thread_count
from .files.archive import damage_reported
from .files.atomic import PathLike
from .files.model_file import read_model

_KINDS = {
    "segmenter": ("segment", "Segmenter"),
    "inflector": ("inflect", "Inflector"),
    "aligner": ("cognates", "Alignment"),
}


def load(path: PathLike, *, backend: str = "auto", threads: int | None = None) -> Any:
    """The Segmenter, Inflector or Alignment that was saved to `path`. Loading runs no code from the file."""
    thread_count(threads)
    with damage_reported(path):
        header, arrays = read_model(path)
        package, name = _KINDS[header["kind"]]
        return getattr(import_module(f"{__package__}.{package}"), name)._restore(header, arrays, backend, threads)
