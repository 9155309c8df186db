"""The steps that are Python: `python -m benchmarks.gpu_report.tasks NAME`. Each imports only what it needs."""

import os
import platform
import re
import runpy
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from importlib import metadata
from multiprocessing import get_context
from pathlib import Path

from .runner import find_tool

_COMPILING_PROCESSES = 6
_COMPARED = "native", "cupy", "jax"


def machine():
    details = Path("/proc/cpuinfo").read_text()
    processor = re.search(r"model name\s*: (.*)", details)
    print(f"{processor[1] if processor else platform.machine()}, {len(os.sched_getaffinity(0))} cores")
    if tool := find_tool("nvidia-smi"):
        subprocess.run([tool, "--query-gpu=name,compute_cap,memory.total,memory.used,driver_version", "--format=csv"])
    versions = {found.name.lower(): found.version for found in metadata.distributions()}
    print(", ".join(f"{name} {versions[name]}" for name in sorted(versions) if re.search("nvrtc|cublas|scipy", name)))


def _compile_extension(extension):
    target = Path(extension["name"].replace(".", "/") + ".abi3.so")
    compiler = shlex.split(os.environ.get("CXX", "c++"))
    pythons = [*shlex.split(sysconfig.get_config_var("CFLAGS")), f"-I{sysconfig.get_path('include')}"]
    macros = [f"-D{name}={value}" for name, value in extension["define_macros"]]
    flags = [*pythons, *macros, *extension["extra_compile_args"], "-w", "-shared", "-fPIC"]
    unfinished = target.with_suffix(".partial.so")
    subprocess.run([*compiler, *flags, *extension["sources"], "-o", unfinished], check=True)
    unfinished.replace(target)


def _has_native():
    command = [sys.executable, "-m", "morphgpu", "info", "--backend", "native"]
    return subprocess.run(command).returncode == 0


def build():
    """In place and side by side, unless kernels of these sources are there."""
    if _has_native():
        return
    with ThreadPoolExecutor() as pool:
        list(pool.map(_compile_extension, runpy.run_path("setup.py")["EXTENSIONS"]))
    sys.exit(0 if _has_native() else 1)


def _compile_kernel(kernel):
    from morphgpu.backends import open_backend

    backend = open_backend("cupy", 1)
    with backend.scope():
        backend._function(kernel)
    return kernel


def compile_kernels():
    """Into CuPy's cache on disk, for all the later steps."""
    from morphgpu.backends import kernels

    with ProcessPoolExecutor(_COMPILING_PROCESSES, get_context("spawn")) as pool:
        print(*pool.map(_compile_kernel, kernels.signatures()))


def compile_double():
    from tests.rig import strict_cupy

    strict_cupy.backend()


def unpooled_tests(*arguments):
    """With an allocation for each array. Within the pool's blocks an overrun would go unseen."""
    import cupy
    import pytest

    from morphgpu.backends import cuda

    allocations = []  # none is freed, since that waits for the device

    def allocate(size):
        allocations.append(cupy.cuda.Memory(size))
        return cupy.cuda.MemoryPointer(allocations[-1], 0)

    cupy.cuda.set_allocator(allocate)
    cuda._SMALL_BYTES = 0  # small arrays are otherwise copied into one block
    sys.exit(pytest.main(list(arguments)))


def commands(program):
    """Two commands on real words must print the same on every backend."""

    def output(command, backend):
        arguments = [sys.executable, "-m", program, *command, "--backend", backend]
        return subprocess.run(arguments, stdout=subprocess.PIPE, check=True).stdout

    spanish = Path("corpora/spanish.txt").read_text("utf-8").splitlines()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        many = Path(folder, "many.txt")
        many.write_text("\n".join(spanish[::100]), "utf-8")
        few = Path(folder, "few.txt")
        few.write_text("\n".join(spanish[::10_000]), "utf-8")  # JAX compiles again for each length
        model = Path(folder, "spanish.model")
        output(["segment", many, "--examples", "corpora/perez.train.tsv", "--save", model], "native")
        compared = {
            "similar --top 10": ["similar", many, "--top", "10"],
            "similar --top 10 --measure osa": ["similar", many, "--top", "10", "--measure", "osa"],
            "segment --all": ["segment", few, "--all", "--model", model],
        }
        started = {name: pool.map(partial(output, command), _COMPARED) for name, command in compared.items()}
        for name, outputs in started.items():
            expected, *others = outputs
            for backend, found in zip(_COMPARED[1:], others, strict=True):
                if not expected or found != expected:
                    sys.exit(f"`{name}` DIFFERS on {backend}")
            print(f"`{name}`: {len(expected.splitlines()):,} rows")
    print(f"`similar --top 10` and `segment --all` print the same on {', '.join(_COMPARED)}")


TASKS = {
    "machine": machine,
    "build": build,
    "compile": compile_kernels,
    "compile-double": compile_double,
    "unpooled-tests": unpooled_tests,
    "commands": commands,
}

if __name__ == "__main__":
    name, *given = sys.argv[1:]
    TASKS[name](*given)
