"""`load`: from a model file to the learner that it holds."""

from pkgutil import resolve_name
from typing import Any, TypeVar, overload

from morphgpu.backends import thread_count
from morphgpu.base.model import restore
from morphgpu.base.model_file import read_model
from morphgpu.docstrings import documented
from morphgpu.errors import InputError
from morphgpu.io.archive import damage_reported
from morphgpu.io.atomic import PathLike

# The public class of each kind. Only the one that a file needs is imported.
_CLASSES = {
    "segmenter": "Segmenter",
    "inflector": "Inflector",
    "aligner": "Alignment",
    "glosser": "Glosser",
    "lemmatiser": "Lemmatiser",
    "index": "Index",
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
    Segmenter, Inflector, Lemmatiser, Glosser, Alignment or Index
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
        name = _CLASSES[header["kind"]]
        model = restore(resolve_name(f"morphgpu:{name}"), header, arrays, backend, threads)
    if kind and not isinstance(model, kind):
        raise InputError(f"{path}: it holds a model of another kind ({name}); give a {kind.__name__}")
    return model
