"""A row that comes again is no further evidence about new words."""

import random

import numpy as np
import pytest

from morphgpu import Glosser, Inflector, Segmenter
from morphgpu.base.reranker import folds_of

from .made_up import glossed_sentences


def test_no_copy_of_a_held_out_example_is_trained_on():
    examples = list("abcabdaeff")
    folds = folds_of(examples, 3, seed=0, size=len(examples), enough=99)
    assert sorted(examples[row] for fold in folds for row in fold.held_out) == list("abcdef")
    for held_out, others in folds:
        absent = {examples[row] for row in held_out}
        assert others.tolist() == [row for row, example in enumerate(examples) if example not in absent]


def test_a_segmenter_is_as_sure_as_with_one_copy(segmented):
    words = [word for word, _ in segmented[100:140]]
    once, thrice = (Segmenter().fit(words, segmented[:40] * copies).word_confidences(words) for copies in (1, 3))
    assert thrice == pytest.approx(once, abs=1e-3)


def test_an_inflectors_confidence_stays_near_its_accuracy():
    rng = random.Random(0)
    lemmas = ["".join(rng.choices("ptkaiu", k=6)) for _ in range(400)]
    forms = [lemma + rng.choice(["s", "en", "er"]) for lemma in lemmas]  # so a third can be right
    inflector = Inflector("tasr").fit(list(zip(lemmas, forms, strict=True))[:100] * 3)
    assert np.mean(inflector.confidences(lemmas[100:])) == pytest.approx(1 / 3, abs=0.1)


def test_a_glosser_learns_from_unknown_morphs_though_every_sentence_is_repeated():
    sentences = glossed_sentences(60)
    texts = [(text, translation) for text, _, _, translation in sentences[20:]]

    def confidence(copies):
        glossed = Glosser().fit(sentences[:20] * copies).gloss(texts)
        return np.mean([word.confidence for sentence in glossed for word in sentence.words])

    assert confidence(3) == pytest.approx(confidence(1), abs=0.05)
