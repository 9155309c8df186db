"""Importing is quick. `lint-imports` holds the layers."""

import subprocess
import sys

CODE = """
import sys, click, morphgpu.cli
for command in morphgpu.cli.app.commands.values():
    command.get_help(click.Context(command))
is_light = "numpy" not in sys.modules
from morphgpu import *
print(is_light, {"jax", "cupy", "scipy", "distributed", "sklearn", "pandas", "polars"} & set(sys.modules))
"""


def test_importing_touches_no_device_and_help_needs_no_numpy():
    assert subprocess.run([sys.executable, "-c", CODE], capture_output=True, text=True).stdout == "True set()\n"
