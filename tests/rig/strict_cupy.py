"""A strict double of CuPy. It computes with NumPy, and refuses what CuPy refuses or would silently get wrong.

Where CuPy is installed, every function, method and keyword used is checked against the real package.
"""

import ctypes
import inspect
import os
import re
import sys
import threading
import types
from collections import Counter
from contextlib import contextmanager
from functools import cache, partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from time import perf_counter
from unittest.mock import patch

import numpy as np
import pytest

from . import build

try:
    import cupy as real
except ImportError:
    real = None

# Uploads and downloads with their bytes, and the bytes that could overlap with kernels; waits besides the downloads;
# the host's launches, of kernels, graphs and array operations; and the kernels' own launches, with their threads.
traffic = Counter()
compiled = []  # the kernels, in order
launched = []  # the kernel and the number of items of each launch
launched_threads = []  # the same with its threads
limits = {
    "free": 2**26,
    "allocation": None,  # the pool refuses more bytes
    "threads": None,  # the pool refuses a launch of more
    "driver threads": None,  # the driver has no room for the stacks of more
    "pooled": 0,  # bytes that the pool holds idle; until it gives them up, the driver has room for no launch
    "launches": None,  # the driver fails on the next one
    "multiprocessors": 132,
    "watchdog": False,
}
_stream = threading.RLock()  # launches from all the host's threads run in turn
_current = threading.local()
_WAITING = {"nonzero", "flatnonzero", "argwhere"}  # the size of their result must come back first
_ABSENT = {"insert", "block", "errstate", "vecdot", "unstack"}
_UNRELIABLE = {"unique", "lexsort", "bincount", "packbits", "argpartition", "random", "reduceat", "accumulate"}
_TAKES_SEQUENCES = {"concatenate", "stack"}
_CALLS_A_METHOD = {
    "clip",
    "take",
    "argsort",
    "roll",
    "ravel",
    "reshape",
    "transpose",
    "sum",
    "max",
    "min",
    "any",
    "all",
}
_ATOMIC = {np.dtype(kind) for kind in ("i4", "u4", "i8", "u8", "f4", "f8")}


class OutOfMemoryError(MemoryError):
    pass


class CUDADriverError(RuntimeError):
    __module__ = "cupy_backends.cuda.api.driver"


class KernelFault(AssertionError):
    """What would hang a GPU, or give it an undefined result."""


def _count(**amounts):
    if getattr(_current, "captured", None) is not None:
        raise CUDADriverError("CUDA_ERROR_STREAM_CAPTURE_UNSUPPORTED: the double captures only kernels")
    if _current_stream() is not Stream.null:
        raise ValueError("this work is on one thread's own stream, for which no other thread waits")
    with _stream:
        traffic.update(amounts)
        if amounts.get("launches"):
            last_launch.record()


def _current_device():
    return getattr(_current, "devices", [0])[-1]


def _host(value, sequences=False):
    if isinstance(value, ndarray):
        if value.device_id != _current_device():
            raise ValueError(f"the array is on device {value.device_id}, and the current one is {_current_device()}")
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


def _computed(result, *sources):
    """A result takes a launch, unless it is a view."""
    is_view = isinstance(result, np.ndarray) and any(
        isinstance(source, np.ndarray) and np.may_share_memory(result, source) for source in sources
    )
    _count(launches=not is_view)
    return _device(result)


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
    if not owner and name in _CALLS_A_METHOD and not isinstance(arguments[0], ndarray):
        raise AttributeError(f"{type(arguments[0]).__name__!r} object has no attribute {name!r}")
    arguments = [_host(value, name in _TAKES_SEQUENCES) for value in arguments]
    _count(waits=name in _WAITING)
    result = function(*arguments, **{key: _host(value) for key, value in keywords.items()})
    return _computed(result, *arguments, getattr(function, "__self__", None))


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    def __init__(self, data, device_id=None):
        if limits["allocation"] and data.nbytes > limits["allocation"] and data.base is None:
            raise OutOfMemoryError(f"Out of memory allocating {data.nbytes} bytes")
        if data.dtype.kind not in "biuf":
            raise ValueError(f"Unsupported dtype {data.dtype}")
        self._data = data
        self._made_at = perf_counter()
        self.device_id = _current_device() if device_id is None else device_id

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`")

    def __getattr__(self, name):
        if name.startswith("_") or name in ("tolist", "item"):
            raise AttributeError(name)
        value = getattr(self._data, name)
        if callable(value):
            return partial(_call, True, name, getattr(_host(self), name))
        return ndarray(value, self.device_id) if isinstance(value, np.ndarray) else value

    def get(self, stream=None, out=None, blocking=True):
        if stream is not None and stream.waited_for < self._made_at:
            raise ValueError("the copy's stream has not waited for the work that made the array")
        if out is not None and (out.shape, out.dtype) != (self.shape, self.dtype):
            raise ValueError("shape or dtype mismatch")
        overlaps = stream is not None and isinstance(getattr(getattr(out, "base", None), "base", None), memoryview)
        _count(downloads=1, downloaded=self._data.nbytes, overlapped=self._data.nbytes * overlaps)
        out = np.empty(self.shape, self.dtype) if out is None else out
        out[...] = _host(self)
        return out

    def __len__(self):
        return len(self._data)

    def __iter__(self):
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index):
        parts = index if isinstance(index, tuple) else (index,)
        arrays = [part for part in parts if isinstance(part, ndarray | np.ndarray | list)]
        if not arrays:  # a view
            return ndarray(np.asarray(self._data[_host(index)]), self.device_id)
        _count(launches=1, waits=any(np.dtype(getattr(part, "dtype", int)).kind == "b" for part in arrays))
        return _device(_host(self)[_host(index)])

    def __setitem__(self, index, value):
        _count(launches=1)
        _host(self)[_host(index)] = _host(value)

    def __int__(self):
        _count(waits=1)
        return int(self._data)

    def __bool__(self):
        _count(waits=1)
        return bool(self._data)


def _operator(name):
    return lambda self, *others: _computed(getattr(_host(self), name)(*map(_host, others)))


_BINARY = ["add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor", "lshift", "rshift"]
_OTHERS = ["matmul", "neg", "invert", "abs", "lt", "le", "gt", "ge", "eq", "ne"]
OPERATORS = [f"__{name}__" for name in [*_BINARY, *(f"r{name}" for name in _BINARY), *_OTHERS]]
for _name in OPERATORS:
    setattr(ndarray, _name, _operator(_name))


class _Ufunc:
    def __init__(self, name):
        self._name = name

    def __call__(self, *arguments, **keywords):
        return _call(False, self._name, getattr(np, self._name), *arguments, **keywords)

    def at(self, array, index, values):
        if self._name not in ("add", "minimum", "maximum") or array.dtype not in _ATOMIC:
            raise TypeError(f"cupy.{self._name}.at does not support {array.dtype}")
        _count(launches=1)
        getattr(np, self._name).at(_host(array), _host(index), _host(values))


def _asarray(value, dtype=None):
    if isinstance(value, ndarray):
        return value
    _count(uploads=1, uploaded=np.asarray(value).nbytes)
    return ndarray(np.array(value, dtype))


def _empty(shape, dtype=float):
    data = np.empty(shape, dtype)
    data.reshape(-1).view(np.uint8)[:] = 0x6B
    return ndarray(data)


@cache
def _library(code):
    return build.load(build.cuda_on_host(code), build.SANITIZERS.get(os.environ.get("SANITIZE"), []))


class RawModule:
    def __init__(self, *, code, options=()):
        if "#include" in code:
            raise ValueError("NVRTC has no headers")
        self._code, self._library = code, None

    def compile(self):
        """All the kernels are built together, once. Only those that are not idle in this text may be asked for."""
        if self._code:
            self._library = _library(re.sub(r"(?m)^IDLE_KERNEL", "KERNEL", self._code))

    def get_function(self, name):
        self.compile()
        compiled.extend(live := re.findall(r"(?m)^KERNEL\((\w+)", self._code))
        if name not in live:
            raise CUDADriverError("CUDA_ERROR_NOT_FOUND: named symbol not found")
        described = (ctypes.c_int * 300)()
        count = getattr(self._library, f"signature_{name}")(described)
        signature = [tuple(described[3 * place : 3 * place + 3]) for place in range(count)]
        return partial(self._launch, name, _current_device(), signature)

    def _launch(self, name, device_id, signature, grid, block, arguments, shared_mem=0):
        if (captured := getattr(_current, "captured", None)) is not None:
            return captured.append(
                partial(self._launch, name, device_id, signature, grid, block, arguments, shared_mem)
            )
        if shared_mem > 48 * 1024:
            raise CUDADriverError("CUDA_ERROR_INVALID_VALUE: invalid argument")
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
            values.append(np.array(_host(value).ctypes.data, np.uintp) if pointer else np.array(value))
        addresses = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        if device_id != _current_device():
            raise ValueError(f"{name} is loaded on device {device_id}, and the current one is {_current_device()}")
        _, first_item, end_item, *_ = arguments
        items = int(end_item - first_item)
        if limits["threads"] and items > limits["threads"]:
            raise OutOfMemoryError("Out of memory")
        if limits["pooled"] or (limits["driver threads"] and items > limits["driver threads"]):
            raise CUDADriverError("CUDA_ERROR_OUT_OF_MEMORY: out of memory")
        with _stream:
            threads = grid[0] * block[0] if shared_mem else items
            _count(launches=1, kernel_launches=1, threads=threads)
            launched_threads.append((name, threads))
            launched.append((name, items))
            if limits["launches"] is not None and traffic["kernel_launches"] > limits["launches"]:
                raise CUDADriverError("CUDA_ERROR_LAUNCH_FAILED: unspecified launch failure")
            self._run(name, values, addresses, grid[0], block[0], shared_mem)

    def _run(self, name, values, addresses, grid, block, shared_bytes):
        run = getattr(self._library, f"run_{name}")
        run.restype = ctypes.c_char_p
        if fault := run(addresses, *map(ctypes.c_uint, (grid, block, shared_bytes))):
            raise KernelFault(f"{name} has {fault.decode()}")


class Device:
    def __init__(self, index):
        self.id = index
        self.mem_info = limits["free"], limits["free"]
        self.attributes = {"MultiProcessorCount": limits["multiprocessors"], "KernelExecTimeout": limits["watchdog"]}

    def __enter__(self):
        _current.devices = [*getattr(_current, "devices", [0]), self.id]
        return self

    def __exit__(self, *_):
        _current.devices.pop()


class MemoryPool:
    def free_bytes(self):
        return limits["pooled"]

    def get_limit(self):
        return 0

    def free_all_blocks(self):
        limits["pooled"] = 0


class Event:
    def record(self):
        self.seconds = perf_counter()

    def synchronize(self):
        _count(waits=1)


last_launch = Event()


class Stream:
    def __init__(self, non_blocking=False):
        self.waited_for = 0
        self.ptr = id(self)

    def __enter__(self):
        _current.streams = [*getattr(_current, "streams", []), self]
        return self

    def __exit__(self, *_):
        _current.streams.pop()

    def record(self):
        event = Event()
        event.record()
        return event

    def wait_event(self, event):
        self.waited_for = event.seconds

    def begin_capture(self):
        _current.captured = []

    def end_capture(self):
        return Graph(vars(_current).pop("captured"))


Stream.null = Stream()


def _current_stream():
    return [Stream.null, *getattr(_current, "streams", [])][-1]


class Graph:
    def __init__(self, launches):
        self._launches = launches

    def launch(self):
        for launch in self._launches:
            launch()
        _count(launches=1 - len(self._launches))


def _elapsed_milliseconds(start, end):
    return 1000 * (end.seconds - start.seconds)


def _function(name):
    if name.startswith("_"):
        raise AttributeError(name)
    _check_name(False, name, ())
    return _Ufunc(name) if isinstance(getattr(np, name), np.ufunc) else partial(_call, False, name, getattr(np, name))


@contextmanager
def installed(devices=2, module_kind=RawModule):
    """A context in which `import cupy` gives the double."""
    module = module_from_spec(ModuleSpec("cupy", None))
    runtime = types.SimpleNamespace(
        getDeviceCount=lambda: devices,
        driverGetVersion=lambda: 12080,
        getDeviceProperties=lambda _: {"name": b"Double"},
    )
    module.cuda = types.SimpleNamespace(
        runtime=runtime, Device=Device, Event=Event, get_elapsed_time=_elapsed_milliseconds
    )
    vars(module.cuda).update(Stream=Stream, get_current_stream=_current_stream, alloc_pinned_memory=bytearray)
    vars(module).update(__version__="14.2.0", __getattr__=_function, ndarray=ndarray, RawModule=module_kind)
    vars(module).update(asarray=_asarray, empty=_empty, get_default_memory_pool=MemoryPool)
    with pytest.MonkeyPatch.context() as modules:
        modules.setitem(sys.modules, "cupy", module)
        yield


def backend(index=1, module_kind=RawModule):
    """Not the first device, on which code that forgot to choose one would pass. Opening it is not counted."""
    from morphgpu.backends.cuda import CupyBackend

    with installed(module_kind=module_kind), patch.dict(traffic):
        return CupyBackend(index, threads=2)
