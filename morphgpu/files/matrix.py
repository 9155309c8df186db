"""A float32 matrix as a `.npy` file, written a stripe of rows at a time through a memory map."""

import os
from collections.abc import Iterable

import numpy as np

from .atomic import PathLike, replace_file


def write_matrix(path: PathLike, shape: tuple[int, int], stripes: Iterable[np.ndarray]) -> None:
    with replace_file(path) as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": shape})
        file.flush()
        offset = file.tell()
        size = offset + 4 * shape[0] * shape[1]
        # A full disk kills a process that writes to a map, so claim the room first.
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), 0, size)
        file.truncate(size)
        for stripe in stripes:  # a map for each, so that the pages written do not pile up in this process
            np.memmap(file, "<f4", "r+", offset, stripe.shape)[:] = stripe
            offset += stripe.nbytes
