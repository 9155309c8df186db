"""The container of model files and checkpoint tiles: a zip of one JSON header and plain arrays. It holds no code."""

import json
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import prod
from typing import Any, BinaryIO

import numpy as np

from morphgpu.errors import InputError, ModelError

from .atomic import PathLike

MAX_ARRAY_BYTES = 2**31  # all the arrays of one file together
MAX_HEADER_BYTES = 2**26
_HEADER = "header.json"
_DTYPES = ("|b1", "|u1", "<i2", "<i4", "<i8", "<f4", "<f8")


def write_archive(
    file: BinaryIO, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray], *, pack: bool = True
) -> None:
    """The same content gives the same bytes: entries are sorted and carry no dates."""
    listing = {}
    contents = {}
    for name, array in sorted(arrays.items()):
        stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        listing[name] = [stored.dtype.str, stored.shape]
        contents[name] = stored.tobytes()
    described = json.dumps({**header, "arrays": listing}, sort_keys=True).encode()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in {_HEADER: described, **contents}.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 3  # Unix, whatever wrote it
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED if pack else zipfile.ZIP_STORED, compresslevel=3)


def check_sizes(file: BinaryIO) -> None:
    """The limits within which an archive is read."""
    with zipfile.ZipFile(file) as archive:
        _check_sizes(archive)


def _check_sizes(archive: zipfile.ZipFile) -> None:
    if archive.getinfo(_HEADER).file_size > MAX_HEADER_BYTES:
        raise InputError(f"its header is over the limit of {MAX_HEADER_BYTES >> 20} MiB")
    if sum(entry.file_size for entry in archive.infolist() if entry.filename != _HEADER) > MAX_ARRAY_BYTES:
        raise InputError(f"its arrays are over the limit of {MAX_ARRAY_BYTES >> 30} GiB")


def read_archive(file: PathLike | BinaryIO) -> tuple[dict[str, Any], "Arrays"]:
    with zipfile.ZipFile(file) as archive:
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in archive.infolist()):
            raise InputError("an unknown compression")
        _check_sizes(archive)
        header = json.loads(_read(archive, _HEADER))
        listing = header.pop("arrays")
        return header, Arrays({name: _read_array(archive, name, *layout) for name, layout in listing.items()})


def _read_array(archive: zipfile.ZipFile, name: str, dtype: str, shape: list[int]) -> np.ndarray:
    if dtype not in _DTYPES or archive.getinfo(name).file_size != prod(map(int, shape)) * np.dtype(dtype).itemsize:
        raise InputError(f"{name} has a wrong type or size")
    return np.frombuffer(_read(archive, name), dtype).reshape(shape)


@contextmanager
def damage_reported(name: object) -> Iterator[None]:
    """Whatever a damaged file makes the parsers raise becomes one ModelError."""
    import lzma

    unpacking = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, EOFError)
    faults = (*unpacking, RuntimeError, OSError, ArithmeticError)
    try:
        yield
    except ModelError:
        raise
    except (*faults, LookupError, TypeError, ValueError, AttributeError) as error:
        if isinstance(error, OSError) and error.filename is not None:
            raise ModelError(f"{name}: {error.strerror}; check the path") from None
        raise ModelError(f"{name}: damaged, or not a morphgpu model ({error}); copy or train it again") from None


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as entry:
        return entry.read(archive.getinfo(name).file_size + 1)  # never more than it declares


class Arrays(dict[str, np.ndarray]):
    """Arrays from a file. A loader takes each through `checked`, so that no kernel meets a wrong shape or index."""

    def checked(
        self, name: str, dtype: type, shape: tuple[int | None, ...], low: float = -1e18, high: float = 1e18
    ) -> np.ndarray:
        """The array, if it has this type and shape (None is any size) and values from `low` to `high`."""
        array = self[name]
        if array.dtype != dtype or array.ndim != len(shape):
            raise InputError(f"{name} has a wrong type")
        if any(size not in (None, found) for size, found in zip(shape, array.shape, strict=True)):
            raise InputError(f"{name} has a wrong shape")
        if array.size and not (low <= array.min() and array.max() <= high):
            raise InputError(f"{name} has a value out of range")
        return array
