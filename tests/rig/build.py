"""Compiling the kernels for the tests. A build is kept, by the digest of its source, for the other test processes."""

import ctypes
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock

from morphgpu.backends import kernels

SANITIZERS = {
    "asan": ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
    "tsan": ["-fsanitize=thread", "-g1"],
}
COUNTING_STEPS = ["-DCOUNT_STEPS", "-fsanitize-coverage=trace-pc", "-O2"]


def missing(what):
    """CI must prove everything; a user's machine may lack a tool."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def builds_folder():
    folder = Path(tempfile.gettempdir()) / f"morphgpu-test-builds-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def compile_library(source, flags=()):
    if not shutil.which("g++"):
        missing("g++")
    path = builds_folder() / f"{hashlib.sha256((source + str(flags)).encode()).hexdigest()[:20]}.so"
    plain = os.environ | {"LD_PRELOAD": ""}  # the compiler is not under test
    with FileLock(f"{path}.lock"):
        if not path.exists():
            command = ["g++", "-std=c++17", "-O1", "-ffp-contract=off", "-Wno-psabi", "-shared", "-fPIC", *flags]
            subprocess.run([*command, "-xc++", "-", "-o", f"{path}.part"], input=source.encode(), check=True, env=plain)
            os.replace(f"{path}.part", path)
    return path


def cuda_on_host(source):
    """The CUDA entry points with a loop over the grid, and each one's signature as the compiler sees it."""
    entries = "".join(f"ENTRY({name})\n" for name in re.findall(r"^KERNEL\((\w+)", source, re.MULTILINE))
    rig = (Path(__file__).with_name(f"{name}_on_host.h").read_text() for name in ("threads", "teams", "cuda"))
    return "".join(rig) + source + entries


def load(source, flags=()):
    return ctypes.CDLL(str(compile_library(source, flags)))


def flags_for_lanes():
    """For the CPU's kernels under AddressSanitizer, with the widest lanes that this processor has."""
    details = Path("/proc/cpuinfo")
    has_avx2 = details.exists() and " avx2 " in details.read_text()
    avx2 = ["-mavx2", "-include", "immintrin.h"]
    return [*SANITIZERS["asan"], "-O0"] + avx2 * has_avx2  # optimising them takes longer than it saves


if __name__ == "__main__":  # the slowest builds, ahead of the tests
    compile_library(kernels.source(), flags_for_lanes())
    for sanitizer in ([], *SANITIZERS.values()):
        compile_library(cuda_on_host(kernels.source()), sanitizer)
