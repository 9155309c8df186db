import numpy as np
import pytest

from morphgpu.core import lattice
from tests.reference import segmentation as reference

WIDTH = 8
LENGTHS = np.arange(1, WIDTH + 1, dtype=np.int32)


def random_spans(seed):
    return np.random.default_rng(seed).integers(-4, 5, (WIDTH, WIDTH, WIDTH)).astype(np.float32) / 4  # many ties


def total(scores, division, mean=False):
    return sum(float(scores[start, end - 1]) for start, end in division) / (len(division) if mean else 1)


@pytest.mark.parametrize("mean", [False, True])
@pytest.mark.parametrize("k", [1, 9])
def test_the_k_best_and_their_ties_are_the_enumeration(backend, k, mean):
    scores = random_spans(k)
    ends, found = backend.call(lattice.best_divisions, scores, LENGTHS, k=k, mean=mean)
    for word, length in enumerate(LENGTHS):
        own = scores[:, :, word]
        ranked = sorted(
            reference.divisions(length),
            key=lambda division: (
                -total(own, division, mean),
                len(division) * mean,
                [start for start, _ in division[::-1]],
            ),
        )[:k]
        assert [(np.flatnonzero(ends[:, rank, word]) + 1).tolist() for rank in range(len(ranked))] == [
            [end for _, end in division] for division in ranked
        ]
        assert found[:, word] == pytest.approx(
            [total(own, division, mean) for division in ranked] + [-np.inf] * (k - len(ranked))
        )


@pytest.mark.parametrize("scale", [1, 500])
def test_span_probabilities(backend, scale):
    scores = random_spans(0) * scale
    found, logs = backend.call(lattice.span_probabilities, scores, LENGTHS)
    for word, length in enumerate(LENGTHS):
        divisions, expected = list(reference.divisions(length)), np.zeros((WIDTH, WIDTH))
        totals = np.array([total(scores[:, :, word], division) for division in divisions])
        for division, probability in zip(divisions, np.exp(totals - np.logaddexp.reduce(totals)), strict=True):
            for start, end in division:
                expected[start, end - 1] += probability
        np.testing.assert_allclose(found[:, :, word], expected, atol=1e-8)
        assert logs[word] == pytest.approx(np.logaddexp.reduce(totals), abs=1e-8)


@pytest.mark.parametrize("length", [1, 2, 5, 6, 11, 13])
@pytest.mark.parametrize("mean", [False, True])
def test_all_divisions(backend, length, mean):
    scores = np.random.default_rng(length).random((length, length), np.float32)
    expected = np.array([total(scores, division, mean) for division in reference.divisions(length)], np.float32)
    np.testing.assert_array_equal(np.concatenate(list(lattice.all_divisions(backend, scores, mean))), expected)


def test_a_kernel_reads_a_strided_array_by_its_strides(backend):
    chance = np.random.default_rng(0)
    spans = chance.integers(-9, 9, (5, 5, 16)).astype(np.float32)
    lengths = chance.integers(1, 6, 16).astype(np.int32)
    expected = backend.call(lattice.best_divisions, spans[:, :, ::2].copy(), lengths[::2].copy(), k=1, mean=False)
    spans_there, lengths_there = backend.put((spans, lengths))
    with backend.scope():
        found = backend.run(lattice.best_divisions, spans_there[:, :, ::2], lengths_there[::2], k=1, mean=False)
    np.testing.assert_equal(backend.get(found), expected)
