"""How a backend is chosen."""

from functools import cache, partial

import numpy as np
import pytest

import morphgpu
from morphgpu import BackendError
from morphgpu.backends import cuda, kernels, native, open_backend
from morphgpu.runtime import devices
from morphgpu.runtime.probe import quick_check
from tests.rig import strict_cupy


@pytest.fixture
def fresh_choice(monkeypatch):
    monkeypatch.setattr(devices, "find_spec", lambda name: name == "cupy")
    monkeypatch.setattr(devices, "cpu_backend", cache(devices.cpu_backend.__wrapped__))
    monkeypatch.setattr(devices, "_failed", set())
    monkeypatch.setattr(devices, "open_backend", open_backend.__wrapped__)


@pytest.fixture
def any_job_is_worth_a_gpu(fresh_choice, monkeypatch):
    monkeypatch.setattr(devices, "START_SECONDS", {"cupy": 0})
    monkeypatch.setattr(devices, "open_backend", cache(open_backend.__wrapped__))
    strict_cupy.compiled.clear()
    with strict_cupy.installed():
        yield


def jobs(words, segmented):
    plurals = [(word, word + "s") for word in words[:30]]
    supervised = morphgpu.Segmenter(iterations=3).fit([], segmented[:30]) if segmented else None
    return {
        "nearest": lambda: morphgpu.nearest(words, measure="osa", k=2).indexes.tolist(),
        "index": lambda: morphgpu.Index(words[:300]).nearest(words[:3]).indexes.tolist(),
        "order": lambda: morphgpu.order_words(words[:80], measure="osa").tolist(),
        "pairs": lambda: morphgpu.pair_scores(words[:50], words[1:51]).tolist(),
        "supervised": lambda: morphgpu.Segmenter(iterations=3).fit(words[:200], segmented[:30]).segment(words[:9]),
        "gelbukh": lambda: morphgpu.Segmenter("gelbukh", generations=3, filter=False).fit(words).segment(words[:9]),
        "all segmentations": lambda: list(supervised.segmentations("anticuerpos")),
        "entropy": lambda: morphgpu.entropy_tables(words).successor_counts.tolist(),
        "inflect": lambda: morphgpu.Inflector("astra").fit(plurals).inflect(words[:50]),
        "align": lambda: list(morphgpu.align(plurals, method="symbols")),
        "candid": lambda: list(morphgpu.align(plurals[:5], iterations=2)),
    }


@pytest.mark.parametrize("name", jobs([], []))
def test_auto_takes_a_gpu_for_every_job_that_gains(name, spanish, segmented, request, monkeypatch):
    job = jobs(spanish[:1200], segmented)[name]
    on_cpu = job()
    request.getfixturevalue("any_job_is_worth_a_gpu")
    checked = []

    def check(*arguments):
        quick_check(*arguments)
        checked[:] = strict_cupy.compiled
        strict_cupy.traffic.clear()

    monkeypatch.setattr(devices, "quick_check", check)
    assert job() == on_cpu
    assert strict_cupy.traffic["launches"]
    assert strict_cupy.compiled == checked, "the job used a kernel that its trial did not"
    assert len(checked) <= 1 + 12  # the first is the probe


def test_a_small_job_stays_on_the_cpu(fresh_choice):
    with strict_cupy.installed():
        assert devices.select_backend("auto", 1, 0.1, lambda _: 0).name == "native"
        assert devices.select_backend("auto", 1, 1000, lambda _: 0).name == "cupy"


def test_auto_never_takes_jax_on_a_cpu(fresh_choice, monkeypatch):
    monkeypatch.setattr(devices, "find_spec", lambda name: name != "cupy")
    with pytest.warns(RuntimeWarning, match="found no GPU"):
        assert devices.select_backend("auto", 1, devices.worth_any_gpu(0, True), lambda _: 0).name == "native"


def test_auto_takes_jax_only_for_a_result_that_stays_on_the_device(monkeypatch):
    monkeypatch.setattr(devices, "find_spec", lambda name: name != "cupy")
    monkeypatch.setattr(devices, "_failed", set())
    assert devices.gpus_worth_starting(10**6) == []
    assert devices.gpus_worth_starting(devices.worth_any_gpu(0, stays_on_device=True)) == ["jax"]


def test_a_failed_check_falls_back_with_one_warning(any_job_is_worth_a_gpu, monkeypatch):
    monkeypatch.setattr(cuda.CupyBackend, "launch", lambda *_, **__: None)
    with pytest.warns(RuntimeWarning, match="self-check") as caught:
        found = [morphgpu.nearest(["cat", "dog", "cot"], k=1).indexes.ravel().tolist() for _ in range(2)]
    assert found == [[2, 2, 0]] * 2
    assert len(caught) == 1


def test_a_driver_error_is_one_message_and_the_checkpoint_goes_on(spanish, tmp_path, monkeypatch, caplog):
    job = partial(morphgpu.nearest, spanish[:200], measure="osa", checkpoint=tmp_path)
    strict_cupy.traffic.clear()
    monkeypatch.setitem(strict_cupy.limits, "launches", 20)
    with pytest.raises(BackendError, match=r"cupy:1\) failed \(CUDA_ERROR_LAUNCH_FAILED.*backend='native'"):
        job(backend=strict_cupy.backend())
    np.testing.assert_array_equal(job(), job(checkpoint=None))
    assert "tiles are already done" in caplog.text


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
