"""The fused kernels' source, and the check of arguments against their signatures, which no launcher makes for us."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

_FOLDER = Path(__file__).parent
_KINDS = {"i": "int", "u": "uint", "f": "float"}


class Parameter(NamedTuple):
    name: str
    dtype: np.dtype | None  # None for `void*`
    pointer: bool
    read_only: bool


@cache
def source() -> str:
    """All the bodies as one text, since NVRTC is given no files to include."""
    headers = re.findall(r'#include "(.+)"', (_FOLDER / "all.h").read_text("utf-8"))
    return "\n".join((_FOLDER / header).read_text("utf-8") for header in headers)


def digest() -> int:
    """A build keeps this, since one of other headers would read its arguments wrongly."""
    return crc32(b"".join(header.read_bytes() for header in sorted(_FOLDER.glob("*.h"))))


@cache
def signatures() -> dict[str, list[Parameter]]:
    found = {}
    for name, listed in re.findall(r"^KERNEL\((\w+),([^)]*)\)", source(), re.MULTILINE):
        found[name] = [
            Parameter(label, None if kind == "void" else np.dtype(_KINDS[kind[0]] + kind[1:]), bool(star), bool(const))
            for const, kind, star, label in re.findall(r"(const )?(void|[iuf]\d+)(\*?) (\w+)", listed)
        ]
    return found


def bind(kernel: str, items: int, arguments: Sequence[Any], xp: Any) -> Iterator[Any]:
    """The item count and the arguments, with scalars at their exact widths and arrays checked."""
    yield np.int64(items)
    for (name, dtype, pointer, read_only), value in zip(signatures()[kernel], arguments, strict=True):
        if not pointer:
            assert dtype is not None
            yield dtype.type(int(value))
        elif not (isinstance(value, xp.ndarray) and (dtype is None or value.dtype == dtype)):
            raise TypeError(f"{kernel}: {name} must be an array of {dtype} on this backend")
        elif value.flags.c_contiguous:
            yield value
        elif read_only:
            yield xp.ascontiguousarray(value)  # kernels know nothing of strides
        else:
            raise TypeError(f"{kernel}: {name} is written to, so it must be contiguous")
