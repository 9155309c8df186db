"""What every method promises."""

import unicodedata
from pathlib import Path

import pytest

import morphgpu
from morphgpu import Inflector, InputError


@pytest.mark.parametrize("method", ["transducer", "astra", "tasr"])
def test_every_method(method, tmp_path):
    rows = [(word, word + "ed", "V;PST") for word in ("walk", "jump", "paint", "wash", "kill", "open", "a $#")]
    rows += [(word, word + "s", "V;PRS;NOM(3,SG)") for word in ("walk", "jump", "paint")]
    rows += [("go", "went", "V;PST"), ("dream", "dreamt", "V;PST"), ("dream", "dreamed", "PST;V")]
    inflector = Inflector(method).fit(rows)
    lemmas, tags = ["go", "a $#", "жωalk", "Zoë ump", "x"], ["PST;V", "V;PST", "V;PST", "NOM(SG,3);V;PRS", "NEW"]
    found = inflector.inflect(lemmas, tags)
    assert found[:4] == ["went", "a $#ed", "жωalked", "Zoë umps"]
    assert [option.form for option in inflector.best(["dream"], "V;PST", k=2)[0]] == ["dreamt", "dreamed"]
    assert inflector.inflect([]) == []
    inflector.save(tmp_path / "a")
    Inflector(method, threads=1).fit(rows).save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert morphgpu.load(tmp_path / "a").inflect(lemmas, tags) == found
    lemmatiser = Inflector(method, reverse=True).fit(rows)
    assert lemmatiser.inflect(["went", "talked"], "V;PST") == lemmatiser.inflect(["went", "talked"]) == ["go", "talk"]


@pytest.mark.parametrize("method", ["transducer", "astra", "tasr"])
def test_examples_with_no_change(method):
    assert Inflector(method).fit([("sheep", "sheep")]).inflect(["deer"]) == ["deer"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Inflector().inflect(["a"]), "call fit"),
        (lambda: Inflector().fit([]), "no examples"),
        (lambda: Inflector().fit([("a", "b"), ("a",)]), "position 1"),
        (lambda: Inflector("tasr").fit([("a" * 129, "b")]), "limit is 128"),
        (lambda: Inflector("tasr").fit([("a", "b")]).inflect(["a", "b"], ["X"]), "2 words but 1 tags"),
        (lambda: Inflector("tasr").fit([("a", "b")]).inflect("a"), "one string"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(InputError, match=message):
        call()


FEATURES = [("i", "Case=Nom|Number=Plur"), ("om", "Case=Dat|Number=Sing")]


def test_features_joined_by_bars_are_tags_in_any_order():
    examples = [(stem, stem + end, tags) for stem in ("kal", "mur") for end, tags in FEATURES]
    inflector = Inflector("astra").fit(examples)
    assert inflector.inflect(["dol"] * 2, ["Number=Plur|Case=Nom", "Number=Sing;Case=Dat"]) == ["doli", "dolom"]


def test_a_released_model_whose_features_are_one_tag_answers_as_it_did():
    inflector = morphgpu.load(Path(__file__).parent.parent / "samples" / "inflector-bars-v1.model")
    assert inflector.examples[0] == ("kal", "kali", "Case=Nom|Number=Plur")
    assert inflector.inflect(["dol"] * 2, [tags for _, tags in FEATURES]) == ["doli", "dolom"]


def test_an_attested_form_is_found_however_its_accents_are_typed():
    inflector = Inflector("tasr").fit([("être", "suis"), ("être", "fus"), ("être", "fus"), ("mettre", "mets")])
    (found,) = inflector.best([unicodedata.normalize("NFD", "être")], k=2)
    assert [(form, score) for form, score, _ in found] == [("fus", 1), ("suis", 1)]


def test_a_huge_limit_is_no_limit():
    assert Inflector("astra", max_context=10**30, max_rules=10**30).fit([("cat", "cats")]).inflect(["hat"]) == ["hats"]
