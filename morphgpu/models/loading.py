"""`load`: from a model file to the learner that it holds."""

from importlib import import_module
from typing import TYPE_CHECKING

from ..backends import thread_count
from ..files.archive import damage_reported
from ..files.atomic import PathLike
from ..files.model_file import read_model
from ..learning.learner import restore

if TYPE_CHECKING:
    from ..cognates import Alignment
    from ..gloss import Glosser
    from ..inflect import Inflector
    from ..segment import Segmenter
    from ..similarity import Index

# The package and the class of each kind. Only the one that a file needs is imported.
_KINDS = {
    "segmenter": ("..segment", "Segmenter"),
    "inflector": ("..inflect", "Inflector"),
    "aligner": ("..cognates", "Alignment"),
    "glosser": ("..gloss", "Glosser"),
    "index": ("..similarity", "Index"),
}


def load(
    path: PathLike, *, backend: str = "auto", threads: int | None = None
) -> "Segmenter | Inflector | Alignment | Index | Glosser":
    """The model or Index that was saved to `path`. Loading runs no code from the file.

    >>> morphgpu.Index(["cart", "card"]).save("words.index")
    >>> morphgpu.load("words.index").words
    ['cart', 'card']
    """
    thread_count(threads)
    with damage_reported(path):
        header, arrays = read_model(path)
        package, name = _KINDS[header["kind"]]
        kind = getattr(import_module(package, __package__), name)
        return restore(kind, header, arrays, backend, threads)
