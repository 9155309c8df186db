"""Cross-compiles the wheel for 64-bit Windows, with Zig's Clang. MinGW's GCC misaligns AVX vectors on the stack there.

python .ci/windows_wheel.py WINDOWS_PYTHON OUTPUT_FOLDER
"""

import os
import runpy
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path


def run_module(*arguments: object, **environment: str) -> None:
    command = [sys.executable, "-m", *map(str, arguments)]
    subprocess.run(command, check=True, env=os.environ | environment, stdout=subprocess.DEVNULL)


def compile_extension(extension: dict, python: Path, tree: Path, scratch: Path) -> None:
    library = scratch / f"{extension['name']}.dll"
    macros = [f"-D{name}={value}" for name, value in extension["define_macros"]]
    flags = ["-target", "x86_64-windows-gnu", "-shared", "-s", "-w", *macros, *extension["extra_compile_args"]]
    inputs = [f"-I{python / 'include'}", *extension["sources"], python / "libs" / "python3.lib"]
    run_module("ziglang", "c++", *flags, *inputs, "-o", library)
    library.replace(tree / f"{extension['name'].replace('.', '/')}.pyd")


def main(python: Path, output: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        scratch = Path(folder)
        # The kernels are optional in a build, so with no compiler it gives all the rest.
        run_module("build", "--quiet", "--outdir", scratch, CC="false", CXX="false")
        (plain,) = scratch.glob("*.whl")
        run_module("wheel", "unpack", plain, "--dest", scratch / "unpacked")
        (tree,) = (scratch / "unpacked").iterdir()
        extensions = runpy.run_path("setup.py")["EXTENSIONS"]
        list(pool.map(partial(compile_extension, python=python, tree=tree, scratch=scratch), extensions))
        run_module("wheel", "pack", tree, "--dest-dir", scratch)
        run_module("wheel", "tags", "--platform-tag", "win_amd64", "--remove", plain)
        (wheel,) = scratch.glob("*.whl")
        output.mkdir(parents=True, exist_ok=True)
        (output / wheel.name).write_bytes(wheel.read_bytes())


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
