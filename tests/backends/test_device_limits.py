"""How the work on a device is bounded: by the time of a launch, and by the device's own memory."""

import random
import sys
import types
from collections import Counter
from unittest.mock import patch

import numpy as np
import pytest

import morphgpu
from morphgpu import BackendError
from morphgpu.backends import xla
from morphgpu.runtime.job import join
from morphgpu.similarity.searcher import Searcher
from morphgpu.similarity.shards import ShardedIndex

from ..made_up import random_words
from ..rig import strict_cupy


@pytest.fixture
def device():
    """Opens the double with some of its limits changed, until the test ends."""

    def open_with(module_kind=strict_cupy.RawModule, **limits):
        strict_cupy.limits.update(limits)
        backend = strict_cupy.backend(module_kind=module_kind)
        strict_cupy.launched.clear()
        return backend

    with patch.dict(strict_cupy.limits):
        yield open_with


def launches(kernel):
    return [items for name, items in strict_cupy.launched if name == kernel]


class Idle(strict_cupy.RawModule):
    def _run(self, *_):
        """Launches are checked and counted, and do nothing."""


def test_long_texts_are_split_by_time_where_words_are_not(device, spanish):
    backend = device(Idle, free=2**33, multiprocessors=10, watchdog=True)
    morphgpu.similarity_matrix(spanish[:1000], measure="levenshtein", backend=backend)
    assert len(launches("levenshtein_short")) == 2  # a tile for each host thread

    texts = random_words(0, 1000, "acgt", [1000])
    morphgpu.similarity_matrix(texts, measure="levenshtein", max_length=1000, backend=backend)
    assert sum(launches("levenshtein_long")) == 1000 * 1000
    limb_steps = max(launches("levenshtein_long")) * 1000 * 16
    assert limb_steps / 10 < 2e8, "more than a multiprocessor does well within a watchdog's two seconds"


def test_a_watchdog_and_a_small_gpu_each_shorten_a_launch(device, spanish):
    def longest(**limits):
        backend = device(Idle, free=2**33, **limits)
        morphgpu.similarity_matrix(spanish[:3000], spanish[:4000], language="es", backend=backend)
        return max(launches("perez"))

    small_with_display = longest(multiprocessors=2, watchdog=True)
    assert small_with_display < longest(multiprocessors=2, watchdog=False) / 4
    assert small_with_display < longest(multiprocessors=20, watchdog=True) / 4


def test_a_timed_out_launch_does_not_advise_repeating_it(device):
    class TimingOut(strict_cupy.RawModule):
        def _run(self, name, *arguments):
            if name == "levenshtein_short":
                raise strict_cupy.CUDADriverError("CUDA_ERROR_LAUNCH_TIMEOUT: the launch timed out and was terminated")

    with pytest.raises(BackendError, match="drives no display") as caught:
        morphgpu.nearest(["a", "b"], measure="osa", backend=device(TimingOut))
    assert "again" not in str(caught.value)


def test_the_pool_is_emptied_when_the_driver_has_no_room_for_a_launch(device, spanish):
    backend = device()
    expected = morphgpu.similarity_matrix(spanish[:40], backend=backend)
    whole = launches("perez_plain")
    strict_cupy.launched.clear()
    strict_cupy.limits["pooled"] = 2**20
    np.testing.assert_array_equal(morphgpu.similarity_matrix(spanish[:40], backend=backend), expected)
    assert sorted(launches("perez_plain")) == sorted(whole) != []


def test_the_drivers_own_out_of_memory_error_halves_tiles(device, spanish):
    backend = device(**{"driver threads": 50})
    found = morphgpu.similarity_matrix(spanish[:200], backend=backend)
    np.testing.assert_array_equal(found, morphgpu.similarity_matrix(spanish[:200]))
    assert max(launches("perez_plain")) <= 50


@pytest.fixture
def parts(monkeypatch):
    """Counts the parts of indexes as they are built."""
    built = Counter()
    part = ShardedIndex._shard

    def counted(index, first, last):
        built[first, last] += 1
        return part(index, first, last)

    monkeypatch.setattr(ShardedIndex, "_shard", counted)
    monkeypatch.setattr(Searcher, "_index_is_cheaper", lambda *_: True)
    return built


def test_an_index_is_sized_by_the_devices_memory_and_not_by_the_hosts(device, parts, spanish):
    def search(backend, **options):
        parts.clear()
        return join(morphgpu.similar_pairs(spanish[:50], spanish, min_score=0.9, backend=backend, **options))

    expected = search("native", memory=1)
    assert len(parts) > 1
    np.testing.assert_equal(search(device(free=2**30), memory=1), expected)
    assert len(parts) == 1
    np.testing.assert_equal(search(device(free=2**22)), expected)
    assert len(parts) > 1


def test_free_memory_is_read_again_for_each_job(device, parts, spanish):
    backend = device(free=2**30)
    strict_cupy.limits["free"] = 2**22
    list(morphgpu.similar_pairs(spanish[:50], spanish, min_score=0.9, backend=backend))
    assert len(parts) > 1


def test_the_hosts_budget_shrinks_the_tiles_that_come_back_to_it(device, spanish):
    def largest(**options):
        morphgpu.similarity_matrix(spanish[:2000], measure="osa", backend=device(Idle, free=2**33), **options)
        return max(launches("levenshtein_short")) * 64 * 128  # pairs

    assert 4 * largest(memory=1) < 2**20 < 4 * largest()


@pytest.mark.parametrize(
    ("kernel", "options"),
    [("edit_count_search", {"measure": "osa", "min_score": 0.9}), ("window_search", {"min_score": 0.95})],
)
def test_a_large_gpu_takes_a_whole_list_in_a_launch_for_each_host_thread(device, kernel, options):
    chance = random.Random(0)
    words = ["".join(chance.choices("abcdeilmnos", k=8)) for _ in range(2**17)]
    list(morphgpu.similar_pairs(words, backend=device(Idle, free=80 * 2**30), **options))
    assert len(launches(kernel)) == 2


def test_the_probe_compiles_a_real_kernel():
    class Refusing(strict_cupy.RawModule):
        def get_function(self, name):
            raise RuntimeError(f'{name}.cu(42): error: no instance of overloaded function "atomicAdd"\nand more')

    with pytest.raises(BackendError, match=r"cannot run a kernel.*atomicAdd\"\); .*compute capability 5.0"):
        strict_cupy.backend(module_kind=Refusing)


def test_launches_are_timed_only_when_asked(device):
    backend = device()
    with backend.timing_launches() as seconds:
        morphgpu.nearest(["a", "b"], measure="osa", backend=backend)
    morphgpu.nearest(["a", "b"], measure="osa", backend=backend)
    assert len(seconds) == len(strict_cupy.launched) / 2
    assert min(seconds) > 0


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, "false"),
        ({"XLA_PYTHON_CLIENT_PREALLOCATE": "true"}, "true"),
        ({"XLA_PYTHON_CLIENT_MEM_FRACTION": ".5"}, None),
    ],
)
def test_jax_starts_without_taking_the_gpus_memory_unless_the_user_chose(given, expected, monkeypatch):
    seen = []

    def devices():
        seen.append(xla.os.environ.get("XLA_PYTHON_CLIENT_PREALLOCATE"))
        client = types.SimpleNamespace(platform_version="cuda")
        memory = {"bytes_limit": 2**31, "bytes_in_use": 2**30}
        return [types.SimpleNamespace(platform="gpu", device_kind="GPU", client=client, memory_stats=lambda: memory)]

    monkeypatch.setattr(xla.os, "environ", dict(given))
    monkeypatch.setitem(sys.modules, "jax", types.SimpleNamespace(devices=devices, numpy=np, lax=None))
    assert xla.JaxBackend().tile_bytes == 2**25
    assert seen == [expected]
