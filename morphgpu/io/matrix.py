"""A matrix as a `.npy` file, written a chunk of rows at a time."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from .atomic import COMPRESSED, PathLike, is_special, replace_file


def can_be_mapped(path: PathLike) -> bool:
    return Path(path).suffix.lower() not in COMPRESSED and not is_special(path)


def write_matrix(path: PathLike, shape: tuple[int, int], dtype: np.dtype, chunks: Iterable[np.ndarray]) -> None:
    stored = dtype.newbyteorder("<")
    with replace_file(path) as file:
        np.lib.format.write_array_header_1_0(file, {"descr": stored.str, "fortran_order": False, "shape": shape})
        if can_be_mapped(path) and hasattr(os, "posix_fallocate"):  # so that a full disk is found before the work
            os.posix_fallocate(file.fileno(), 0, file.tell() + stored.itemsize * shape[0] * shape[1])
        for chunk in chunks:
            file.write(np.ascontiguousarray(chunk, stored).reshape(-1).view(np.uint8).data)
