"""A folder of finished tiles, from which an interrupted job goes on. docs/scaling.md describes the format."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np
from filelock import FileLock, Timeout

from morphgpu.errors import ModelError, check_range
from morphgpu.io.archive import damage_reported, read_archive, write_archive
from morphgpu.io.atomic import PathLike, replace_file, write_failure
from morphgpu.io.paths import check_folder
from morphgpu.progress import note

from .job import Result

FORMAT_VERSION = 2  # it adds the model, and has other rules for text: see legacy.py
_MANIFEST = "checkpoint.json"
_MODEL = "model.checkpoint"
_LOCK = "lock"
_RESERVED = ".checkpoint"  # an empty file, in a folder that holds a run's other outputs before its manifest
_TRAINING = "training.checkpoint"  # a folder within the job's own
_IN_USE = "another run is using this checkpoint; wait for it, or give another folder"


class Identified(Protocol):
    def identity(self) -> Iterator[bytes]:
        """The input, and the options that affect the result."""


def job_digest(job: Identified) -> str:
    digest = hashlib.sha256()
    for part in job.identity():
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()


def read_manifest(folder: PathLike) -> dict[str, Any]:
    """Empty if it is absent or damaged. Entering the checkpoint will say what is wrong."""
    try:
        return dict(json.loads(Path(folder, _MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def is_format_1(folder: PathLike) -> bool:
    return read_manifest(folder).get("version") == 1


def training_folder(folder: PathLike) -> Path:
    return Path(folder, _TRAINING)


def read_model_file(folder: PathLike) -> bytes | None:
    try:
        return Path(folder, _MODEL).read_bytes()
    except OSError:
        return None


def _is_own(path: Path) -> bool:
    return path.name in (_MANIFEST, _MODEL, _LOCK, _RESERVED, _TRAINING) or path.suffix in (".part", ".tile")


def _refuse_foreign(folder: Path) -> None:
    is_ours = (folder / _MANIFEST).exists() or (folder / _RESERVED).exists()
    if not is_ours and not all(map(_is_own, folder.iterdir())):
        raise ModelError(f"{folder}: it holds other files; give a new or empty folder for the checkpoint")


def check_checkpoint(folder: PathLike, outputs: Iterable[str]) -> None:
    """Find before any work that a folder cannot serve. If some of the run's `outputs` go into it, it is made now."""
    try:
        folder = Path(folder)
        real = Path(os.path.realpath(folder))
        inside = [path for path in map(Path, map(os.path.realpath, outputs)) if path.is_relative_to(real)]
        if clash := next((path for path in inside if path == real or _is_own(path)), None):
            raise ModelError(f"{clash}: the checkpoint needs this name; choose another for the output")
        existing = next(path for path in (folder, *folder.absolute().parents) if _is_there(path))
        check_folder(str(existing))
        if existing == folder:
            _refuse_foreign(folder)
        if (folder / _LOCK).exists():
            with FileLock(folder / _LOCK, timeout=0):
                pass
        if inside and not (folder / _MANIFEST).exists():
            folder.mkdir(parents=True, exist_ok=True)
            (folder / _RESERVED).touch()
    except Timeout:
        raise ModelError(f"{folder}: {_IN_USE}") from None
    except OSError as error:
        raise write_failure(folder, error) from None


def _is_there(path: Path) -> bool:
    """A path that could never exist is an OSError."""
    try:
        path.lstat()
    except FileNotFoundError:
        return False
    return True


class Checkpoint:
    """Entering it locks the folder, and makes sure that it is this job's."""

    def __init__(self, folder: PathLike, job: Identified, step: int, model_file: bytes | None = None) -> None:
        self._model_file = model_file
        self._folder = Path(folder)
        self.step = step
        self._manifest = {
            "format": "morphgpu-checkpoint",
            "version": 1 if is_format_1(folder) else FORMAT_VERSION,
            "digest": job_digest(job),
            "step": self.step,
        }
        self._lock = FileLock(self._folder / _LOCK, timeout=0, thread_local=False)  # the system frees it if we die

    def __enter__(self) -> Self:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            _refuse_foreign(self._folder)
            self._lock.acquire()
        except Timeout:
            raise ModelError(f"{self._folder}: {_IN_USE}") from None
        except OSError as error:
            raise write_failure(self._folder, error) from None
        try:
            self._claim()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def _error(self, problem: str) -> ModelError:
        return ModelError(f"{self._folder}: {problem}")

    def _claim(self) -> None:
        path = self._folder / _MANIFEST
        if not path.exists():
            with replace_file(path) as file:
                file.write(json.dumps(self._manifest).encode())
            (self._folder / _RESERVED).unlink(missing_ok=True)
        try:
            found = json.loads(path.read_bytes())
            is_newer = found["version"] > FORMAT_VERSION
            if not is_newer:
                self.step = found["step"]  # whatever a release would choose for a new job
                check_range("its step", self.step, 1, whole=True)
                self._manifest["step"] = self.step
        except (OSError, ValueError, LookupError, TypeError):
            problem = "it is damaged; delete this one file, and the tiles of this job are kept"
            raise ModelError(f"{path}: {problem}") from None
        if is_newer:
            raise self._error("a newer release wrote this checkpoint; upgrade morphgpu")
        if found != self._manifest:
            raise self._error("this checkpoint is of another job, with other input or options; give another folder")
        if self._model_file and read_model_file(self._folder) != self._model_file:
            with replace_file(self._folder / _MODEL) as file:
                file.write(self._model_file)
        for temporary in self._folder.glob(".*.tile.*.part"):  # not those of a result that is kept beside the tiles
            temporary.unlink()

    def _path(self, task: int) -> Path:
        return self._folder / f"{task:08}.tile"

    def has(self, task: int) -> bool:
        """Whether the task's tile is here and whole."""
        if not self._path(task).exists():
            return False
        try:
            self.read(task)
        except ModelError:
            note(f"{self._path(task)} is damaged, and will be computed again")
            return False
        return True

    def read(self, task: int) -> Result:
        with damage_reported(self._path(task)):
            header, arrays = read_archive(self._path(task))
            if header != {**self._manifest, "task": task}:
                raise ValueError("a tile of another job")
            return tuple(arrays[str(number)] for number in range(len(arrays)))

    def write(self, task: int, result: Result) -> None:
        arrays = {str(number): array for number, array in enumerate(result)}
        # Not waiting for the disk is safe here: a tile that a power cut spoils fails its checksum.
        with replace_file(self._path(task), durable=False) as file:
            write_archive(file, {**self._manifest, "task": task}, arrays, pack=False)


@dataclass(frozen=True)
class TrainingState:
    """The arrays of a long training after its latest round, as one tile. With no checkpoint, nothing is kept."""

    checkpoint: Checkpoint | None

    def latest(self, blank: Sequence[np.ndarray]) -> tuple[int, list[np.ndarray]]:
        """The rounds that are done, and the arrays, which are like the `blank` ones that training begins with."""
        if self.checkpoint is None or not self.checkpoint.has(0):
            return 0, list(blank)
        done, *arrays = self.checkpoint.read(0)
        note(f"training goes on from its checkpoint, after {done.item():,} rounds")
        return done.item(), [array.reshape(like.shape) for array, like in zip(arrays, blank, strict=True)]

    def keep(self, done: int, arrays: Sequence[Any]) -> None:
        if self.checkpoint is not None:
            self.checkpoint.write(0, (np.array([done]), *map(np.asarray, arrays)))


@contextmanager
def training_checkpoint(folder: PathLike | None, training: Identified) -> Iterator[TrainingState]:
    """It has a folder of its own inside `folder`, so that the job that applies the model can be kept there too."""
    if folder is None:
        yield TrainingState(None)
        return
    check_checkpoint(folder, ())
    with Checkpoint(training_folder(folder), training, step=1) as checkpoint:
        yield TrainingState(checkpoint)
