"""The public `Lattice`, against brute force."""

import math
from collections import Counter

import numpy as np
import pytest

from morphgpu import InputError, Lattice, Segmenter

from ..reference import segmentation as reference
from ..rig import strict_cupy

WORDS = ["a", "walked", "to", "reforms", "ñandú", "walked", "x"]
LONGEST = 7


def span_scores(seed=0, tied=False):
    """With some spans forbidden, and NaN wherever there is no span."""
    chance = np.random.default_rng(seed)
    shape = len(WORDS), LONGEST + 1, LONGEST + 1
    scores = chance.integers(-2, 3, shape) / 2 if tied else chance.normal(size=shape)
    start, end = np.ogrid[: LONGEST + 1, : LONGEST + 1]
    scores[(chance.random(shape) < 0.25) & (start > 0)] = -np.inf
    lengths = np.array(list(map(len, WORDS)))[:, None, None]
    return np.where((start < end) & (end <= lengths), scores, np.nan)


def brute_force(word, scores):
    """The allowed segmentations as (spans, morphs, probability), best first; and the log partition."""
    totals = {tuple(spans): sum(scores[span] for span in spans) for spans in reference.segmentations(len(word))}
    log_partition = np.logaddexp.reduce(list(totals.values()))
    allowed = [spans for spans in totals if totals[spans] > -np.inf]
    allowed.sort(key=lambda spans: (-totals[spans], [start for start, _ in spans[::-1]]))
    return [
        (spans, [word[start:end] for start, end in spans], math.exp(totals[spans] - log_partition)) for spans in allowed
    ], log_partition


def assert_lists(found, scores, is_kept):
    assert len(found) == len(WORDS)
    for word, of_word, segmentations in zip(WORDS, scores, found, strict=True):
        ranked, _ = brute_force(word, of_word)
        expected = [
            (morphs, pytest.approx(p, rel=1e-8)) for rank, (_, morphs, p) in enumerate(ranked) if is_kept(rank, p)
        ]
        assert segmentations == expected


@pytest.mark.parametrize("tied", [False, True])
def test_best_and_enumerate(backend, tied):
    scores = span_scores(tied=tied)
    lattice = Lattice(WORDS, scores, backend=backend)
    assert_lists(lattice.best(), scores, lambda rank, _: rank < 1)
    assert_lists(lattice.best(k=8), scores, lambda rank, _: rank < 8)
    assert_lists(lattice.enumerate(), scores, lambda *_: True)
    assert_lists(lattice.enumerate(min_probability=0.004), scores, lambda _, probability: probability >= 0.004)


@pytest.mark.parametrize("scale", [1, 3000])
def test_log_partition_and_marginals(backend, scale):
    scores = span_scores() * scale
    lattice = Lattice(WORDS, scores, backend=backend)
    expected = np.zeros(scores.shape)
    for row, word in enumerate(WORDS):
        ranked, log_partition = brute_force(word, scores[row])
        assert lattice.log_partition()[row] == pytest.approx(log_partition, abs=1e-8)
        for spans, _, probability in ranked:
            for start, end in spans:
                expected[row, start, end] += probability
    np.testing.assert_allclose(lattice.marginals(), expected, atol=1e-8)


def test_samples_follow_the_probabilities_and_the_seed(backend):
    scores = span_scores()
    samples = Lattice(WORDS, scores, backend=backend).sample(3000, seed=1)
    for word, of_word, drawn in zip(WORDS, scores, samples, strict=True):
        probabilities = {tuple(morphs): probability for _, morphs, probability in brute_force(word, of_word)[0]}
        counts = Counter(tuple(morphs) for morphs, _ in drawn)
        assert counts.total() == 3000
        assert [score for _, score in drawn[:50]] == pytest.approx([probabilities[tuple(m)] for m, _ in drawn[:50]])
        assert counts.keys() <= probabilities.keys()
        assert all(abs(counts[morphs] / 3000 - probability) < 0.035 for morphs, probability in probabilities.items())
    plain = Lattice(WORDS, scores, backend="numpy")
    assert [drawn[:20] for drawn in samples] == plain.sample(20, seed=1) != plain.sample(20, seed=2)


def test_equal_words_are_sampled_independently():
    drawn = Lattice(["abc"] * 2000, np.zeros((2000, 4, 4))).sample(2)
    pairs = Counter((len(first.morphs) == 1, len(second.morphs) == 1) for first, second in drawn)
    assert pairs[True, True] / 2000 == pytest.approx(1 / 16, abs=0.02)


def test_a_probability_equal_to_the_threshold_passes():
    assert len(Lattice(["abc"], np.zeros((1, 4, 4))).enumerate(0.25)[0]) == 4
    assert Lattice(["abc", "a"], np.zeros((2, 4, 4))).enumerate(1) == [[], [(["a"], 1)]]


def test_a_long_word_with_few_allowed_spans():
    scores = np.full((1, 101, 101), -np.inf)
    scores[0, [0, 0, 70], [100, 70, 100]] = 0
    half = pytest.approx(0.5)
    assert Lattice(["a" * 100], scores).enumerate() == [[(["a" * 100], half), (["a" * 70, "a" * 30], half)]]


def test_other_arrays_and_no_words():
    expected = Lattice(["abc"], np.arange(16.0).reshape(1, 4, 4)).best(4)
    assert Lattice(["abc"], np.arange(16).reshape(1, 4, 4).tolist()).best(4) == expected
    padded = np.pad(np.arange(16, dtype=np.float32).reshape(1, 4, 4), ((0, 0), (0, 2), (0, 3)))
    assert Lattice(["abc"], padded).best(4) == expected
    assert Lattice(["abc"], padded).marginals().shape == padded.shape
    empty = Lattice([], np.zeros((0, 1, 1)))
    assert (empty.best(), empty.enumerate(), empty.sample(2), len(empty.log_partition())) == ([], [], [], 0)


@pytest.mark.parametrize("shape", [(2, 4), (1, 4, 4), (2, 3, 3), (2, 2, 4), ()])
def test_a_wrong_shape(shape):
    with pytest.raises(InputError, match=r"needs \(2, 4, 4\)"):
        Lattice(["ab", "abc"], np.zeros(shape))


@pytest.mark.parametrize("scores", [np.zeros((1, 2, 2), complex), [[["a"] * 2] * 2], [[[0, 0], [0]]], None])
def test_what_is_no_array_of_numbers(scores):
    with pytest.raises(InputError, match="span_scores"):
        Lattice(["a"], scores)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_score_that_is_no_number(backend, value):
    scores = span_scores()
    scores[3, 2, 5] = value
    with pytest.raises(InputError, match=r"'reforms' has NaN or \+inf in span_scores\[3, 2, 5\]"):
        Lattice(WORDS, scores, backend=backend)


def test_a_word_with_no_path(backend):
    scores = span_scores()
    scores[2, :, 2] = -np.inf
    with pytest.raises(InputError, match="position 2: 'to' has no allowed segmentation"):
        Lattice(WORDS, scores, backend=backend)


def test_scores_and_results_stay_on_the_device():
    backend = strict_cupy.backend()
    strict_cupy.traffic.clear()
    lattice = Lattice(WORDS, backend.put(span_scores()), backend=backend, device=True)
    results = lattice.marginals(), lattice.log_partition()
    assert not strict_cupy.traffic["downloaded"]
    plain = Lattice(WORDS, span_scores())
    np.testing.assert_equal(backend.get(results), (plain.marginals(), plain.log_partition()))


@pytest.mark.parametrize("method", ["auto", "harris", "perez"])
def test_a_segmenters_lattice(method, segmented):
    words = [word for word, _ in segmented[:40]]
    segmenter = Segmenter(method).fit(words, None if method == "harris" else segmented[:40])
    lattice = segmenter.lattice(words[:6])
    assert lattice.best(k=3) == segmenter.best(words[:6], k=3)
    for word, found in zip(words, lattice.enumerate(), strict=False):
        expected = {tuple(morphs): score for morphs, score in segmenter.segmentations(word)}
        assert {tuple(morphs): score for morphs, score in found} == pytest.approx(expected, rel=1e-6)
    if method != "auto":
        with pytest.raises(InputError, match="no probabilities"):
            lattice.marginals()
