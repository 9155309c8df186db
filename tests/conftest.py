import random
import subprocess
import sys
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from morphgpu import BackendError
from morphgpu.backends import native, open_backend
from morphgpu.files import corpora

from .rig import build, strict_cupy

# The same examples on every run, and no clock: a first call may compile.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@cache
def _backend(name):
    if name == "cupy-double":
        return strict_cupy.backend()
    try:
        if name == "portable":
            open_backend("native", 1)
            return native.NativeBackend(1, native._open("portable"))
        return open_backend(name, 2)
    except BackendError as error:
        return pytest.skip(f"no GPU: {error}") if name == "cupy" else build.missing(name)


@pytest.fixture(
    params=["numpy", "native", "portable", "jax", "cupy-double", pytest.param("cupy", marks=pytest.mark.gpu)]
)
def backend(request):
    """The shared suite: a test that takes this runs on every backend."""
    return _backend(request.param)


@pytest.fixture(scope="session")
def spanish():
    words = corpora.words("spanish.txt")
    return random.Random(0).sample(sorted({word.lower() for word in words}), 20_000)


@pytest.fixture(scope="session")
def divided():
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
        self.out, self.err = out.decode(), err.decode()
        assert "Traceback" not in self.err, self.err
        assert process.returncode == code, self.err
        return [line.split("\t") for line in self.out.splitlines()]


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


def pytest_make_parametrize_id(val, argname):
    """Parallel workers must agree on each test's name, and gzip or zip bytes hold the time at which they were made."""
    return argname if isinstance(val, bytes) else None
