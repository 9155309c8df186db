"""Model files: an archive with a kind and a format version. docs/model-files.md describes them."""

import io
import os
from collections.abc import Mapping
from typing import IO, Any, BinaryIO

import numpy as np

from morphgpu.errors import InputError, ModelError
from morphgpu.io.archive import MAX_ARRAY_BYTES, MAX_HEADER_BYTES, Arrays, check_sizes, read_archive, write_archive
from morphgpu.io.atomic import STDIN, PathLike, replace_file
from morphgpu.io.streams import decompressed

FORMAT_VERSION = 2  # each key that it adds is optional, and its absence means what version 1 did
NARROWED_VERSION = 3  # only for an index's removed words or a segmenter's constraints, which an earlier release ignores


def with_version(header: Mapping[str, Any]) -> dict[str, Any]:
    return {"format": "morphgpu-model", "version": FORMAT_VERSION, **header}


def check_version(name: object, header: Mapping[str, Any]) -> None:
    if header["format"] != "morphgpu-model" or header["version"] < 1:
        raise InputError("another format")
    if header["version"] > NARROWED_VERSION:
        raise ModelError(f"{name}: its format version {header['version']} is newer than this release; upgrade morphgpu")


def write_model(path: PathLike, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    """It is packed in memory, since a zip that is written to a pipe has other bytes than one in a file."""
    packed = io.BytesIO()
    try:
        write_archive(packed, with_version(header), arrays)
        check_sizes(packed)
    except InputError as error:
        raise InputError(f"{path}: this model could not be opened again, as {error}; learn from fewer words") from None
    with replace_file(path) as file:
        file.write(packed.getbuffer())


def _read_whole(file: IO[bytes]) -> BinaryIO:
    """A zip is read from its end, which a pipe or a compressed file does not allow."""
    head = file.read(4)
    if head != b"PK\x03\x04":
        raise InputError("another format")
    return io.BytesIO(head + file.read(MAX_ARRAY_BYTES + 2 * MAX_HEADER_BYTES))


def read_model(path: PathLike) -> tuple[dict[str, Any], Arrays]:
    is_stdin = os.fspath(path) == STDIN
    with open(0 if is_stdin else path, "rb", closefd=not is_stdin) as file:
        plain = decompressed(file)
        is_random_access = plain is file and file.seekable() and not is_stdin
        header, arrays = read_archive(file if is_random_access else _read_whole(plain))
    check_version(path, header)
    return header, arrays
