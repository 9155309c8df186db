"""The real CuPy wheel over a stub of the driver. Each test has its own process, since the stub must come first."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from ..rig import build

ROOT = Path(__file__).parents[2]
MIRRORED = "-m", "pytest", "-q", "-p", "tests.rig.mirror", "-p", "no:cacheprovider"


def python(*arguments):
    if not find_spec("cupy"):
        build.missing("CuPy")
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True)


def test_cupy_accepts_every_array_call_of_the_shared_suite():
    done = python(*MIRRORED, "-k", "cupy-double and not many_blocks")
    assert done.returncode == 0, done.stdout[-3000:]
    assert "agreed on" in done.stdout


PLANTED = """
import numpy as np
import pytest
from tests.rig import strict_cupy

@pytest.fixture
def xp(monkeypatch):
    monkeypatch.setattr(strict_cupy, "_CALLS_A_METHOD", set())  # the double, as lax as it can be about these
    return strict_cupy.backend(0).xp

def test_sound(xp):
    xp.minimum(xp.maximum(3, 0), 5)

def test_error(xp):
    xp.clip(3, 0, 5)

def test_dtype(xp, monkeypatch):
    monkeypatch.setattr(np, "ones", lambda shape: np.zeros(shape, np.float32))
    xp.ones(3)

def test_shape(xp, monkeypatch):
    monkeypatch.setattr(np, "full", lambda shape, value: np.zeros(shape + 1))
    xp.full(3, 0.0)
"""


def test_a_call_that_only_the_double_accepts_is_caught(tmp_path):
    (tmp_path / "test_planted.py").write_text(PLANTED)
    report = python(*MIRRORED, str(tmp_path)).stdout
    assert "3 failed, 1 passed" in report, report
    assert "'int' object has no attribute 'clip'" in report
    assert "the double gave ('float32', (3,)), and CuPy ('float64', (3,))" in report
    assert "the double gave ('float64', (4,)), and CuPy ('float64', (3,))" in report


OPENING = """
import numpy as np
from tests.rig import cuda_stub

cupy = cuda_stub.install()
from morphgpu.backends import Launch, open_backend
from morphgpu.core.lattice import k_best_paths

backend = open_backend("cupy", 1)
assert backend.free_bytes() == backend.tile_bytes * 32 + cupy.get_default_memory_pool().free_bytes()
assert cuda_stub.calls["cublas.create"] == 1

spans, lengths = np.arange(18, dtype=np.float32).reshape(3, 3, 2), np.array([3, 2], np.int32)
np.testing.assert_equal(backend.get(backend.put((spans, lengths))), (spans, lengths))
with backend.timing_launches() as seconds:
    ends, scores = backend.call(k_best_paths, spans, lengths, k=1, mean=False)
assert (ends.shape, ends.dtype, scores.shape, len(seconds)) == ((3, 1, 2), bool, (1, 2), 1)

replay = backend.graph([Launch("peaks", 1, backend.put((np.zeros(1), np.arange(2), False, np.zeros(1, np.uint8))))] * 2)
launches = cuda_stub.calls["launchKernel"]
replay()
assert (cuda_stub.calls["graphLaunch"], cuda_stub.calls["launchKernel"]) == (1, launches)
assert cuda_stub.calls["streamWaitEvent"] and cuda_stub.calls["hostAlloc"]

try:
    with backend.scope():
        raise cupy.cuda.runtime.CUDARuntimeError(2)  # cudaErrorMemoryAllocation
except MemoryError:
    assert not cupy.get_default_memory_pool().free_bytes()

cupy.get_default_memory_pool().set_limit(2**20)
assert backend.free_bytes() <= 2**20
"""


def test_the_backend_opens_copies_launches_and_runs_out_of_memory():
    done = python("-c", OPENING)
    assert done.returncode == 0, done.stderr[-3000:]


WITHOUT_CUBLAS = """
import sys
from tests.rig import cuda_stub

cuda_stub.install(cublas=False)
sys.modules["cupy_backends.cuda.libs.cublas"] = None  # even if this machine has it
from morphgpu.cli import main

main()
"""


@pytest.mark.parametrize(("arguments", "code"), [(["info"], 0), (["info", "--check", "--backend", "cupy"], 2)])
def test_a_missing_cublas_is_found_at_the_start(arguments, code):
    done = python("-c", WITHOUT_CUBLAS, *arguments)
    assert done.returncode == code, done.stderr
    assert "CuPy cannot use cuBLAS" in done.stdout + done.stderr
