"""Importing is quick. `lint-imports` holds the layers."""

import subprocess
import sys


def test_importing_touches_no_device_and_help_needs_no_numpy():
    code = "import sys, morphgpu.cli; light = 'numpy' not in sys.modules; from morphgpu import *; "
    code += "print(light, {'jax', 'cupy', 'scipy', 'distributed'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True set()\n"
