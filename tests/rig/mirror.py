"""A pytest plugin that repeats the double's array calls on the real CuPy wheel, over `cuda_stub`.

    python -m pytest -p tests.rig.mirror -k cupy-double

A call that the double accepts must be accepted, with results of the same dtypes and shapes. Each kind of call is
repeated once. The test fails even if the code under test swallows the error.
"""

import operator
from functools import wraps

import numpy as np
import pytest
from numpy.lib.array_utils import byte_bounds

from . import cuda_stub

cupy = cuda_stub.install()
cupy.cuda.set_allocator(None)  # fresh memory is zero, so a size that a kernel would have computed reads as 0

from . import strict_cupy  # noqa: E402 (it imports CuPy)

_SIZED_BY_VALUES = {"nonzero", "flatnonzero", "argwhere", "repeat"}

repeated = set()  # the signatures of the calls
mismatches = []


def _mapped(change, value):
    if isinstance(value, dict):
        return tuple((key, _mapped(change, item)) for key, item in value.items())
    if isinstance(value, tuple | list):
        return tuple(_mapped(change, item) for item in value)
    return change(value)


def _signature(value):
    """What may decide CuPy's dispatch."""
    if isinstance(value, strict_cupy.ndarray):
        return str(value.dtype), tuple(min(size, 2) for size in value.shape), value.flags.c_contiguous
    if isinstance(value, slice):
        return "slice", _mapped(_signature, (value.start, value.stop, value.step))
    if type(value) is int:
        return "int", value < 0, -(-value.bit_length() // 8)
    return type(value).__name__ if isinstance(value, float | np.generic | np.ndarray) else repr(value)


def _on_real(value):
    """An array of the same layout. Its values are left out, since no launch would read them."""
    if not isinstance(value, strict_cupy.ndarray):
        return value
    data = value._data
    if not data.size:
        return cupy.empty(data.shape, data.dtype)
    low, high = byte_bounds(data)
    start = cupy.cuda.alloc(high - low) + (data.ctypes.data - low)
    return cupy.ndarray(data.shape, data.dtype, start, data.strides)


def _has_mask(index):
    parts = index if isinstance(index, tuple) else (index,)
    return any(isinstance(part, strict_cupy.ndarray) and part.dtype == bool for part in parts)


def _outline(result, is_sized_by_values):
    def outline(value):
        if not isinstance(value, strict_cupy.ndarray | cupy.ndarray):
            return value
        return str(value.dtype), value.ndim if is_sized_by_values else value.shape

    return _mapped(outline, result)


def _repeat(name, function, arguments, keywords, expected, is_sized_by_values=False):
    signature = name, _mapped(_signature, arguments), _mapped(_signature, keywords)
    if signature in repeated:
        return
    expected = _outline(expected, is_sized_by_values)
    try:
        result = function(*_mapped(_on_real, arguments), **dict(_mapped(_on_real, keywords)))
        found = _outline(result, is_sized_by_values)
    except Exception as error:
        found = repr(error)
    if found == expected:
        repeated.add(signature)
    else:
        mismatches.append(f"{signature}: the double gave {expected}, and CuPy {found}")


def _mirror_functions_and_methods():
    on_double = strict_cupy._call

    def call(is_method, name, function, *arguments, **keywords):
        result = on_double(is_method, name, function, *arguments, **keywords)
        if is_method:
            arguments = strict_cupy.ndarray(function.__self__), *arguments
        real = getattr(cupy.ndarray if is_method else cupy, name)
        _repeat(real.__qualname__ if is_method else name, real, arguments, keywords, result, name in _SIZED_BY_VALUES)
        return result

    strict_cupy._call = call


def _mirror_operator(name):
    on_double = getattr(strict_cupy.ndarray, name)
    is_indexing = name in ("__getitem__", "__setitem__")

    @wraps(on_double)
    def call(*arguments):
        result = on_double(*arguments)
        real = getattr(operator if is_indexing else cupy.ndarray, name)
        _repeat(name, real, arguments, {}, result, is_indexing and _has_mask(arguments[1]))
        return result

    setattr(strict_cupy.ndarray, name, call)


def _mirror_scatters():
    on_double = strict_cupy._Ufunc.at

    def at(ufunc, *arguments):
        on_double(ufunc, *arguments)
        _repeat(f"{ufunc._name}.at", getattr(cupy, ufunc._name).at, arguments, {}, None)

    strict_cupy._Ufunc.at = at


_mirror_functions_and_methods()
_mirror_scatters()
for _name in [*strict_cupy.OPERATORS, "__getitem__", "__setitem__"]:
    _mirror_operator(_name)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    mismatches.clear()
    result = yield
    if mismatches:
        pytest.fail("\n".join(dict.fromkeys(mismatches)), pytrace=False)
    return result


def pytest_terminal_summary(terminalreporter):
    if repeated:  # under xdist only the workers know
        launches = cuda_stub.calls["launchKernel"]
        terminalreporter.write_line(f"CuPy {cupy.__version__} agreed on {len(repeated)} calls, in {launches} launches")
