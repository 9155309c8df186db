"""The command line with the double in place of CuPy: `python -m tests.rig.on_double info --check --backend cupy`."""

from morphgpu.cli import main

from . import strict_cupy

if __name__ == "__main__":
    strict_cupy.limits["free"] = 2**30
    with strict_cupy.installed(devices=1):
        main()
