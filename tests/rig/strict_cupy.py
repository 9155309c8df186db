"""A strict double of CuPy. It computes with NumPy, and refuses what CuPy refuses or would silently get wrong.

Where CuPy is installed, every function, method and keyword used is checked against the real package.
"""

import ctypes
import inspect
import os
import re
import sys
import types
from collections import Counter
from contextlib import nullcontext
from functools import cache, partial
from unittest import mock

import numpy as np

from . import build

try:
    import cupy as real
except ImportError:
    real = None

traffic = Counter()  # uploads, downloads and waits, and their bytes
limits = {"allocation": None, "free": 2**25}
_ABSENT = {"insert", "block", "errstate", "vecdot", "unstack"}
_UNRELIABLE = {"unique", "lexsort", "bincount", "packbits", "argpartition", "random", "reduceat", "accumulate"}
_TAKES_SEQUENCES = {"concatenate", "stack"}
_ATOMIC = {np.dtype(kind) for kind in ("i4", "u4", "i8", "u8", "f4", "f8")}


class OutOfMemoryError(MemoryError):
    pass


def _host(value, sequences=False):
    if isinstance(value, ndarray):
        return value._data
    if isinstance(value, np.ndarray) or (isinstance(value, list) and not sequences):
        raise TypeError(f"Unsupported type {type(value)}")
    if isinstance(value, tuple | list):
        return type(value)(map(_host, value)) if type(value) in (tuple, list) else tuple(map(_host, value))
    if isinstance(value, slice) and any(isinstance(part, ndarray) for part in (value.start, value.stop)):
        raise TypeError("slice indices must be integers")
    return value


def _device(value):
    if isinstance(value, tuple):
        return tuple(map(_device, value))
    return ndarray(np.asarray(value)) if isinstance(value, np.ndarray | np.generic) else value


@cache
def _check_name(owner, name, keywords):
    if name in _ABSENT or name in _UNRELIABLE:
        raise AttributeError(f"CuPy's {name} is absent, or not to be relied on")
    if real is None:
        return
    function = getattr(real.ndarray if owner else real, name)
    try:
        known = inspect.signature(function).parameters
    except (TypeError, ValueError):  # compiled functions give their signatures in their docs
        known = re.findall(r"\w+", function.__doc__ or "")
    if "kwargs" not in known and (unknown := set(keywords) - set(known)):
        raise TypeError(f"CuPy's {name} has no keyword {unknown}")


def _call(owner, name, function, *arguments, **keywords):
    _check_name(owner, name, tuple(keywords))
    if name in ("argsort", "sort") and keywords.get("kind") not in (None, "stable"):
        raise ValueError("kind can only be None or 'stable'")
    arguments = [_host(value, name in _TAKES_SEQUENCES) for value in arguments]
    return _device(function(*arguments, **{key: _host(value) for key, value in keywords.items()}))


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, data):
        if limits["allocation"] and data.nbytes > limits["allocation"] and data.base is None:
            raise OutOfMemoryError(f"Out of memory allocating {data.nbytes} bytes")
        if data.dtype.kind not in "biuf":
            raise ValueError(f"Unsupported dtype {data.dtype}")
        self._data = data

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`")

    def __getattr__(self, name):
        if name.startswith("_") or name in ("tolist", "item"):
            raise AttributeError(name)
        value = getattr(self._data, name)
        return partial(_call, True, name, value) if callable(value) else _device(value)

    def get(self):
        traffic.update(downloads=1, downloaded=self._data.nbytes)
        return self._data.copy()

    def __len__(self):
        return len(self._data)

    def __iter__(self):
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index):
        return _device(self._data[_host(index)])

    def __setitem__(self, index, value):
        self._data[_host(index)] = _host(value)

    def __int__(self):
        traffic.update(waits=1)
        return int(self._data)

    def __bool__(self):
        traffic.update(waits=1)
        return bool(self._data)


def _operator(name):
    return lambda self, *others: _device(getattr(self._data, name)(*map(_host, others)))


_BINARY = ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor", "lshift", "rshift"]
_OTHERS = ["matmul", "neg", "invert", "abs", "lt", "le", "gt", "ge", "eq", "ne"]
for _name in [*_BINARY, *(f"r{name}" for name in _BINARY), *_OTHERS]:
    setattr(ndarray, f"__{_name}__", _operator(f"__{_name}__"))


class _Ufunc:
    def __init__(self, name):
        self._name = name

    def __call__(self, *arguments, **keywords):
        return _call(False, self._name, getattr(np, self._name), *arguments, **keywords)

    def at(self, array, index, values):
        if self._name not in ("add", "minimum", "maximum") or array.dtype not in _ATOMIC:
            raise TypeError(f"cupy.{self._name}.at does not support {array.dtype}")
        getattr(np, self._name).at(_host(array), _host(index), _host(values))


def _asarray(value, dtype=None):
    if isinstance(value, ndarray):
        return value
    traffic.update(uploads=1, uploaded=np.asarray(value).nbytes)
    return ndarray(np.array(value, dtype))


def _empty(shape, dtype=float):
    data = np.empty(shape, dtype)
    data.reshape(-1).view(np.uint8)[:] = 0x6B
    return ndarray(data)


class RawModule:
    def __init__(self, *, code, options=()):
        if "#include" in code:
            raise ValueError("NVRTC has no headers")
        self._code, self._library = code, None

    def compile(self):
        self._library = build.load(build.cuda_on_host(self._code), build.SANITIZE if os.environ.get("SANITIZE") else [])

    def get_function(self, name):
        described = (ctypes.c_int * 300)()
        count = getattr(self._library, f"signature_{name}")(described)
        return partial(self._launch, name, [tuple(described[3 * place : 3 * place + 3]) for place in range(count)])

    def _launch(self, name, signature, grid, block, arguments):
        if not all(type(part) is tuple for part in (grid, block, arguments)):
            raise TypeError("grid, block and args must be tuples")
        if not (len(grid) == len(block) == 1 and 0 < grid[0] < 2**31 and 0 < block[0] <= 1024):
            raise ValueError("CUDA_ERROR_INVALID_VALUE")
        if len(arguments) != len(signature):
            raise TypeError(f"{name} takes {len(signature)} arguments, not {len(arguments)}")
        values = []
        for place, (value, (pointer, kind, width)) in enumerate(zip(arguments, signature, strict=True)):
            if not isinstance(value, ndarray if pointer else np.generic):
                raise TypeError(f"{name}: argument {place} is {type(value)}")
            if chr(kind) != "V" and (value.dtype.kind, value.dtype.itemsize) != (chr(kind), width):
                raise TypeError(f"{name}: argument {place} is {value.dtype}, and the kernel reads {chr(kind)}{width}")
            if pointer and not value.flags.c_contiguous:
                raise TypeError(f"{name}: argument {place} is not contiguous")
            values.append(np.array(value._data.ctypes.data, np.uintp) if pointer else np.array(value))
        addresses = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        traffic.update(launches=1)
        getattr(self._library, f"run_{name}")(addresses, ctypes.c_uint(grid[0]), ctypes.c_uint(block[0]))


class Device(nullcontext):
    def __init__(self, index):
        super().__init__()
        self.id, self.mem_info = index, (limits["free"], 2**30)


def _function(name):
    if name.startswith("_"):
        raise AttributeError(name)
    _check_name(False, name, ())
    return _Ufunc(name) if isinstance(getattr(np, name), np.ufunc) else partial(_call, False, name, getattr(np, name))


def installed(devices=2):
    """A context in which `import cupy` gives the double."""
    module = types.ModuleType("cupy")
    runtime = types.SimpleNamespace(getDeviceCount=lambda: devices, getDeviceProperties=lambda _: {"name": b"Double"})
    module.cuda = types.SimpleNamespace(runtime=runtime, Device=Device)
    vars(module).update(__version__="14.2.0", __getattr__=_function, ndarray=ndarray, RawModule=RawModule)
    vars(module).update(asarray=_asarray, empty=_empty)
    return mock.patch.dict(sys.modules, cupy=module)


def backend(index=0):
    from morphgpu.backends.cuda import CupyBackend

    with installed():
        return CupyBackend(index)
