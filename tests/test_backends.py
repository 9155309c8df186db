"""What can be proved about the GPU code with no GPU, and how a backend is chosen."""

import ast
import importlib
import logging
import os
import pkgutil
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import morphgpu
from morphgpu import BackendError, devices, kernels, ops, selfcheck
from morphgpu.backends import Backend, Op, cuda, native, open_backend
from morphgpu.ops.top import EMPTY, merge_top, unpack

from .rig import build, strict_cupy

ROOT = Path(__file__).parent.parent
MODULES = [importlib.import_module(f"{ops.__name__}.{module.name}") for module in pkgutil.iter_modules(ops.__path__)]
OPS = sorted({value.code.__name__ for module in MODULES for value in vars(module).values() if isinstance(value, Op)})


@pytest.mark.parametrize("name", OPS)
def test_every_op_agrees_with_numpy(backend, name):
    call = selfcheck.sample_calls()[name]
    assert selfcheck.agree(selfcheck.replay(backend, call), selfcheck.replay(Backend(1), call))


@pytest.mark.parametrize("name", OPS)
def test_every_op_lowers_for_cuda(name):
    import jax

    call = selfcheck.sample_calls()[name]
    with jax.enable_x64(True):
        compiled = open_backend("jax", 1).compiled(call.op, tuple(call.constants))
        assert jax.export.export(compiled, platforms=["cuda"])(*call.arguments, **call.constants).platforms == ("cuda",)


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


def test_only_results_come_back_from_the_device(spanish):
    strict_cupy.traffic.clear()
    morphgpu.nearest(spanish[:3000], measure="levenshtein", k=5, backend=strict_cupy.backend())
    assert strict_cupy.traffic["downloaded"] == 3000 * 5 * 8
    assert strict_cupy.traffic["uploaded"] < 3000 * 200
    assert strict_cupy.traffic["waits"] == 0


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


def test_columns_past_2_to_the_31(backend):
    tile, first = np.array([[0.5, 0.75, 0.75]], np.float32), 2**31 + 5
    best, _ = backend.call(
        merge_top, np.full((1, 2), EMPTY), np.zeros(1, np.float32), tile, first, 3, np.array([first + 1])
    )
    assert unpack(best)[0].tolist() == [[first + 2, first]]


def test_rows_past_2_to_the_31_cells(tmp_path):
    """The second row of a sparse file lies 2^31 - 1 cells in, and the third past 2^32 - 2."""
    from morphgpu.ops.levenshtein import LevenshteinScorer
    from morphgpu.symbols import encode

    device, words, width = strict_cupy.backend(), encode(["ab", "b", "abb"]).words, 2**31 - 1
    scorer, tile = (
        LevenshteinScorer(device, words, words, 2, 32, False),
        np.memmap(tmp_path / "tile", np.float32, "w+", shape=(3, width)),
    )
    masks, lengths, places = scorer._blocks[0][0][0]
    device.launch(
        "levenshtein",
        3 * 64,
        *scorer._rows,
        0,
        masks,
        64,
        *(part for kind in ("u2", "u4", "u8") for part in (device.xp.zeros(0, kind), 0)),
        lengths,
        places,
        device.xp.zeros(3, np.float32),
        strict_cupy.ndarray(tile),
        width,
    )
    assert tile[2, :3] == pytest.approx([2 / 3, 1 / 3, 1])
    (tmp_path / "tile").unlink()


def test_picking_a_device():
    assert strict_cupy.backend(1).device == "Double (cupy:1)"
    with pytest.raises(BackendError, match="no CUDA device 2"):
        strict_cupy.backend(2)


@pytest.fixture
def fresh_choice(monkeypatch):
    monkeypatch.setattr(devices, "find_spec", lambda name: name == "cupy")
    for cached in (devices.working_gpu, devices.cpu_backend):
        monkeypatch.setattr(devices, cached.__name__, cache(cached.__wrapped__))
    monkeypatch.setattr(devices, "open_backend", open_backend.__wrapped__)


def test_auto_takes_a_checked_gpu_for_large_jobs_only(fresh_choice):
    with strict_cupy.installed():
        assert devices.select_backend("auto", 1, seconds=0.1).name == "native"
        assert devices.select_backend("auto", 1, seconds=1000).name == "cupy"


def test_a_failed_check_falls_back_with_one_warning(fresh_choice, monkeypatch):
    monkeypatch.setattr(cuda.CupyBackend, "launch", lambda *_: None)
    with strict_cupy.installed(), pytest.warns(RuntimeWarning, match="self-check") as caught:
        assert [devices.select_backend("auto", 1, seconds=1000).name for _ in range(2)] == ["native"] * 2
    assert len(caught) == 1


def test_with_no_kernels_built_auto_says_so(fresh_choice, monkeypatch):
    monkeypatch.setattr(native, "_open", lambda _: None)
    monkeypatch.setattr(native, "_library", native._library.__wrapped__)
    with pytest.warns(RuntimeWarning, match="C\\+\\+ compiler"):
        assert devices.select_backend("auto", 1).name == "numpy"
    with pytest.raises(BackendError, match="install"):
        devices.select_backend("native", 1)


def test_kernels_built_from_other_sources_are_refused(fresh_choice, monkeypatch):
    monkeypatch.setattr(kernels, "digest", lambda: 0)
    monkeypatch.setattr(native, "_library", native._library.__wrapped__)
    with pytest.raises(BackendError, match="other sources"):
        devices.select_backend("native", 1)


def test_jax_compiles_a_bounded_number_of_shapes(spanish, caplog):
    import jax

    def compilations(words):
        caplog.clear()
        with jax.log_compiles(), caplog.at_level(logging.WARNING):
            backend = morphgpu.backends.xla.JaxBackend()
            backend.map = map  # the setting is for this thread
            morphgpu.nearest(words[:600], words, measure="levenshtein", backend=backend)
            morphgpu.similarity_matrix(words[:16], words[:1500], backend=backend)
        return sum(message.startswith("Compiling") for message in caplog.messages)

    open_backend("jax", 1)
    assert 0 < compilations(spanish) <= 32
    assert not jax.config.jax_enable_x64


def test_importing_touches_no_device_and_help_needs_no_numpy():
    code = "import sys, morphgpu.cli; light = 'numpy' not in sys.modules; from morphgpu import *; "
    code += "print(light, {'jax', 'cupy', 'scipy', 'distributed'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True set()\n"


LAYERS = [
    {"errors", "progress", "kernels", "corpora"},
    {"strings", "words", "symbols", "inputs", "options", "divisions", "languages", "backends"},
    {"ops", "files"},
    {"devices", "jobs"},
    {"similarity", "segment", "inflect", "cognates", "generation", "evaluation", "models", "reports", "selfcheck"},
    {"cli", "__main__"},
]


def test_imports_run_one_way():
    level, package = {name: number for number, layer in enumerate(LAYERS) for name in layer}, ROOT / "morphgpu"
    crossings = set()
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = (
                    [node.module.split(".")[0]]
                    if node.module
                    else [alias.name for alias in node.names if alias.name in level]
                )
                crossings |= {(parts[0], name) for name in names}
    # Choosing a GPU runs a small job on it, which is the one import that points upwards.
    assert {(user, used) for user, used in crossings if level[used] > level[user]} == {("devices", "selfcheck")}
    assert {used for user, used in crossings if user == "ops"} <= {"backends", "words", "errors"}
    assert {used for user, used in crossings if user == "backends"} <= {"kernels", "errors"}
