import random

import numpy as np
import pytest

import morphgpu
from morphgpu import InputError, Segmenter
from morphgpu.io import corpora

from ..made_up import invented_language

TEST = [(word, morphs.split()) for word, morphs in corpora.pairs("perez.test.tsv")]


@pytest.fixture(scope="module")
def supervised(segmented):
    return Segmenter().fit([word for word, _ in TEST], segmented)


def test_the_defaults_agree_on_every_backend(backend):
    gold = {word: morphs for word, morphs in invented_language(400).items() if len(word) <= 8}
    for examples in (None, list(gold.items())[:20]):
        options = {} if examples is None else {"iterations": 5}
        found, expected = (
            Segmenter(backend=device, **options).fit(gold.keys(), examples).best(gold.keys(), k=2)
            for device in (backend, "numpy")
        )
        assert [[morphs for morphs, _ in row] for row in found] == [[morphs for morphs, _ in row] for row in expected]


def test_the_defaults_learn_an_agglutinative_language_from_1000_words():
    gold = invented_language(1100)
    words, examples = list(gold), list(gold.items())[:30]

    def share(segmenter):
        return np.mean([found == gold[word] for word, found in zip(words, segmenter.segment(words), strict=True)])

    assert share(Segmenter().fit(words)) > 0.8
    assert share(Segmenter().fit(words, examples)) > 0.95


@pytest.mark.parametrize(("forwards", "backwards"), [("auto", "auto"), ("suffixes", "prefixes")])
def test_prefixes_are_treated_as_mirrored_suffixes(forwards, backwards):
    words = list(invented_language(600))
    reversed_words = [word[::-1] for word in words]
    found = Segmenter(affixes=backwards).fit(reversed_words).segment(reversed_words)
    expected = Segmenter(affixes=forwards).fit(words).segment(words)
    turned_back = [[morph[::-1] for morph in morphs[::-1]] for morphs in found]
    assert np.mean([one == other for one, other in zip(turned_back, expected, strict=True)]) > 0.98


def test_a_short_list_of_long_words_gets_more_boundaries(monkeypatch):
    marginal = random.Random(0)

    def some(count, length):
        return ["".join(marginal.choices("aeioubdgklmnprstyz", k=length)) for _ in range(count)]

    slots = [some(25, 2), some(25, 2), some(200, 4), some(25, 2), some(25, 2), some(25, 2)]
    gold = [[marginal.choice(slot) for slot in slots] for _ in range(300)]
    words = list(map("".join, gold))

    def f1():
        found = Segmenter().fit(words).segment(words)
        return morphgpu.evaluate(*(list(zip(words, morphs, strict=True)) for morphs in (gold, found))).scores[
            "boundary_f1"
        ]

    adapted = f1()
    monkeypatch.setattr("morphgpu.segment.methods.defaults.lexicon.insertion_bonus", lambda *_: 0)
    assert adapted > f1() + 5


def test_the_order_of_a_list_does_not_matter(spanish):
    words = spanish[:1500]
    assert Segmenter().fit(words).segment(words) == Segmenter().fit(words[::-1]).segment(words)


def test_fineness(spanish):
    words = spanish[:1500]
    morphs = [sum(map(len, Segmenter(fineness=value).fit(words).segment(words))) for value in (-1, 0, 1)]
    assert morphs[0] < morphs[1] < morphs[2]


def test_the_supervised_default_beats_perez_on_unseen_words(supervised):
    assert (
        sum(
            found == gold for found, (_, gold) in zip(supervised.segment([word for word, _ in TEST]), TEST, strict=True)
        )
        > 25
    )


def test_training_words_come_back_as_given(segmented):
    segmenter = Segmenter().fit(
        None, [*segmented[:50], "ga-tit-os", ("unlockable", [["un", "lockable"], ["unlock", "able"]])]
    )
    assert segmenter.segment(["GATITOS", "unlockable"]) == [["GA", "TIT", "OS"], ["unlock", "able"]]
    assert segmenter.segment([word for word, _ in segmented[1:50]]) == [morphs for _, morphs in segmented[1:50]]
    assert ["un", "lockable"] in [morphs for morphs, _ in segmenter.best(["unlockable"], k=3)[0]]


def test_probabilities_agree_with_each_other(supervised):
    segmentations = list(supervised.segmentations("perritas"))
    assert sum(score for _, score in segmentations) == pytest.approx(1, abs=1e-5)
    best = supervised.best(["perritas"], k=3)[0]
    assert [morphs for morphs, _ in best] == [morphs for morphs, _ in segmentations[:3]]
    marginals = [
        sum(score for morphs, score in segmentations if position in np.cumsum(list(map(len, morphs))))
        for position in range(1, 8)
    ]
    assert supervised.boundary_probabilities(["perritas"])[0] == pytest.approx(marginals, abs=1e-5)
    chosen = np.cumsum(list(map(len, best[0].morphs)))[:-1]
    assert supervised.confidences(["perritas"])[0] == pytest.approx(
        [marginals[position - 1] for position in chosen], abs=1e-5
    )


def test_the_least_certain_words_are_unlabelled_and_uncertain(supervised):
    words = ["gatitos", *(word for word, _ in TEST)]
    doubt = {
        word: sum(min(p, 1 - p) for p in marginals)
        for word, marginals in zip(words, supervised.boundary_probabilities(words), strict=True)
    }
    assert supervised.least_certain(words, k=99) == sorted(words[1:], key=lambda word: -doubt[word])


def test_running_text_comes_back_exactly(supervised):
    text = "¡Los  GATITOS,\r\n\tcomi\u0301an 3 veces… " + "z" * 300 + " l'eau@x"
    marked = supervised.segment_text(text)
    assert "GAT@@IT@@O@@S," in marked
    assert marked.replace("@@", "") == text
    with pytest.raises(InputError, match="line 2.*marker"):
        supervised.segment_text("a\nb@@c")


def test_a_second_fit_reuses_the_substring_statistics_and_gives_the_same_model(tmp_path, monkeypatch):
    language = invented_language(400)
    examples = list(language.items())
    Segmenter().fit(list(language), examples[20:50]).save(tmp_path / "fresh")
    segmenter = Segmenter().fit(list(language), examples[:20])
    monkeypatch.setattr("morphgpu.segment.methods.defaults.list_model.substring_statistics", None)
    segmenter.fit(list(language), examples[20:50]).save(tmp_path / "again")
    assert (tmp_path / "fresh").read_bytes() == (tmp_path / "again").read_bytes()
    with pytest.raises(TypeError):
        segmenter.fit(list(language)[:200], examples[:20])


def test_a_words_confidence_counts_the_absent_boundaries():
    language = invented_language(400)
    segmenter = Segmenter().fit(list(language), list(language.items())[:5])
    words = list(language)[5:60]
    by_word = zip(segmenter.word_confidences(words), segmenter.boundary_probabilities(words), strict=True)
    for whole, marginals in by_word:  # it can be no surer than its least sure position
        assert 0 < whole <= min(max(marginal, 1 - marginal) for marginal in marginals) + 1e-5
