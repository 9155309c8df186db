"""The base of everything that can be saved: fit then commit, save and restore."""

import io
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

from ..backends import Backend
from ..docstrings import documented
from ..files.archive import Arrays, write_archive
from ..files.atomic import PathLike
from ..files.model_file import write_model
from ..jobs.devices import select_backend
from ..jobs.probe import Trial
from .spread import ModelJob
from .stored import Header, Stored

L = TypeVar("L")  # a learner's record of what it has learnt; it is never changed
Restored = TypeVar("Restored", bound="Learner[Any]")


class Learner(Generic[L]):
    """A subclass says how its record is made, and how it is laid out in a file."""

    _kind: ClassVar[str]  # as a model file names it
    # Keys of the header that follow from the rest, and that a checkpoint of format version 1 did not know.
    _not_in_identity: ClassVar[tuple[str, ...]] = ()

    def __init__(self, backend: str | Backend, threads: int | None) -> None:
        self.backend = backend
        self.threads = threads
        self._record: L | None = None

    def _commit(self, record: L) -> Self:
        """The last step of a fit, and the only one that changes the learner."""
        self._record = record
        return self

    def _check_fitted(self) -> None:
        if self._record is None:
            from .not_fitted import NotFittedError

            cure = "call fit, or open a saved one with morphgpu.load"
            raise NotFittedError(f"this {type(self).__name__} has learnt nothing yet; {cure}")

    @property
    def _learnt(self) -> L:
        self._check_fitted()
        return cast(L, self._record)

    def _select_backend(self, seconds: float = 0, trial: Trial | None = None) -> Backend:
        return select_backend(self.backend, self.threads, seconds, trial)

    def _store(self) -> tuple[Header, Stored]:
        raise NotImplementedError

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        raise NotImplementedError

    def _stored(self) -> tuple[Header, Stored]:
        header, arrays = self._store()
        return {"kind": self._kind, **header}, arrays

    @documented()
    def save(self, path: PathLike) -> None:
        """Write a model file, which `morphgpu.load` opens in this release and in later ones.

        Parameters
        ----------
        path
            The file. It is replaced whole or not at all.
        """
        write_model(path, *self._stored())

    def _as_job(self, call: str, columns: list[list[str]], *arguments: int, words_a_second: float) -> ModelJob:
        header, arrays = self._stored()
        apart = {key: header.pop(key) for key in self._not_in_identity if key in header}
        stored = io.BytesIO()
        write_archive(stored, header, arrays, pack=False)
        numbers = tuple(map(int, arguments))
        return ModelJob(self._restore, stored.getvalue(), apart, call, columns, numbers, words_a_second)


# What the rest of the package needs of a learner. As methods, these would be public.


def is_fitted(learner: Learner[L]) -> bool:
    return learner._record is not None


def learnt_by(learner: Learner[L]) -> L:
    return learner._learnt


def store(learner: Learner[L]) -> tuple[Header, Stored]:
    return learner._store()


def restore(kind: type[Restored], header: Header, arrays: Arrays, backend: str, threads: int | None) -> Restored:
    return kind._restore(header, arrays, backend, threads)
