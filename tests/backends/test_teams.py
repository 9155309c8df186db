"""The cooperative shape of a kernel, and the rig that runs a block's threads together."""

import numpy as np
import pytest

from morphgpu.backends import Launch, cuda

from ..rig import strict_cupy, team_kernels
from .test_cuda import needs_linux, sanitized


@pytest.mark.parametrize("count", [1, 2, 31, 96, 97, 500, 4000])  # the last is too many for shared memory
def test_a_team_reduces_votes_scans_and_sorts(count, monkeypatch):
    monkeypatch.setattr(cuda, "MAX_BLOCKS", 2)  # so that a team takes several items
    with team_kernels.device() as backend:
        np.testing.assert_array_equal(*team_kernels.collectives(backend, count))


def test_a_ballot_and_a_shuffle_stay_within_a_warp():
    thirds = [sum(1 << lane for lane in range(32) if (first + lane) % 3 == 0) for first in (0, 32)]
    with team_kernels.device() as backend:
        assert team_kernels.votes(backend).tolist() == [thirds[member // 32] + (member ^ 1) for member in range(64)]


def test_a_missing_barrier_gives_a_wrong_answer():
    with team_kernels.device("missing barrier") as backend:
        assert not np.array_equal(*team_kernels.collectives(backend, 200))


def test_a_divergent_shuffle_is_caught():
    with team_kernels.device("divergent shuffle") as backend:
        with pytest.raises(strict_cupy.KernelFault, match="votes has a divergent shuffle"):
            team_kernels.votes(backend)
        np.testing.assert_array_equal(*team_kernels.collectives(backend, 40))  # the rig has recovered


def test_a_divergent_barrier_is_caught():
    with team_kernels.device("divergent barrier") as backend, pytest.raises(strict_cupy.KernelFault, match="divergent"):
        team_kernels.collectives(backend, 200)


@needs_linux
@pytest.mark.parametrize(
    ("sanitizer", "plant", "report"),
    [
        ("tsan", "missing barrier", "data race"),
        ("tsan", "race between blocks", "data race"),
        ("asan", "scratch overrun", "heap-buffer-overflow"),
    ],
)
def test_the_sanitizers_see_inside_a_team(sanitizer, plant, report):
    sound = sanitized(sanitizer, module="team_kernels")
    assert sound.returncode == 0, sound.stderr[-3000:]
    assert report in sanitized(sanitizer, plant, module="team_kernels").stderr


def test_a_graph_is_one_call_and_reads_its_arrays_afresh(cupy_backend):
    values, starts, found = cupy_backend.put((np.array([0.0, 1, 0, 0]), np.array([0, 4]), np.zeros(4, np.uint8)))
    replay = cupy_backend.graph([Launch("peaks", 1, (values, starts, False, found))] * 3)
    assert not cupy_backend.get(found).any()
    with cupy_backend.scope():
        values[2] = 2
    strict_cupy.traffic.clear()
    replay()
    assert strict_cupy.traffic["launches"] <= 1
    assert cupy_backend.get(found).tolist() == [0, 0, 1, 0]
