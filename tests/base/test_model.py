"""What the learners share: a fit changes all or nothing, and every option is known to editors."""

import pytest

import morphgpu
from morphgpu import Inflector, InputError, Segmenter
from morphgpu.inflect import methods as inflecting
from morphgpu.segment import methods as segmenting


def interrupt(*_):
    raise KeyboardInterrupt


def saved(learner, tmp_path):
    learner.save(tmp_path / "model")
    return (tmp_path / "model").read_bytes()


@pytest.mark.parametrize("method", ["crf", "perez"])
def test_an_interrupted_fit_leaves_a_segmenter_as_it_was(method, monkeypatch, tmp_path):
    segmenter = Segmenter(method).fit(["walks"], ["walk-ed", "jump-s", ("mice", "mouse s")])

    def state():
        return segmenter.segment(["walks"]), segmenter.examples, segmenter.skipped_examples, saved(segmenter, tmp_path)

    before = state()
    monkeypatch.setattr(segmenting.METHODS[method].model, "fit", interrupt)
    with pytest.raises(KeyboardInterrupt):
        segmenter.fit(["дома"], ["дом-ов"])
    assert state() == before


@pytest.mark.parametrize("method", ["transducer", "astra"])
def test_an_interrupted_fit_leaves_an_inflector_as_it_was(method, monkeypatch, tmp_path):
    options = {"updates": 20} if method == "transducer" else {}
    inflector = Inflector(method, **options).fit([("walk", "walked", "PST"), ("go", "went", "PST")])

    def state():
        return inflector.inflect(["go", "jump"], "PST"), inflector.examples, saved(inflector, tmp_path)

    before = state()
    monkeypatch.setattr(inflecting.METHODS[method].model, "fit", interrupt)
    with pytest.raises(KeyboardInterrupt):
        inflector.fit([("дом", "дома", "PL")])
    assert state() == before


def test_a_first_fit_that_fails_leaves_nothing_learnt(tmp_path):
    segmenter = Segmenter("perez")
    with pytest.raises(InputError, match="needs examples"):
        segmenter.fit(["mice"], [("mice", "mouse s")])
    assert (repr(segmenter), segmenter.skipped_examples) == ("Segmenter('perez'), not fitted", [])
    with pytest.raises(InputError, match="learnt nothing yet"):
        segmenter.save(tmp_path / "model")


def test_a_model_of_an_empty_list_opens(tmp_path):
    Segmenter("harris").fit([]).save(tmp_path / "model")
    assert morphgpu.load(tmp_path / "model").segment(["casa"]) == [["casa"]]
