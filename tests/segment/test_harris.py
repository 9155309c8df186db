"""Entropy tables, and Harris's segmentation at their peaks."""

import random

import numpy as np
import pytest

import morphgpu
from morphgpu import Segmenter
from morphgpu.core.ragged import offsets
from morphgpu.segment.ops.entropy import peaks

from ..reference import segmentation as reference


def test_entropy_tables(backend, spanish):
    words = spanish[:300] + spanish[:2]
    tables = morphgpu.entropy_tables(words, backend=backend)
    ahead, behind = reference.successors(words), reference.successors(word[::-1] for word in words)
    for row, word in enumerate(words):
        for split in range(len(word) + 1):
            sides = ahead[word[:split]], behind[word[split:][::-1]]
            expected = [value for side in sides for value in (len(side), reference.entropy(side))]
            assert [table[row, split] for table in tables[:4]] == pytest.approx(expected, abs=1e-6)
        assert not any(table[row, len(word) + 1 :].any() for table in tables[:4])


def test_peaks_and_plateaus(backend):
    worked = [[1, 2, 2, 2, 1], [2, 2, 2, 1, 1], [2, 3, 2], [1, 2, 2]]
    assert [sorted(reference.maxima(values)) for values in worked] == [[2, 4], [3], [2], [2]]
    chance = random.Random(0)
    words = worked + [chance.choices([1, 2, 3], k=chance.randint(1, 9)) for _ in range(200)]
    values, starts = np.concatenate(words).astype(float), offsets(list(map(len, words)))
    found, strict = (
        np.split(backend.call(peaks, values, starts, plateaus=flag), starts[1:-1]) for flag in (True, False)
    )
    for word, with_plateaus, alone in zip(words, found, strict, strict=True):
        assert (np.flatnonzero(with_plateaus) + 1).tolist() == sorted(reference.maxima(word))
        assert np.flatnonzero(alone).tolist() == [
            at for at in range(1, len(word) - 1) if word[at - 1] < word[at] > word[at + 1]
        ]


@pytest.mark.parametrize(("matching", "least"), [("none", 1), ("frequency", 1), ("frequency", 3), ("length", 1)])
def test_harris(backend, spanish, matching, least):
    segmenter = Segmenter("harris", suffix_matching=matching, min_suffix=least, backend=backend).fit(spanish[:500])
    assert segmenter.segment(spanish[:500]) == reference.harris(spanish[:500], matching, least)


def test_harris_directions(spanish):
    def splits(words, **options):
        found = Segmenter("harris", suffix_matching="none", by="entropy", **options).fit(words).segment(words)
        return [set(np.cumsum(list(map(len, morphs)))[:-1]) for morphs in found]

    words = spanish[:400]
    forward, reverse = splits(words), splits(words, direction="reverse")
    assert reverse == [
        {len(word) - split for split in reversed_splits}
        for word, reversed_splits in zip(words, splits([word[::-1] for word in words]), strict=True)
    ]
    assert splits(words, direction="both") == list(map(set.union, forward, reverse))
    assert splits(words, direction="agree") == list(map(set.intersection, forward, reverse))
