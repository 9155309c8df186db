import numpy as np
import pytest

from morphgpu.backends import Namespace
from morphgpu.core import population
from morphgpu.core import random as hashed
from tests.reference.segmentation import unpack_genes


def test_breeding_packed_genes(backend):
    numbers = np.random.default_rng(1)
    pool, parents = numbers.integers(0, 2**64, (5, 64), np.uint64), numbers.integers(0, 5, (9, 2))
    crossovers, flips = numbers.integers(0, 4096, (9, 4)), np.array([-1, 0, 63, 64, 2047, 2048, 4095, -1, 7])
    crossovers[0] = [0, 63, 64, 2048]
    children, genes = (
        unpack_genes(backend.call(population.breed_packed, pool, parents, crossovers, flips)),
        unpack_genes(pool),
    )
    for child, couple, points, flip in zip(children, parents, crossovers, flips, strict=True):
        assert child.tolist() == [
            genes[couple[(gene >= points).sum() % 2], gene] ^ (gene == flip) for gene in range(4096)
        ]


def test_selection_favours_the_fit():
    xp = Namespace(np)
    draws = population.roulette(xp, np.array([[1, 0, 3], [0, 5, 0]]), hashed.bits(xp, hashed.keys(0, 1), 2, 4000))
    assert np.bincount(draws[0]) / 4000 == pytest.approx([0.25, 0, 0.75], abs=0.03)
    assert set(draws[1]) == {1}
    winners = population.tournaments(xp, np.array([5, 9]), hashed.keys(0, 1), 4000, 2)
    assert winners.mean() == pytest.approx(0.75, abs=0.03)
