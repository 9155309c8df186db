import os
import random
import subprocess
import sys
from functools import cache
from importlib import metadata

import pytest

from morphgpu import BackendError
from morphgpu.backends import native, open_backend
from morphgpu.io import corpora

from . import optional
from .rig import build, strict_cupy

hypothesis = optional.hypothesis()
pytest_pycollect_makemodule = optional.collect_module

# The same examples on every run, and no clock: a first call may compile.
_SEEDED = {"derandomize": True, "database": None, "deadline": None, "max_examples": 60}
hypothesis.settings.register_profile("seeded", **_SEEDED, suppress_health_check=list(hypothesis.HealthCheck))
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--gpu",
        choices=("optional", "required", "double"),
        default="optional",
        help="With no GPU, the tests marked gpu skip, fail, or run on the CuPy double and on JAX's CPU.",
    )
    parser.addoption("--shard", nargs=2, type=int, metavar=("I", "N"), help="Every Nth test from the Ith, from 0.")


def _hurry_xla():
    """Compiling costs far more than a test's small arrays. `test_every_op` still optimises as a user's JAX does."""
    # XLA ends the process on a flag that it does not know.
    if any(found.version.startswith("0.10.") for found in metadata.distributions(name="jaxlib")):
        flags = "--xla_backend_optimization_level=0 --xla_cpu_use_fusion_emitters=false"
        os.environ.setdefault("XLA_FLAGS", f"{flags} --xla_cpu_parallel_codegen_split_count=1")


def pytest_configure(config):
    if config.getoption("gpu") != "required":
        _hurry_xla()
    config.addinivalue_line("filterwarnings", "ignore::morphgpu.HiddenMatchWarning")  # many lists have repeats


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """Sharding shares the tests among processes where there is no xdist."""
    first, step = config.getoption("shard") or (0, 1)
    items[:] = items[first::step]


@cache
def _backend(name):
    if name == "cupy-double":
        return strict_cupy.backend()
    try:
        if name == "portable":
            open_backend("native", 1)
            return native.NativeBackend(1, native._open("portable"))
        return open_backend(name, 2)
    except BackendError:
        return build.missing(name)


@cache
def _gpu_or_problem(name):
    try:
        backend = open_backend(name, 2)
    except BackendError as error:
        return str(error)
    return backend if backend.device_memory else f"{name} runs on the CPU"


def _backend_for(request):
    if not request.param.endswith("-gpu"):
        return _backend(request.param)
    name = request.param.removesuffix("-gpu")
    mode = request.config.getoption("gpu")
    if mode == "double":
        return _backend("cupy-double" if name == "cupy" else name)
    found = _gpu_or_problem(name)
    if isinstance(found, str):
        (pytest.fail if mode == "required" else pytest.skip)(f"no GPU: {found}")
    return found


_CUPY = ["cupy-double", pytest.param("cupy-gpu", marks=pytest.mark.gpu)]


@pytest.fixture(params=["numpy", "native", "portable", "jax", pytest.param("jax-gpu", marks=pytest.mark.gpu), *_CUPY])
def backend(request):
    """The shared suite: a test that takes this runs on every backend."""
    return _backend_for(request)


@pytest.fixture(params=["native", "portable", *_CUPY])
def kernel_backend(request):
    """For a kernel whose counterpart is host code."""
    return _backend_for(request)


@pytest.fixture(params=_CUPY)
def cupy_backend(request):
    """For the CUDA entry points alone."""
    return _backend_for(request)


@pytest.fixture(params=[pytest.param("cupy-gpu", marks=pytest.mark.gpu)])
def real_gpu(request):
    """For what the double cannot stand in for. An indirect parameter "jax-gpu" gives JAX's."""
    if request.config.getoption("gpu") == "double":
        pytest.skip("it needs a real GPU")
    return _backend_for(request)


@pytest.fixture(scope="session")
def spanish():
    words = corpora.words("spanish.txt")
    return random.Random(0).sample(sorted({word.lower() for word in words}), 20_000)


@pytest.fixture(scope="session")
def segmented():
    return [(word, morphs.split()) for word, morphs in corpora.pairs("perez.train.tsv")]


class Shell:
    """Runs the command line in a folder of its own."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def read(self, name):
        return (self.folder / name).read_text("utf-8")

    def start(self, *arguments, **streams):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen(
            [sys.executable, "-m", "morphgpu", *map(str, arguments)], cwd=self.folder, **pipes | streams
        )

    def __call__(self, *arguments, stdin="", code=0):
        process = self.start(*arguments)
        out, err = process.communicate(stdin if isinstance(stdin, bytes) else stdin.encode(), timeout=300)
        self.out, self.err = out.decode(), err.decode().replace(os.linesep, "\n")
        assert "Traceback" not in self.err, self.err
        assert "include_self" not in self.err and "keep_case" not in self.err, "a warning meant for Python"
        assert process.returncode == code, self.err
        return [line.split("\t") for line in self.out.splitlines()]


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


def pytest_make_parametrize_id(val, argname):
    """Parallel workers must agree on each test's name, and gzip or zip bytes hold the time at which they were made."""
    return argname if isinstance(val, bytes) else None
