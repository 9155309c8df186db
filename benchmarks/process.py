"""Time and peak memory of a whole process."""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
# A child inherits its parent's peak, so the job is started from a small process in between.
_WATCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[2:], check=True)
open(sys.argv[1], "w").write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
"""


class Cost(NamedTuple):
    seconds: float
    mebibytes: float
    output: str


def python(*arguments):
    with tempfile.NamedTemporaryFile("r") as peak:
        started = perf_counter()
        command = [sys.executable, "-S", "-c", _WATCHER, peak.name, sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return Cost(perf_counter() - started, int(peak.read()) / 1024, done.stdout)


def command(*arguments):
    return python("-m", "morphgpu", *arguments)
