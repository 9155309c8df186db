"""What the learners share: a fit changes all or nothing, and every option is known to editors."""

from collections.abc import Sequence
from dataclasses import fields
from typing import get_args

import pytest

import morphgpu
from morphgpu import Inflector, InputError, Segmenter
from morphgpu.cognates import aligner
from morphgpu.inflect import methods as inflecting
from morphgpu.options import inflect as inflect_options
from morphgpu.options import segment as segment_options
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
    monkeypatch.setattr(segmenting.MODELS[method], "fit", interrupt)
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
    monkeypatch.setattr(inflecting.MODELS[method], "fit", interrupt)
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


@pytest.mark.parametrize(
    ("typed", "kinds"),
    [
        (segment_options.SegmenterOptions, [model.Options for model in segmenting.MODELS.values()]),
        (inflect_options.InflectorOptions, [model.Options for model in inflecting.MODELS.values()]),
        (aligner.AlignerOptions, aligner.OPTIONS.values()),
    ],
)
def test_the_typed_options_are_those_of_the_methods(typed, kinds):
    specs = [spec for kind in kinds for spec in fields(kind)]
    assert typed.__annotations__.keys() == {spec.name for spec in specs}
    for spec in specs:
        hint = typed.__annotations__[spec.name]
        if spec.metadata["choices"]:
            assert get_args(hint) == tuple(spec.metadata["choices"])
        elif isinstance(spec.default, tuple):
            assert Sequence[type(spec.default[0])] in get_args(hint)
        else:
            assert type(spec.default) in (hint, *get_args(hint))


@pytest.mark.parametrize("task", [segmenting, inflecting])
def test_the_typed_methods_are_those_that_exist(task):
    assert get_args(task.Method) == ("auto", *task.MODELS)
