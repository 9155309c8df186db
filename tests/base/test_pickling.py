"""A pickle holds the model format, and so survives any renaming of private code."""

import copy
import pickle
import pickletools

import pytest

import morphgpu
from morphgpu import Glosser, Index, Inflector, Segmenter

WORDS = ["walked", "walks", "jumped", "jumps"]
MODELS = {
    "segmenter": (lambda: Segmenter(language="tr").fit(WORDS, ["walk-ed", "jump-s"]), Segmenter.segment),
    "inflector": (lambda: Inflector("astra").fit([("walk", "walked")]), Inflector.inflect),
    "glosser": (lambda: Glosser().fit([("walked", "walk-ed", "go-PST")]), Glosser.gloss),
    "index": (lambda: Index(WORDS, measure="osa"), lambda index, words: index.nearest(words).indexes.tolist()),
    "alignment": (lambda: morphgpu.align([("walked", "valked")], method="symbols"), morphgpu.Alignment.predict),
}


def our_names(pickled):
    return {text for _, text, _ in pickletools.genops(pickled) if isinstance(text, str) and text.startswith("morphgpu")}


@pytest.mark.parametrize("name", MODELS)
def test_a_pickle_names_only_the_public_class_and_gives_the_same_answers(name, tmp_path):
    make, answer = MODELS[name]
    fitted = make()
    fitted.save(tmp_path / "model")
    for model in (fitted, morphgpu.load(tmp_path / "model")):
        pickled = pickle.dumps(model)
        assert our_names(pickled) == {f"morphgpu:{type(model).__name__}"}
        for other in (pickle.loads(pickled), copy.copy(model), copy.deepcopy(model)):
            assert answer(other, WORDS) == answer(model, WORDS)
            assert repr(other) == repr(model)


def test_a_pickle_keeps_what_a_model_file_does_not(tmp_path):
    profile = tmp_path / "language.toml"
    profile.write_text('[small]\nI = "ı"\n', "utf-8")
    segmenter = Segmenter(language=profile, penalty=2).set_output(transform="pandas")
    segmenter.fit(WORDS, ["walk-ed", ("mice", "mouse s")])
    segmenter.label = "mine"
    pickled = pickle.dumps(segmenter)
    profile.unlink()
    other = pickle.loads(pickled)
    assert other.get_params() == segmenter.get_params()
    assert (other.skipped_examples, other.label) == ([1], "mine")
    assert other.transform(["walked"]).name == "morphs"
    assert other.fit(WORDS, ["ISI-k"]).examples == [["ısı", "k"]]


def test_a_pickle_keeps_the_history_of_a_search():
    segmenter = Segmenter("perez-genetic", generations=3, population=8).fit(WORDS, ["walk-ed"])
    segmenter.segment(WORDS)
    assert pickle.loads(pickle.dumps(segmenter)).history.tolist() == segmenter.history.tolist() != []


class Spaced(Segmenter):
    pass


def test_a_subclass_that_is_not_fitted_is_pickled_as_itself():
    other = pickle.loads(pickle.dumps(Spaced("harris", min_suffix=2)))
    assert (type(other), other.min_suffix) == (Spaced, 2)
