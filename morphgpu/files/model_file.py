"""Model files: an archive with a kind and a format version. docs/model-files.md describes them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError, ModelError
from ..words import Words, offsets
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


def checked_strings(values: Any, *, distinct: bool = True) -> list[str]:
    if not (isinstance(values, list) and all(isinstance(value, str) and value for value in values)):
        raise InputError("a list of strings holds something else")
    if distinct and len(set(values)) < len(values):
        raise InputError("a list of strings has repeats")
    return values


def store_words(name: str, words: Words) -> dict[str, np.ndarray]:
    return {f"{name}.symbols": words.symbols.astype(np.int32), f"{name}.lengths": words.lengths}


def restore_words(
    arrays: Arrays, name: str, alphabet_size: int, *, count: int | None = None, shortest: int = 1
) -> Words:
    starts = offsets(arrays.checked(f"{name}.lengths", np.int32, (count,), shortest, 2**20))
    return Words(arrays.checked(f"{name}.symbols", np.int32, (int(starts[-1]),), 0, alphabet_size - 1), starts)
