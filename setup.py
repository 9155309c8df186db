"""Builds the fused kernels. They are optional: with no compiler the package installs and runs on NumPy."""

import platform
from glob import glob

from setuptools import Extension, setup

# Fused multiply-add would round differently from the array code, and could flip ties.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-Wno-psabi"]


def kernels(name: str, flags: list[str]) -> Extension:
    return Extension(
        f"morphgpu.kernels.{name}",
        sources=["morphgpu/kernels/module.cpp"],
        depends=sorted(glob("morphgpu/kernels/*.h")),
        define_macros=[("MODULE_INIT", f"PyInit_{name}")],
        extra_compile_args=FLAGS + flags,
        py_limited_api=True,
        optional=True,
    )


modules = [kernels("_portable", [])]
if platform.machine().lower() in ("x86_64", "amd64"):
    modules.append(kernels("_avx2", ["-mavx2", "-mpopcnt"]))

setup(ext_modules=modules)
