import logging
import random

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector
from morphgpu.rewrite.transducer import ngrams, search
from morphgpu.text.symbols import encode

from ..made_up import harmonic
from ..reference import inflection as reference


@pytest.fixture(scope="module")
def state():
    return Inflector().fit([row for row in harmonic(400, 0) if row[2] != "N;PL;ABL"])


def test_edit_ngrams_are_kneser_ney(backend, monkeypatch):
    monkeypatch.setattr(ngrams, "MIN_EXAMPLES", 20)
    rng, bundles = random.Random(0), np.repeat([0, 1, 2], [40, 19, 20])
    training = ["".join(rng.choices("abc", k=rng.randint(1, 8))) for _ in bundles]
    asked = [*training[:6], "abd", "d", "cabbacabcabb", "aaaa"]
    words, roots = encode(training + asked).words, np.arange(len(asked)) % 2 * 2
    model = ngrams.EditNgrams.fit(words.part(0, len(training)).with_edge_marks(), bundles, 3)
    assert model.covered.tolist() == [True, False, True]
    expected = [
        reference.kneser_ney(np.array(training)[bundles == root], word, 5, 0.9, 0.01)
        for word, root in zip(asked, roots, strict=True)
    ]
    found = model.log_probabilities(words.part(len(training), len(words)).with_edge_marks(), roots, backend)
    assert found.tolist() == pytest.approx(expected)


def test_ngrams_choose_again_where_the_network_is_in_doubt(monkeypatch, tmp_path):
    pairs = list(dict(row[:2] for row in harmonic(16_000, 3) if row[2] == "N;PL;LOC").items())
    (lemmas, forms), path = zip(*pairs[600:], strict=True), tmp_path / "model"
    brief = [Inflector(updates=3, seed=seed) for seed in range(3)]  # too little training for the network alone
    found = [inflector.fit(pairs[:600]).inflect(lemmas) for inflector in brief]
    brief[0].save(path)
    assert [options[0].form for options in morphgpu.load(path).best(lemmas, k=2)] == found[0]
    monkeypatch.setattr(ngrams, "MIN_EXAMPLES", 601)
    alone = [inflector.fit(pairs[:600]).inflect(lemmas) for inflector in brief]
    assert 3 * (np.array(found) != forms).sum() < (np.array(alone) != forms).sum()


def test_the_default_learns_harmony_and_combines_tags(state, caplog):
    lemmas, forms, tags = zip(*harmonic(400, 1), strict=True)
    with caplog.at_level(logging.WARNING, "morphgpu"):
        right = np.array(state.inflect(lemmas, tags)) == forms
    unseen = np.array(tags) == "N;PL;ABL"
    assert right[~unseen].mean() > 0.97
    assert right[unseen].mean() > 0.6
    assert f"{unseen.sum()} of 400 queries have tags never seen" in caplog.text


def test_the_default_decodes_alike_on_every_backend(backend, state, tmp_path):
    state.save(tmp_path / "model")
    loaded, (lemmas, _, tags) = morphgpu.load(tmp_path / "model", backend=backend), zip(*harmonic(8, 2), strict=True)
    assert loaded.inflect(lemmas, tags) == state.inflect(lemmas, tags)
    assert loaded.best(lemmas, tags, k=3) == state.best(lemmas, tags, k=3)


def test_dropping_the_words_that_have_ended_changes_nothing(state, monkeypatch):
    lemmas, _, tags = zip(*harmonic(60, 4), strict=True)
    monkeypatch.setattr(search, "_MIN_DROPPED", 10**9)
    expected = state.inflect(lemmas, tags), state.best(lemmas, tags, k=3)
    monkeypatch.setattr(search, "_MIN_DROPPED", 1)
    assert (state.inflect(lemmas, tags), state.best(lemmas, tags, k=3)) == expected


def test_alternatives_and_explanations(state):
    (options,) = state.best(["tamaz"], "N;PL;LOC", k=4)
    assert options[0][::2] == ("tamazlarda", "copy tamaz; insert larda")
    assert len({option.form for option in options}) == 4
    assert [option.score for option in options] == sorted((option.score for option in options), reverse=True)
    assert 0.5 < sum(option.score for option in options) <= 1.001
    (options,) = Inflector("astra").fit([("cat", "cats"), ("box", "boxes"), ("dog", "dogs")]).best(["fox"], k=3)
    assert [option.form for option in options] == ["foxes", "foxs"]


def test_a_prefix_borrows_no_letter_from_the_stem():
    stems = ["lakata", "lumoa", "ostaa", "sanoa", "ihme", "kuvata", "puhua", "tulla", "ajaa", "olla"]
    inflector = Inflector(updates=200).fit([(stem, "olisi " + stem) for stem in stems])
    steps = [options[0].steps for options in inflector.best(stems, k=1)]
    assert steps == [f"insert olisi ; copy {stem}" for stem in stems]


def test_a_few_examples_do_not_make_it_stutter():
    pairs = [("kol", "kolda"), ("bat", "batda"), ("mur", "murda"), ("sen", "senda"), ("pil", "pilda")]
    lemmas = ["kolbatmursen", "жωk", "a", "dadadal"]
    assert Inflector().fit(pairs).inflect(lemmas) == [lemma + "da" for lemma in lemmas]


def test_a_stem_may_be_shorter_than_any_of_a_handful():
    endings = {"1": "o", "2": "i", "4": "iamo"}
    lemmas = ["parlare", "cantare", "vendere", "dormire"]
    inflector = Inflector().fit([(lemma, lemma[:-3] + end, tag) for lemma in lemmas for tag, end in endings.items()])
    assert inflector.inflect(["amare"] * 3, list(endings)) == ["amo", "ami", "amiamo"]
