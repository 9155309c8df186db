"""Builds the fused kernels. They are optional: with no compiler the package installs and runs on NumPy."""

import platform
import sysconfig
from pathlib import Path
from zlib import crc32

# Fused multiply-add would round differently from the array code, and could flip ties.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-Wno-psabi"]
HEADERS = sorted(Path("kernels").rglob("*.h"))
DIGEST = crc32(b"".join(header.read_bytes() for header in HEADERS))  # as backends/kernels.py finds it
HAS_STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")  # free-threaded Python has none
# These folders stand at the top of the repository, and install inside the package.
OUTSIDE = {"morphgpu.kernels": "kernels", "morphgpu.corpora": "corpora"}


def extension(package: str, name: str, source: str, flags: list[str]) -> dict:
    """The arguments of an Extension. `make gpu-report` reads them too, since its machine may lack setuptools."""
    macros = [("MODULE_INIT", f"PyInit_{name}"), ("SOURCE_DIGEST", f"{DIGEST}u")]
    return {
        "name": f"morphgpu.{package}.{name}",
        "sources": [f"kernels/{source}"],
        "define_macros": macros + [("Py_LIMITED_API", "0x030B0000")] * HAS_STABLE_ABI,
        "extra_compile_args": FLAGS + flags,
    }


EXTENSIONS = [
    extension("core", "_strings", "core/strings.cpp", []),
    extension("backends", "_portable", "module.cpp", []),
]
if platform.machine().lower() in ("x86_64", "amd64"):
    EXTENSIONS.append(extension("backends", "_avx2", "module.cpp", ["-mavx2", "-mbmi", "-mpopcnt"]))

if __name__ == "__main__":
    from setuptools import Extension, find_namespace_packages, setup

    shared = {"depends": list(map(str, HEADERS)), "py_limited_api": HAS_STABLE_ABI, "optional": True}
    outside = find_namespace_packages(include=["kernels", "kernels.*", "corpora"])
    setup(
        packages=[
            *find_namespace_packages(include=["morphgpu", "morphgpu.*"]),
            *(f"morphgpu.{name}" for name in outside),
        ],
        package_dir={"morphgpu": "morphgpu", **OUTSIDE},
        ext_modules=[Extension(**own, **shared) for own in EXTENSIONS],
        options={"bdist_wheel": {"py_limited_api": "cp311"}} if HAS_STABLE_ABI else {},
    )
