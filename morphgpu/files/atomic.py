"""Files that appear whole or not at all."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError

PathLike = str | os.PathLike[str]


def write_failure(path: PathLike, error: OSError) -> InputError:
    cure = "free some space and run again" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "choose another path"
    return InputError(f"{path}: cannot write it ({error.strerror or error}); {cure}")


@contextmanager
def replace_file(path: PathLike, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A new file beside `path`, which takes its place only if the block ends well."""
    target = Path(path)
    draft = None
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            with target.open("wb") as stream:
                yield stream
            return
        target = target.resolve()
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        with draft.open("xb+") as file:
            yield file
            file.flush()
            if durable:
                os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        if draft is not None and draft.exists():
            draft.unlink()


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any work is done, outputs that cannot be written or that would destroy another file of the run."""
    read = [Path(path) for path in inputs if path is not None and path != "-" and os.path.isfile(path)]
    written: set[Path] = set()
    for target in (Path(path) for path in outputs if path is not None and path != "-"):
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise InputError(f"{target}: cannot write it; give a file name in a folder that exists")
        if target.is_file() and any(map(target.samefile, read)):
            raise InputError(f"{target} is also an input of this run; choose another name for the output")
        if target.resolve() in written and not target.is_char_device():
            raise InputError(f"{target} is named for two outputs; give each its own name")
        written.add(target.resolve())
