import random

import numpy as np
import pytest

import morphgpu

from ..reference import segmentation as reference


def test_the_ceive_rule():
    words = [start + end for start in ("re", "con", "de") for end in ("ceive", "ception")]
    words += ["perceive", "ceive", "preconceive"]
    found = morphgpu.generate(words)
    assert [rule[:2] for rule in found.rules] == [("*##ceive ↔ *##ception", 3)]
    assert list(found) == [("perception", "perceive", "*##ceive ↔ *##ception")]


def test_generation(backend):
    chance = random.Random(0)
    words = list({"".join(chance.choices("abc", k=chance.randint(3, 6))) for _ in range(45)})
    found = morphgpu.generate(words, min_support=2, max_rules=10**6, backend=backend)
    made = [new.word for new in found]
    mirrored = {word[::-1] for word in reference.new_words([word[::-1] for word in words], 2)}
    assert sorted(made) == sorted(reference.new_words(words, 2) | mirrored) != []
    support = {rule.rule: rule.support for rule in found.rules}
    assert (np.diff([support[new.rule] for new in found]) <= 0).all()


@pytest.mark.parametrize("words", [[], ["a"], ["abc", "xyz"]])
def test_generation_from_nothing(words):
    assert list(morphgpu.generate(words)) == []
