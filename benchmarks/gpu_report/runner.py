"""Running steps, each with a timeout and a log."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PASSED, FAILED, TIMED_OUT, OUT_OF_TIME, SKIPPED = "passed", "FAILED", "TIMED OUT", "NOT RUN", "skipped"
_MIN_SECONDS = 3  # that a step is started with


def exited_cleanly(code, _log):
    return code == 0


class Step(NamedTuple):
    name: str
    command: list[str]
    timeout: float
    has_passed: Callable[[int, str], bool] = exited_cleanly  # from the exit code and the log
    skipped_because: str = ""


class Stage(NamedTuple):
    name: str
    deadline: float  # in seconds from the start of the whole run, so that a stage gets the time that earlier ones saved
    steps: list[Step]
    at_once: int = 1


class Outcome(NamedTuple):
    stage: str
    name: str
    status: str
    seconds: float
    log: str

    @property
    def is_bad(self):
        return self.status not in (PASSED, SKIPPED)


def find_tool(name):
    return shutil.which(name) or shutil.which(name, path="/usr/local/cuda/bin")


class Runner:
    def __init__(self, environment):
        self._environment = os.environ | environment
        self._started = monotonic()
        self._running = set()
        self._is_stopped = False

    @property
    def elapsed(self):
        return monotonic() - self._started

    def run(self, stage, step):
        if step.skipped_because:
            return Outcome(stage.name, step.name, SKIPPED, 0, step.skipped_because)
        timeout = min(step.timeout, stage.deadline - self.elapsed)
        if timeout < _MIN_SECONDS or self._is_stopped:
            return Outcome(stage.name, step.name, OUT_OF_TIME, 0, "earlier steps used up its stage's time")
        started = self.elapsed
        code, output = self._execute(step.command, timeout)
        status = TIMED_OUT if code is None else PASSED if step.has_passed(code, output) else FAILED
        log = f"$ {' '.join(step.command)}\n{output}"
        return Outcome(stage.name, step.name, status, self.elapsed - started, log)

    def _execute(self, command, timeout):
        """The exit code, or None after a timeout, and the output."""
        with tempfile.TemporaryFile() as output:  # a pipe would stay open in any child that outlived the step
            streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": subprocess.STDOUT}
            try:
                process = subprocess.Popen(command, cwd=ROOT, env=self._environment, start_new_session=True, **streams)
            except OSError as error:
                return 127, str(error)
            self._running.add(process)
            try:
                code = process.wait(timeout)
            except subprocess.TimeoutExpired:
                code = None
            self._kill(process)
            output.seek(0)
            return code, output.read().decode(errors="replace")

    def _kill(self, process):
        """With its children. It is not awaited, since a process that hangs in a driver may never end."""
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        self._running.discard(process)

    def stop(self):
        self._is_stopped = True
        for process in list(self._running):
            self._kill(process)
