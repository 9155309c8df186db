"""The real CuPy wheel over a stub of the CUDA runtime and driver, for a machine with no GPU.

CuPy's dispatch, type checks, memory pool and NVRTC are real. Device memory is the host's, and launches do nothing, so
a call shows its errors, dtypes and shapes, but no values. Thrust's sorts and cuBLAS do nothing either, and CUB is off.

The wheel links the runtime statically, so no library can take its place. But its other modules reach the runtime
through Cython's table of C functions, whose entries are replaced here before those modules are imported.
"""

import ctypes
import os
import re
import sys
import types
from collections import Counter
from functools import partial
from pathlib import Path

from .build import builds_folder

_ATTRIBUTES = {  # an H100's, by their numbers in cudaDeviceAttr
    1: 1024,  # MaxThreadsPerBlock
    10: 32,  # WarpSize
    16: 132,  # MultiProcessorCount
    75: 9,  # ComputeCapabilityMajor
    76: 0,  # ComputeCapabilityMinor
}
MEMORY_BYTES = 2**31
_HANDLE = 1  # for a context, module, function or event; only null is special

calls = Counter()  # by the name of the stubbed function

_libc = ctypes.CDLL(None)
_libc.calloc.restype = ctypes.c_void_p
_libc.calloc.argtypes = ctypes.c_size_t, ctypes.c_size_t
_libc.free.argtypes = (ctypes.c_void_p,)
_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_new_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)(
    ("PyCapsule_New", ctypes.pythonapi)
)
_C_TYPES = {
    "PyObject *": ctypes.py_object,
    "int": ctypes.c_int,
    "unsigned int": ctypes.c_uint,
    "intptr_t": ctypes.c_ssize_t,
    "size_t": ctypes.c_size_t,
    "float": ctypes.c_float,
}


def _nothing(*_):
    return None


def _allocate(size, *_):
    return _libc.calloc(size + 1, 1)


def _copy(target, source, size, *_):
    ctypes.memmove(target, source, size)


def _fill(target, value, size, *_):
    ctypes.memset(target, value, size)


def _runtime_stubs(version):
    idle = ["_ensure_context", "setDevice", "deviceSynchronize", "streamSynchronize"]
    idle += ["eventRecord", "eventSynchronize", "eventDestroy"]
    idle += [
        "streamWaitEvent",
        "streamDestroy",
        "streamBeginCapture",
        "graphLaunch",
        "graphDestroy",
        "graphExecDestroy",
    ]
    handles = dict.fromkeys(
        ["streamCreateWithPriority", "streamEndCapture", "graphInstantiate"], lambda *_: _HANDLE + 2
    )
    return (
        dict.fromkeys(idle, _nothing)
        | handles
        | {
            "getDevice": lambda: 0,
            "getDeviceCount": lambda: 1,
            "getDeviceProperties": lambda _: {"name": b"Stub", "warpSize": 32},
            "deviceGetAttribute": lambda attribute, _: _ATTRIBUTES.get(attribute, 0),
            "driverGetVersion": lambda: version,
            "runtimeGetVersion": lambda: version,
            "_getCUDAMajorVersion": lambda: version // 1000,
            "memGetInfo": lambda: (MEMORY_BYTES, MEMORY_BYTES),
            "malloc": _allocate,
            "hostAlloc": _allocate,
            "free": _libc.free,
            "freeHost": _libc.free,
            "memcpy": _copy,
            "memcpyAsync": _copy,
            "memset": _fill,
            "memsetAsync": _fill,
            "pointerGetMemoryType": lambda _: 0,  # unregistered, so not pinned
            "streamIsCapturing": lambda _: 0,
            "eventCreateWithFlags": lambda _: _HANDLE,
            "eventQuery": lambda _: 0,
            "eventElapsedTime": lambda *_: 0.0,
        }
    )


def _driver_stubs():
    handles = ["ctxGetCurrent", "moduleLoad", "moduleLoadData", "moduleGetFunction"]
    stubs = dict.fromkeys(handles, lambda *_: _HANDLE)
    stubs |= dict.fromkeys(["launchKernel", "moduleUnload", "funcSetAttribute"], _nothing)
    return stubs | {"ctxGetDevice": lambda: 0, "funcGetAttribute": lambda *_: 1024}


def _counted(name, stub, *arguments, calls=calls):  # bound here, since CuPy still frees things as Python exits
    calls[name] += 1
    return stub(*arguments)


def _replace(module, name, stub):
    """For callers in Python, and for those in Cython."""
    stub = partial(_counted, name, stub)
    setattr(module, name, stub)
    signature = _capsule_name(module.__pyx_capi__[name])
    result, listed = re.fullmatch(r"(.*?) ?\((.*)\)", signature.decode()).groups()
    parameters = [] if listed == "void" else listed.split(", ")
    kinds = [_C_TYPES[parameter] for parameter in parameters if "__pyx_" not in parameter]
    function = ctypes.PYFUNCTYPE(_C_TYPES[result], *kinds)(stub)  # Cython's last arguments are left unread
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((function, signature)))  # for good: a capsule owns neither
    module.__pyx_capi__[name] = _new_capsule(ctypes.cast(function, ctypes.c_void_p), signature, None)


def _stub_cublas():
    from cupy_backends.cuda import libs

    def member(name):
        if name.startswith("__"):
            raise AttributeError(name)
        return 0 if name.isupper() else partial(_counted, f"cublas.{name}", lambda *_: _HANDLE)

    cublas = types.ModuleType(f"{libs.__name__}.cublas")
    cublas.__getattr__ = member
    libs.cublas = sys.modules[cublas.__name__] = cublas


def install(cublas=True):
    """Gives the `cupy` module. It must not have been imported yet."""
    assert "cupy" not in sys.modules, "CuPy's modules already hold the real runtime's functions"
    os.environ["CUPY_ACCELERATORS"] = ""
    os.environ["CUPY_CACHE_DIR"] = str(Path(builds_folder(), "cupy"))
    from cupy_backends.cuda.api import driver, runtime

    for name, stub in _runtime_stubs(driver.get_build_version()).items():
        _replace(runtime, name, stub)
    for name, stub in _driver_stubs().items():
        _replace(driver, name, stub)
    if cublas:
        _stub_cublas()

    import cupy
    from cupy.cuda import thrust

    thrust.sort = thrust.argsort = _nothing
    return cupy
