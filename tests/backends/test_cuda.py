"""What can be proved about the GPU code with no GPU."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import morphgpu
from morphgpu import BackendError
from morphgpu.backends import cuda, kernels, open_backend
from morphgpu.evaluation import selfcheck
from morphgpu.ops.levenshtein import EditScanner
from morphgpu.ops.top import merge_top
from morphgpu.text.symbols import encode

from ..rig import build, strict_cupy

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("architecture", [75, 80, 90, 120])
def test_nvrtc_compiles_every_kernel_without_spills(architecture):
    try:
        from cupy_backends.cuda.libs import nvrtc

        nvrtc.getVersion()
    except Exception:
        build.missing("NVRTC")
    program = nvrtc.createProgram(kernels.source(), "kernels.cu", [], [])
    from_cupy = ["-ftz=true", "--device-as-default-execution-space", f"-arch=sm_{architecture}"]
    try:
        nvrtc.compileProgram(program, [*cuda.OPTIONS, *from_cupy, "--ptxas-options=-v", "--no-cache"])
    except nvrtc.NVRTCError:
        pytest.fail(nvrtc.getProgramLog(program))
    log = nvrtc.getProgramLog(program)
    assert set(re.findall(r"Compiling entry function '(\w+)'", log)) == set(kernels.signatures())
    assert set(re.findall(r"(\d+) bytes spill", log)) == {"0"}, log
    assert "warning" not in log, log


def test_the_cupy_names_that_the_double_supplies_itself():
    real = strict_cupy.real or build.missing("CuPy")
    names = ["RawModule.compile", "RawModule.get_function", "cuda.Device.mem_info", "cuda.Device.__enter__"]
    names += ["cuda.runtime.getDeviceCount", "cuda.runtime.getDeviceProperties", "ndarray.get", "ndarray.flags"]
    for name in [*names, "asarray", "empty", "add.at", "minimum.at"]:
        owner = real
        for part in name.split("."):
            owner = getattr(owner, part)
    assert issubclass(real.cuda.memory.OutOfMemoryError, MemoryError)


def sanitized(*arguments):
    flags = ["g++", "-print-file-name=libasan.so"]
    preload = subprocess.run(flags, capture_output=True, text=True, check=True).stdout.strip()
    env = os.environ | {"LD_PRELOAD": f"{preload} libstdc++.so.6", "ASAN_OPTIONS": "detect_leaks=0", "SANITIZE": "1"}
    return subprocess.run(
        [sys.executable, "-m", "tests.rig.edges", *arguments], cwd=ROOT, env=env, capture_output=True, text=True
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the sanitizers are preloaded in the Linux way")
@pytest.mark.parametrize("kind", ["cuda", "avx2", "portable"])
def test_the_kernels_are_clean_under_the_sanitizers(kind):
    if kind == "avx2" and "AVX2" not in open_backend("native", 1).device:
        pytest.skip("this CPU has no AVX2")
    done = sanitized(kind)
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.skipif(sys.platform != "linux", reason="the sanitizers are preloaded in the Linux way")
def test_the_rig_catches_a_missing_bounds_check():
    assert "AddressSanitizer" in sanitized("cuda", "plant").stderr


def test_the_rig_catches_a_wrong_argument_width(monkeypatch):
    planted = [
        parameter._replace(dtype=np.dtype("int64")) if parameter.name == "columns_8" else parameter
        for parameter in kernels.signatures()["levenshtein"]
    ]
    monkeypatch.setitem(kernels.signatures(), "levenshtein", planted)
    with pytest.raises(TypeError, match="is int64, and the kernel reads i4"):
        morphgpu.similarity_matrix(["a"], measure="levenshtein", backend=strict_cupy.backend())


def test_the_rig_catches_a_host_array():
    device = strict_cupy.backend()
    call = selfcheck.sample_calls()["merge_top"]
    for run in (
        lambda *arguments: device.run(merge_top, *arguments),
        lambda *arguments: merge_top.code(device.xp, *arguments),
    ):
        with pytest.raises(TypeError, match="on this backend|Unsupported type"):
            run(*device.put(call.arguments[:-1]), call.arguments[-1])
    with pytest.raises(TypeError, match="Implicit conversion"):
        np.asarray(device.xp.zeros(3))
    with pytest.raises(AttributeError):
        device.xp.insert  # noqa: B018


@pytest.mark.parametrize("method", ["kazakov", "gelbukh"])
def test_generations_make_no_round_trips(method, spanish):
    def trips(generations):
        strict_cupy.traffic.clear()
        morphgpu.Segmenter(method, generations=generations, backend=strict_cupy.backend()).fit(spanish[:4000])
        assert strict_cupy.traffic["downloads"]
        return [strict_cupy.traffic[kind] for kind in ("uploads", "downloads", "waits")]

    assert trips(2) == trips(6)


def test_running_out_of_memory_halves_the_tile(spanish, monkeypatch):
    monkeypatch.setitem(strict_cupy.limits, "allocation", 60_000)
    found = morphgpu.nearest(spanish[:600], measure="levenshtein", backend=strict_cupy.backend())
    np.testing.assert_array_equal(found, morphgpu.nearest(spanish[:600], measure="levenshtein"))


def test_a_grid_smaller_than_the_items(spanish, monkeypatch):
    monkeypatch.setattr(cuda, "MAX_BLOCKS", 2)
    np.testing.assert_array_equal(
        morphgpu.similarity_matrix(spanish[:90], backend=strict_cupy.backend()),
        morphgpu.similarity_matrix(spanish[:90]),
    )


def test_rows_past_2_to_the_31_cells(tmp_path):
    """The second row of a sparse file lies 2^31 - 1 cells in, and the third past 2^32 - 2."""
    device = strict_cupy.backend()
    words = encode(["ab", "b", "abb"]).words
    tile = np.memmap(tmp_path / "tile", np.float32, "w+", shape=(3, 2**31 - 1))
    scanner = EditScanner(device, words, alphabet_size=2, swaps=False, block=32)
    scanner.write(scanner.rows(words), 0, 0, device.xp.zeros(3, np.float32), strict_cupy.ndarray(tile), 0)
    assert tile[2, :3] == pytest.approx([2 / 3, 1 / 3, 1])
    (tmp_path / "tile").unlink()


def test_only_results_come_back_from_the_device(spanish):
    strict_cupy.traffic.clear()
    morphgpu.nearest(spanish[:900], measure="levenshtein", k=5, backend=strict_cupy.backend())
    assert strict_cupy.traffic["downloaded"] == 900 * 5 * 8
    assert strict_cupy.traffic["uploaded"] < 900 * 200
    assert strict_cupy.traffic["waits"] == 0


def test_picking_a_device():
    assert strict_cupy.backend(1).device == "Double (cupy:1)"
    with pytest.raises(BackendError, match="no CUDA device 2"):
        strict_cupy.backend(2)
