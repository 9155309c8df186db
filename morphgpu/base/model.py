"""The base of everything that can be saved: its fitted state, its model file, pickling, and inference as a job."""

import io
import json
from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

from morphgpu.backends import Backend
from morphgpu.docstrings import documented
from morphgpu.errors import ModelError
from morphgpu.io.archive import Arrays, damage_reported, read_archive, write_archive
from morphgpu.io.atomic import PathLike
from morphgpu.progress import note
from morphgpu.runtime.devices import select_backend
from morphgpu.runtime.execution import Execution
from morphgpu.runtime.inference import Inference, InferenceJob, run_inference
from morphgpu.runtime.probe import Trial

from .model_file import check_version, with_version, write_model
from .serialisation import Header, Stored

State = TypeVar("State")  # what a fit produces; it is never changed
Restored = TypeVar("Restored", bound="StoredModel[Any]")


class _PublicClass:
    """Pickles as `morphgpu.Name`, and not by the private module that defines the class."""

    def __init__(self, name: str) -> None:
        self._path = f"morphgpu:{name}"

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve_name, (self._path,)


class StoredModel(Generic[State]):
    """A subclass says how its fitted state is made, and how it is laid out in a model file."""

    _kind: ClassVar[str]  # as a model file names it

    def __init__(self, backend: str | Backend, threads: int | None) -> None:
        self.backend = backend
        self.threads = threads
        self._state: State | None = None
        self._training_digest: str | None = None  # of the data and options of its fit; a model file does not have it

    def _commit(self, state: State) -> Self:
        """The last step of a fit, and the only one that changes the fitted state."""
        self._state = state
        return self

    def _check_fitted(self) -> None:
        if self._state is None:
            from .not_fitted import NotFittedError

            cure = "call fit, or open a saved one with morphgpu.load"
            raise NotFittedError(f"this {type(self).__name__} has learnt nothing yet; {cure}")

    @property
    def _fitted(self) -> State:
        self._check_fitted()
        return cast(State, self._state)

    def _select_backend(self, seconds: float = 0, trial: Trial | None = None) -> Backend:
        return select_backend(self.backend, self.threads, seconds, trial)

    # The model file.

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

    # A pickle holds a model file's header and arrays, and names no private class.

    def __reduce__(self) -> tuple[Any, ...]:
        kind = type(self)
        is_ours = kind.__module__.startswith("morphgpu.")
        return object.__new__, (_PublicClass(kind.__name__) if is_ours else kind,), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        pickled: dict[str, Any] = {"backend": self.backend, "threads": self.threads}
        if self._state is not None:
            header, arrays = self._stored()
            pickled |= {"header": json.dumps(with_version(header)), "arrays": dict(arrays)}
        return pickled

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        vars(self).update(vars(self._unpickled(pickled)))

    @classmethod
    def _unpickled(cls, pickled: dict[str, Any]) -> Self:
        header = json.loads(pickled["header"])
        check_version("this pickle", header)
        return cls._restore(header, Arrays(pickled["arrays"]), pickled["backend"], pickled["threads"])

    def __copy__(self) -> Self:
        copied = object.__new__(type(self))
        vars(copied).update(vars(self))
        return copied

    # Inference as a job, for a cluster or a checkpoint.

    def _task(self, name: str) -> Callable[..., list[Any]]:
        """The function of a slice of each input column, then any arguments. A checkpoint stores its name."""
        raise NotImplementedError

    def _run_job(self, inference: Inference, execution: Execution) -> list[Any]:
        load_task = partial(_load_task, type(self))
        job = InferenceJob(load_task, self._archive(self._training_digest), inference)
        if execution.checkpoint is None:
            return run_inference(job, execution)

        from morphgpu.runtime.checkpoint import is_format_1, read_model_file

        if is_format_1(execution.checkpoint):
            from morphgpu.compat.checkpoint_v1 import resumed_job

            return run_inference(resumed_job(self, job, execution.checkpoint), execution)
        held = read_model_file(execution.checkpoint)
        if held and self._can_resume_with(held):
            job = InferenceJob(load_task, held, inference)
        return run_inference(job, execution)

    def _archive(self, training_digest: str | None = None) -> bytes:
        """A model file that is not compressed."""
        header, arrays = self._stored()
        if training_digest:
            header["training_digest"] = training_digest
        archive = io.BytesIO()
        write_archive(archive, with_version(header), arrays, pack=False)
        return archive.getvalue()

    def _can_resume_with(self, model_file: bytes) -> bool:
        """Whether a checkpoint's model is this one, or was fitted on the same data with the same options."""
        try:
            with damage_reported("the checkpoint's model"):
                header, arrays = read_archive(io.BytesIO(model_file))
                check_version("the checkpoint's model", header)
                held = self._restore(header, arrays, self.backend, self.threads)
        except ModelError:
            return False
        if held._archive() == self._archive():
            return True
        if self._training_digest is None or header.get("training_digest") != self._training_digest:
            return False
        note("the checkpoint goes on with its own model, which was fitted on the same data but differs from this one")
        return True


def _load_task(
    kind: type[StoredModel[Any]], model_file: bytes, name: str, backend: Backend
) -> Callable[..., list[Any]]:
    header, arrays = read_archive(io.BytesIO(model_file))
    return kind._restore(header, arrays, backend, None)._task(name)


# What the rest of the package needs of a model. As methods, these would be public.


def is_fitted(model: StoredModel[State]) -> bool:
    return model._state is not None


def fitted_state(model: StoredModel[State]) -> State:
    return model._fitted


def store(model: StoredModel[State]) -> tuple[Header, Stored]:
    return model._store()


def restore(kind: type[Restored], header: Header, arrays: Arrays, backend: str, threads: int | None) -> Restored:
    return kind._restore(header, arrays, backend, threads)
