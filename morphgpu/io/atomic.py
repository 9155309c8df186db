"""Files that appear whole or not at all. Devices, pipes and redirected streams are written in place."""

import errno
import os
import re
import secrets
import stat
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from morphgpu.errors import InputError, is_closed_pipe

PathLike = str | os.PathLike[str]

STDIN, STDOUT = "/dev/stdin", "/dev/stdout"  # these names serve on Windows too
COMPRESSED = (".gz", ".bz2", ".xz")
_TEMPORARY_SUFFIX = ".morphgpu.part"
_DESCRIPTOR = re.compile(rf"/(?:dev|proc/(?:self|{os.getpid()}))/fd/(\d+)")
_MAX_LINKS = 40
_CLOSED_SECONDS = 60  # on Windows a live temporary file is closed for a moment, before it is renamed


def plain_suffix(path: PathLike) -> str:
    """The extension in small letters, with none for compression: `.csv` for `words.CSV.gz`."""
    name = Path(os.fspath(path).lower())
    return Path(name.stem).suffix if name.suffix in COMPRESSED else name.suffix


def names_folder(path: PathLike) -> bool:
    """Whether it is a folder, or ends in a slash."""
    return os.fspath(path).endswith(("/", os.sep)) or os.path.isdir(path)


def write_failure(path: PathLike, error: OSError) -> InputError:
    cure = "free some space and run again" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "choose another path"
    if os.name == "nt" and isinstance(error, PermissionError) and os.path.isfile(path):
        cure = "if it is still open in a program, such as Excel, close it there; or choose another path"
    return InputError(f"{path}: cannot write it ({error.strerror or error}); {cure}")


def descriptor_of(path: PathLike) -> int | None:
    """The open descriptor that a path means: by name, as /dev/stdout does, or as the file that a stream goes to."""
    if os.fspath(path) == STDOUT:
        return 1
    name = os.path.abspath(path)
    for _ in range(_MAX_LINKS):
        if found := _DESCRIPTOR.fullmatch(name):
            return int(found[1])
        if not os.path.islink(name):
            break
        name = os.path.abspath(os.path.join(os.path.dirname(name), os.readlink(name)))
    for stream in (1, 2):
        with suppress(OSError):
            status = os.stat(path)
            if status.st_ino and os.path.samestat(status, os.fstat(stream)):  # Windows numbers no device or pipe
                return stream
    return None


def is_special(path: PathLike) -> bool:
    """Whether it is a device, a pipe or an open stream, which cannot be replaced."""
    try:
        return descriptor_of(path) is not None or not stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return False


@contextmanager
def replace_file(path: PathLike, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends well. Its extension may ask for compression."""
    if "\0" in os.fspath(path) or not os.fspath(path):
        raise InputError(f"{os.fspath(path)!r} cannot name a file; choose another path")
    try:
        with (
            _in_place(path) if is_special(path) else _via_temporary(path, durable) as file,
            _compressing(path, file) as packed,
        ):
            yield packed
    except BrokenPipeError:
        raise
    except OSError as error:
        if is_closed_pipe(error) and is_special(path):
            raise BrokenPipeError from error
        raise write_failure(path, error) from None


def _in_place(path: PathLike) -> BinaryIO:
    """Opening a descriptor's name again would lose its place, and so what was appended before."""
    descriptor = descriptor_of(path)
    return open(path if descriptor is None else os.dup(descriptor), "wb")


@contextmanager
def _compressing(path: PathLike, file: BinaryIO) -> Iterator[BinaryIO]:
    suffix = Path(path).suffix.lower()
    if suffix not in COMPRESSED:
        yield file
        return
    import bz2
    import gzip
    import lzma

    with ExitStack() as stack:
        if suffix == ".gz":  # with no name or date, so that the same content gives the same bytes
            packer = stack.enter_context(gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0))
        else:
            packer = stack.enter_context((bz2 if suffix == ".bz2" else lzma).open(file, "wb"))
        yield cast(BinaryIO, packer)


@contextmanager
def _via_temporary(path: PathLike, durable: bool) -> Iterator[BinaryIO]:
    if os.fspath(path).endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, "it names a folder")
    target = Path(os.path.realpath(path))
    if durable:
        remove_stale_temporaries(target)
    temporary, file = _new_temporary(target)
    try:
        with file:
            yield file
            file.flush()
            if durable:
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            if os.name != "posix":  # elsewhere an open file cannot be renamed
                file.close()
            temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _is_claimed(file: BinaryIO) -> bool:
    """Lock a temporary file. The system lifts the lock when its process dies, which is how a stale one is known."""
    if os.name != "posix":  # there, a file that is open cannot be removed
        return True
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _new_temporary(target: Path) -> tuple[Path, BinaryIO]:
    while True:
        temporary = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}{_TEMPORARY_SUFFIX}")
        file = temporary.open("xb+")
        try:
            is_ours = _is_claimed(file) and temporary.exists()  # another run may sweep it up before it is locked
        except OSError:  # a file system with no locks, on which nothing is swept up
            is_ours = True
        if is_ours:
            return temporary, file
        file.close()


def remove_stale_temporaries(target: Path) -> None:
    """Those beside `target` that killed runs left. Older releases named one only after its own target."""
    older = re.compile(rf"\.{re.escape(target.name[:100])}\.[0-9a-f]{{8}}\.part")
    with suppress(OSError), os.scandir(target.parent) as entries:
        for entry in entries:
            is_temporary = (entry.name.startswith(".") and entry.name.endswith(_TEMPORARY_SUFFIX)) or older.fullmatch(
                entry.name
            )
            if is_temporary and entry.is_file(follow_symlinks=False):
                with suppress(OSError):
                    _remove_if_stale(entry.path)


def _remove_if_stale(temporary: str) -> None:
    if os.name == "posix":
        with open(temporary, "rb+") as file:
            if _is_claimed(file):
                os.unlink(temporary)
    elif time.time() - os.path.getmtime(temporary) > _CLOSED_SECONDS:
        os.unlink(temporary)  # Windows refuses while its writer has it open
