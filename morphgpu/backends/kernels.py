"""What Python reads from the kernels' source: their text, their signatures, and the layouts that both sides share.

No launcher checks a kernel's arguments for us, so `bind` does.
"""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

_PACKAGE = Path(__file__).parent.parent
# An installed package holds the folder. In a clone it stands beside the package.
_FOLDER = _PACKAGE / "kernels" if (_PACKAGE / "kernels" / "all.h").exists() else _PACKAGE.parent / "kernels"
_KINDS = {"i": "int", "u": "uint", "f": "float"}


class Parameter(NamedTuple):
    name: str
    dtype: np.dtype | None  # None for `void*`
    pointer: bool
    read_only: bool
    allowed: range | None  # for a whole number


@cache
def source() -> str:
    """All the bodies as one text, since NVRTC is given no files to include."""
    headers = re.findall(r'#include "(.+)"', (_FOLDER / "all.h").read_text("utf-8"))
    return "\n".join((_FOLDER / header).read_text("utf-8") for header in headers)


def source_of(kernel: str) -> str:
    """A text from which NVRTC compiles this kernel alone."""
    return re.sub(rf"(?m)^KERNEL\((?!{kernel},)", "IDLE_KERNEL(", source())


def digest() -> int:
    """A build keeps this, since one of other headers would read its arguments wrongly."""
    return crc32(b"".join(header.read_bytes() for header in sorted(_FOLDER.rglob("*.h"))))


@cache
def signatures() -> dict[str, list[Parameter]]:
    found = {}
    for name, listed in re.findall(r"^KERNEL\((\w+),(?: TEAM\(\d+\),)?([^)]*)\)", source(), re.MULTILINE):
        parameters = re.findall(r"(const )?(void|[iuf]\d+)(\*?) (\w+)", listed)
        found[name] = list(starmap(_parameter, parameters))
    return found


@cache
def team_sizes() -> dict[str, int]:
    """For the cooperative kernels: the threads that share an item on a GPU."""
    return {name: int(size) for name, size in re.findall(r"^KERNEL\((\w+), TEAM\((\d+)\)", source(), re.MULTILINE)}


def scratch_size(*array_bytes: int) -> int:
    """The bytes from which a team can take arrays of these sizes."""
    return sum(-(-size // 8) * 8 for size in array_bytes)


def _parameter(const: str, kind: str, star: str, name: str) -> Parameter:
    dtype = None if kind == "void" else np.dtype(_KINDS[kind[0]] + kind[1:])
    allowed = range(np.iinfo(dtype).min, np.iinfo(dtype).max + 1) if dtype is not None and dtype.kind != "f" else None
    return Parameter(name, dtype, bool(star), bool(const), allowed)


@cache
def _constants() -> dict[str, str]:
    return dict(re.findall(r"\nconstexpr int (\w+) = (\d+);", source()))


def constant(name: str) -> int:
    """The value of `constexpr int NAME = 12;`."""
    return int(_constants()[name])


@cache
def _layout(struct: str) -> dict[str, int]:
    """How many numbers each field holds, in a struct that has one `i32 name;` or `i32 name[2];` a line."""
    (body,) = re.findall(rf"^struct {struct} {{(.*?)^}};", source(), re.MULTILINE | re.DOTALL)
    declared = re.findall(r"^ +i32 (\w+)(?:\[(\d+)\])?;", body, re.MULTILINE)
    return {name: int(size or 1) for name, size in declared}


def pack(struct: str, **columns: np.ndarray) -> np.ndarray:
    """(records, numbers) int32 that a kernel reads as an array of this struct. Give a column for each field."""
    layout = _layout(struct)
    if columns.keys() != layout.keys():
        raise TypeError(f"{struct} has the fields {', '.join(layout)}")
    count = len(next(iter(columns.values())))
    records = np.empty((count, sum(layout.values())), np.int32)
    first = 0
    for name, size in layout.items():
        records[:, first : first + size] = columns[name].reshape(count, size)
        first += size
    return records


def bind(kernel: str, arguments: Sequence[Any], named: Mapping[str, Any], xp: Any) -> list[Any]:
    """The arguments in the kernel's order: arrays that have been checked, and plain numbers that fit their types."""
    parameters = signatures()[kernel]
    if len(arguments) + len(named) != len(parameters):
        raise TypeError(f"{kernel} takes {len(parameters)} arguments")
    bound = [*arguments, *(named[parameter.name] for parameter in parameters[len(arguments) :])]
    for place, (name, dtype, pointer, read_only, allowed) in enumerate(parameters):
        value = bound[place]
        if not pointer:
            bound[place] = float(value) if allowed is None else int(value)
            if allowed is not None and bound[place] not in allowed:
                raise OverflowError(f"{kernel}: {name} is {value}, which does not fit {dtype}")
        elif not (isinstance(value, xp.ndarray) and (dtype is None or value.dtype == dtype)):
            raise TypeError(f"{kernel}: {name} must be an array of {dtype} on this backend")
        elif not value.flags.c_contiguous:
            if not read_only:
                raise TypeError(f"{kernel}: {name} is written to, so it must be contiguous")
            bound[place] = xp.ascontiguousarray(value)  # kernels know nothing of strides
    return bound
