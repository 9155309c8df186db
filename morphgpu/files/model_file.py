"""Model files: an archive with a kind and a format version. docs/model-files.md describes them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, ModelError
from .archive import Arrays, read_archive, write_archive
from .atomic import PathLike, replace_file

FORMAT_VERSION = 1


def write_model(path: PathLike, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    with replace_file(path) as file:
        write_archive(file, {"format": "morphgpu-model", "version": FORMAT_VERSION, **header}, arrays)


def read_model(path: PathLike) -> tuple[dict[str, Any], Arrays]:
    header, arrays = read_archive(path)
    if header["format"] != "morphgpu-model" or header["version"] < 1:
        raise InputError("another format")
    if header["version"] > FORMAT_VERSION:
        raise ModelError(f"{path}: its format version {header['version']} is newer than this release; upgrade morphgpu")
    return header, arrays
