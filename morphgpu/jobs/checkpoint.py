"""A folder of finished tiles, from which an interrupted job goes on. docs/scaling.md describes the format."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from ..errors import ModelError
from ..files.archive import damage_reported, read_archive, write_archive
from ..files.atomic import replace_file, write_failure
from ..progress import note
from . import Job, Result

FORMAT_VERSION = 1
_MANIFEST, _LOCK = "checkpoint.json", "lock"


class Checkpoint:
    def __init__(self, folder: str | os.PathLike[str], job: Job) -> None:
        self._folder, digest = Path(folder), hashlib.sha256()
        for part in job.identity():
            digest.update(len(part).to_bytes(8, "little") + part)
        self._manifest = {
            "format": "morphgpu-checkpoint",
            "version": FORMAT_VERSION,
            "digest": digest.hexdigest(),
            "step": job.step,
        }
        self._lock = FileLock(self._folder / _LOCK, timeout=0, thread_local=False)  # the system frees it if we die

    def __enter__(self) -> Self:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            foreign = [
                path for path in self._folder.iterdir() if path.name != _LOCK and path.suffix not in (".part", ".tile")
            ]
            if foreign and not (self._folder / _MANIFEST).exists():
                raise ModelError(f"{self._folder}: it holds other files; give a new or empty folder for the checkpoint")
            self._lock.acquire()
        except Timeout:
            raise ModelError(
                f"{self._folder}: another run is using this checkpoint; wait for it, or give another folder"
            ) from None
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

    def _claim(self) -> None:
        path = self._folder / _MANIFEST
        if not path.exists():
            with replace_file(path) as file:
                file.write(json.dumps(self._manifest).encode())
        try:
            found = json.loads(path.read_bytes())
            newer = found["version"] > FORMAT_VERSION
        except (OSError, ValueError, LookupError, TypeError):
            raise ModelError(
                f"{path}: it is damaged; delete this one file, and the tiles of this job are kept"
            ) from None
        if newer:
            raise ModelError(f"{self._folder}: a newer release wrote this checkpoint; upgrade morphgpu")
        if found != self._manifest:
            raise ModelError(
                f"{self._folder}: this checkpoint is of another job, with other input or options; give another folder"
            )
        for draft in self._folder.glob(".*.part"):
            draft.unlink()

    def _path(self, task: int) -> Path:
        return self._folder / f"{task:08}.tile"

    def finished(self, tasks: Iterable[int]) -> set[int]:
        """The tasks whose tiles are here and whole."""
        found = set()
        for task in (task for task in tasks if self._path(task).exists()):
            try:
                self.read(task)
                found.add(task)
            except ModelError:
                note(f"{self._path(task)} is damaged, and will be computed again")
        return found

    def read(self, task: int) -> Result:
        with damage_reported(self._path(task)):
            header, arrays = read_archive(self._path(task))
            if header != {**self._manifest, "task": task}:
                raise ValueError("a tile of another job")
            return tuple(arrays[str(number)] for number in range(len(arrays)))

    def write(self, task: int, result: Result) -> None:
        # Not waiting for the disk is safe here: a tile that a power cut spoils fails its checksum.
        with replace_file(self._path(task), durable=False) as file:
            write_archive(
                file,
                {**self._manifest, "task": task},
                {str(number): array for number, array in enumerate(result)},
                pack=False,
            )
