"""A machine with a GPU may be offline, with pytest and none of the other test tools. What needs those is skipped."""

import importlib
import os
import sys
from importlib.util import find_spec
from unittest.mock import MagicMock

import pytest

from .rig.build import missing

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs bash, signals or a pseudo-terminal")
windows_only = pytest.mark.skipif(os.name != "nt", reason="it needs Windows")


def module(name):
    """For one test of a file whose other tests must run without the package."""
    return importlib.import_module(name) if find_spec(name) else missing(name)


def hypothesis():
    """Hypothesis, or else a mock of it whose `given` skips the test, so that the rest of its file still runs."""
    if not find_spec("hypothesis"):
        mock = MagicMock()
        mock.given = lambda *_, **__: pytest.mark.skip(reason="hypothesis is not installed")
        mock.settings.return_value = mock.example.return_value = lambda test: test
        sys.modules["hypothesis"] = mock
    return importlib.import_module("hypothesis")


class _Module(pytest.Module):
    def collect(self):
        try:
            return super().collect()
        except self.CollectError as error:
            cause = error.__cause__
            if not isinstance(cause, ModuleNotFoundError) or cause.name.startswith(("morphgpu", "tests")):
                raise
            return missing(cause.name)


def collect_module(module_path, parent):
    """A file that imports a package which is not installed is skipped whole."""
    return _Module.from_parent(parent, path=module_path)
