import numpy as np
import pytest

from morphgpu.core import lattice, paths
from tests.reference import segmentation as reference

WIDTH = 8
LENGTHS = np.arange(1, WIDTH + 1, dtype=np.int32)


def random_spans(seed):
    return np.random.default_rng(seed).integers(-4, 5, (WIDTH, WIDTH, WIDTH)).astype(np.float32) / 4  # many ties


def total(scores, segmentation, mean=False):
    return sum(float(scores[start, end - 1]) for start, end in segmentation) / (len(segmentation) if mean else 1)


@pytest.mark.parametrize("mean", [False, True])
@pytest.mark.parametrize("k", [1, 9])
def test_the_k_best_and_their_ties_are_the_enumeration(backend, k, mean):
    scores = random_spans(k)
    ends, found = backend.call(lattice.k_best_paths, scores, LENGTHS, k=k, mean=mean)
    for word, length in enumerate(LENGTHS):
        spans = scores[:, :, word]
        ranked = sorted(
            reference.segmentations(length),
            key=lambda segmentation: (
                -total(spans, segmentation, mean),
                len(segmentation) * mean,
                [start for start, _ in segmentation[::-1]],
            ),
        )[:k]
        assert [(np.flatnonzero(ends[:, rank, word]) + 1).tolist() for rank in range(len(ranked))] == [
            [end for _, end in segmentation] for segmentation in ranked
        ]
        assert found[:, word] == pytest.approx(
            [total(spans, segmentation, mean) for segmentation in ranked] + [-np.inf] * (k - len(ranked))
        )


@pytest.mark.parametrize("scale", [1, 500])
def test_span_probabilities(backend, scale):
    scores = random_spans(0) * scale
    found, logs = backend.call(lattice.span_marginals, scores, LENGTHS)
    for word, length in enumerate(LENGTHS):
        segmentations, expected = list(reference.segmentations(length)), np.zeros((WIDTH, WIDTH))
        totals = np.array([total(scores[:, :, word], segmentation) for segmentation in segmentations])
        for segmentation, probability in zip(segmentations, np.exp(totals - np.logaddexp.reduce(totals)), strict=True):
            for start, end in segmentation:
                expected[start, end - 1] += probability
        np.testing.assert_allclose(found[:, :, word], expected, atol=1e-8)
        assert logs[word] == pytest.approx(np.logaddexp.reduce(totals), abs=1e-8)


@pytest.mark.parametrize("length", [1, 2, 5, 6, 11, 13])
@pytest.mark.parametrize("mean", [False, True])
def test_all_segmentations(backend, length, mean):
    scores = np.random.default_rng(length).random((length, length), np.float32)
    expected = np.array(
        [total(scores, segmentation, mean) for segmentation in reference.segmentations(length)], np.float32
    )
    np.testing.assert_array_equal(np.concatenate(list(paths.all_path_scores(backend, scores, mean))), expected)


def test_a_kernel_reads_a_strided_array_by_its_strides(backend):
    chance = np.random.default_rng(0)
    spans = chance.integers(-9, 9, (5, 5, 16)).astype(np.float32)
    lengths = chance.integers(1, 6, 16).astype(np.int32)
    expected = backend.call(lattice.k_best_paths, spans[:, :, ::2].copy(), lengths[::2].copy(), k=1, mean=False)
    spans_there, lengths_there = backend.put((spans, lengths))
    with backend.scope():
        found = backend.run(lattice.k_best_paths, spans_there[:, :, ::2], lengths_there[::2], k=1, mean=False)
    np.testing.assert_equal(backend.get(found), expected)


@pytest.mark.parametrize("length", [3, 12])
def test_all_probabilities_though_the_halves_alone_would_overflow(backend, length):
    scores = np.random.default_rng(length).random((length, length)) + 900 * (
        np.arange(length) - np.arange(length)[:, None] + 1
    )
    totals = np.array([total(scores, segmentation) for segmentation in reference.segmentations(length)])
    log_partition = np.logaddexp.reduce(totals)
    (found,) = paths.all_path_scores(backend, scores, False, log_partition, on_device=True)
    np.testing.assert_allclose(backend.get(found), np.exp(totals - log_partition), rtol=1e-6)
