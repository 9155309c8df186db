"""Refusing, before any work is done, an output that cannot be written or would destroy another file of the run."""

import errno
import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from contextvars import ContextVar

from morphgpu.errors import InputError

from .atomic import descriptor_of, is_special, names_folder, write_failure

# The files that the run will write over or add to, by name. An input is compared with them as it is opened, so that it
# is found however it was given: by a link, by redirection, or by another file that names it.
_outputs: ContextVar[tuple[tuple[str, os.stat_result], ...]] = ContextVar("outputs", default=())


def refuse_if_output(file: int | str) -> None:
    """`file` is an input's descriptor or its path."""
    for name, output in _outputs.get():
        with suppress(OSError):
            if os.path.samestat(os.stat(file), output):
                raise InputError(f"{name} is also an input of this run; choose another name for the output")


def check_folder(folder: str) -> None:
    """Raises the OSError that making a file in it would. Only trying tells of quotas and read-only mounts."""
    import tempfile

    tempfile.TemporaryFile(dir=folder).close()


def _check_open(descriptor: int) -> None:
    if os.name == "posix":
        import fcntl

        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "it is not open for writing")


def _check_writable(path: str) -> None:
    if (descriptor := descriptor_of(path)) is not None:
        _check_open(descriptor)
        return
    if names_folder(path) or not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise InputError(f"{path}: cannot write it; give a file name in a folder that exists")
    is_replaced = not is_special(path)
    if os.path.exists(path) and not os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if is_replaced and os.name == "nt" and os.path.exists(path):
        open(path, "rb+").close()  # a program that has it open, as Excel does, forbids this and replacing it alike
    if is_replaced:
        check_folder(os.path.dirname(os.path.realpath(path)))


def plan_outputs(outputs: Iterable[str], uses_stdout: bool) -> None:
    """Check the outputs of a run, and from now on refuse any input that is one of them."""
    existing = []
    replaced: set[str] = set()
    for path in outputs:
        try:
            _check_writable(path)
            if not is_special(path):
                if os.path.realpath(path) in replaced:
                    raise InputError(f"{path} is named for two outputs; give each its own name")
                replaced.add(os.path.realpath(path))
        except OSError as error:
            raise write_failure(path, error) from None
        with suppress(OSError):
            existing.append((path, os.stat(path)))
    if uses_stdout:
        try:
            _check_open(1)
            existing.append(("standard output", os.fstat(1)))
        except OSError as error:
            raise write_failure("standard output", error) from None
    _outputs.set(tuple((name, found) for name, found in existing if stat.S_ISREG(found.st_mode)))
