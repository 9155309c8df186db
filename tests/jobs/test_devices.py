"""How a backend is chosen."""

from functools import cache

import pytest

from morphgpu import BackendError
from morphgpu.backends import cuda, kernels, native, open_backend
from morphgpu.jobs import devices

from ..rig import strict_cupy


@pytest.fixture
def fresh_choice(monkeypatch):
    monkeypatch.setattr(devices, "find_spec", lambda name: name == "cupy")
    for cached in (devices.working_gpu, devices.cpu_backend):
        monkeypatch.setattr(devices, cached.__name__, cache(cached.__wrapped__))
    monkeypatch.setattr(devices, "open_backend", open_backend.__wrapped__)


def test_auto_takes_a_checked_gpu_for_large_jobs_only(fresh_choice):
    with strict_cupy.installed():
        assert devices.select_backend("auto", 1, seconds=0.1).name == "native"
        assert devices.select_backend("auto", 1, seconds=1000).name == "cupy"


def test_a_failed_check_falls_back_with_one_warning(fresh_choice, monkeypatch):
    monkeypatch.setattr(cuda.CupyBackend, "launch", lambda *_, **__: None)
    with strict_cupy.installed(), pytest.warns(RuntimeWarning, match="self-check") as caught:
        assert [devices.select_backend("auto", 1, seconds=1000).name for _ in range(2)] == ["native"] * 2
    assert len(caught) == 1


def test_with_no_kernels_built_auto_says_so(fresh_choice, monkeypatch):
    monkeypatch.setattr(native, "_open", lambda _: None)
    monkeypatch.setattr(native, "_library", native._library.__wrapped__)
    with pytest.warns(RuntimeWarning, match="C\\+\\+ compiler"):
        assert devices.select_backend("auto", 1).name == "numpy"
    with pytest.raises(BackendError, match="install"):
        devices.select_backend("native", 1)


def test_kernels_built_from_other_sources_are_refused(fresh_choice, monkeypatch):
    monkeypatch.setattr(kernels, "digest", lambda: 0)
    monkeypatch.setattr(native, "_library", native._library.__wrapped__)
    with pytest.raises(BackendError, match="other sources"):
        devices.select_backend("native", 1)
