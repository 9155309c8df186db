"""`load`: from a model file to the learner that it holds."""

from importlib import import_module
from typing import Any, TypeVar, overload

from ..backends import thread_count
from ..docstrings import documented
from ..errors import InputError
from ..files.archive import damage_reported
from ..files.atomic import PathLike
from ..files.model_file import read_model
from ..learning.learner import restore

# The package and the class of each kind. Only the one that a file needs is imported.
_KINDS = {
    "segmenter": ("..segment", "Segmenter"),
    "inflector": ("..inflect", "Inflector"),
    "aligner": ("..cognates", "Alignment"),
    "glosser": ("..gloss", "Glosser"),
    "index": ("..similarity", "Index"),
}


Kind = TypeVar("Kind")


@overload
def load(path: PathLike, kind: None = None, *, backend: str = "auto", threads: int | None = None) -> Any: ...
@overload
def load(path: PathLike, kind: type[Kind], *, backend: str = "auto", threads: int | None = None) -> Kind: ...
@documented()
def load(path: PathLike, kind: type[Kind] | None = None, *, backend: str = "auto", threads: int | None = None) -> Any:
    """Open a saved model or index. No code from the file is run.

    Parameters
    ----------
    path
        The file that `save` wrote.
    kind
        The class that it must hold, which a type checker then knows. None takes any.

    Returns
    -------
    Segmenter, Inflector, Glosser, Alignment or Index
        Whichever the file holds.

    Examples
    --------
    >>> morphgpu.Index(["cart", "card"]).save("words.index")
    >>> morphgpu.load("words.index").words
    ['cart', 'card']
    """
    thread_count(threads)
    with damage_reported(path):
        header, arrays = read_model(path)
        package, name = _KINDS[header["kind"]]
        model = restore(getattr(import_module(package, __package__), name), header, arrays, backend, threads)
    if kind and not isinstance(model, kind):
        raise InputError(f"{path}: it holds a model of another kind ({name}); give a {kind.__name__}")
    return model
