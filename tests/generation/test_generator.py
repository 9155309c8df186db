import random

import numpy as np
import pytest

import morphgpu
from morphgpu.generation import generator, rules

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


@pytest.mark.parametrize("max_rules", [7, 10**6])
def test_batches_change_nothing(monkeypatch, max_rules):
    chance = random.Random(1)
    words = ["".join(chance.choices("abc", k=chance.randint(3, 6))) for _ in range(120)]
    whole = morphgpu.generate(words, min_support=2, max_rules=max_rules)
    expected = list(whole)
    monkeypatch.setattr(rules, "_PAIRS_PER_BATCH", 5)
    monkeypatch.setattr(generator, "_WORDS_PER_BATCH", 2)
    batched = morphgpu.generate(words, min_support=2, max_rules=max_rules)
    assert batched.rules == whole.rules != []
    assert list(batched) == expected


@pytest.mark.parametrize("letter", ["š", "\U00010461"])
def test_letters_that_share_their_low_byte_stay_apart(letter):
    """Both end in 0x61, as a does."""
    words = ["walk", "walks", "talk", "talks", "jump", "jumps", "hant", f"h{letter}nt"]
    assert [new.word for new in morphgpu.generate(words)] == ["hants", f"h{letter}nts"]
