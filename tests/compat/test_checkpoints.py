"""Checkpoints that a release wrote resume in every later one. Since format 2, a checkpoint holds its model."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector, ModelError, Segmenter
from morphgpu.io import corpora
from morphgpu.segment.methods import METHODS

SAMPLES = Path(__file__).parent.parent / "samples"
WORDS = ["walked", "walks", "walking", "jumped", "jumps", "jumping"]


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: shutil.copytree(SAMPLES / name, tmp_path / "work")


def test_a_search_of_format_1_resumes(copy_of, caplog):
    words = ["gatitos", "perras", "walking", "jumps", "oveja", "ñandú"] * 3
    found = morphgpu.nearest(words, k=2, language="es", checkpoint=copy_of("checkpoint-v1"))
    np.testing.assert_array_equal(found, morphgpu.nearest(words, k=2, language="es"))
    assert "3 of 3 tiles are already done" in caplog.text


def test_the_k_best_segmentations_of_format_1_resume(copy_of, caplog):
    segmenter = Segmenter("harris").fit(WORDS)
    resumed = segmenter.best(WORDS[:2], k=2, checkpoint=copy_of("checkpoint-segment-best-v1"))
    assert resumed == segmenter.best(WORDS[:2], k=2)
    assert "1 of 1 tiles are already done" in caplog.text


def test_the_k_best_forms_of_format_1_resume(copy_of, caplog):
    inflector = Inflector("tasr").fit([("walk", "walked", "V;PST")])
    [[best]] = inflector.best(["talk"], "V;PST", k=2, checkpoint=copy_of("checkpoint-inflect-best-v1"))
    assert best.form == "talked"
    assert "1 of 1 tiles are already done" in caplog.text


def test_format_1_resumes_though_its_examples_now_give_another_model(copy_of, caplog):
    inflector = Inflector("astra").fit([("alma", "almát"), ("körte", "körtét"), ("Péter", "Pétert")])
    assert inflector.inflect(["Barka", "ló"], checkpoint=copy_of("checkpoint-inflect-v1")) == ["Barkát", "ló"]
    assert "1 of 1 tiles are already done" in caplog.text


def test_format_1_resumes_though_its_list_now_gives_another_model(copy_of, caplog):
    words = corpora.words("spanish.txt")[:400]
    released = json.loads((SAMPLES / "checkpoint-segment-v1.json").read_text("utf-8"))
    assert Segmenter().fit(words).segment(words[:16], checkpoint=copy_of("checkpoint-segment-v1")) == released
    assert "1 of 1 tiles are already done" in caplog.text


def test_format_2_resumes_with_its_own_model_after_the_trainer_has_changed(copy_of, monkeypatch, caplog):
    work = copy_of("checkpoint-segment-v2")
    (work / "00000001.tile").unlink()
    expected = morphgpu.load(work / "model.checkpoint").segment(WORDS * 4)
    model = METHODS["harris"].model
    fit = model.fit
    monkeypatch.setattr(model, "fit", lambda options, words, *rest: fit(options, words.part(0, 1), *rest))
    later = Segmenter("harris").fit(WORDS)
    assert later.segment(WORDS * 4) != expected
    assert later.segment(WORDS * 4, checkpoint=work) == expected
    assert "goes on with its own model" in caplog.text
    assert "1 of 2 tiles are already done" in caplog.text


def test_format_2_resumes_with_the_same_model_from_a_file(copy_of, tmp_path, caplog):
    Segmenter("harris").fit(WORDS).save(tmp_path / "model")
    morphgpu.load(tmp_path / "model").segment(WORDS * 4, checkpoint=copy_of("checkpoint-segment-v2"))
    assert "2 of 2 tiles are already done" in caplog.text
    assert "its own model" not in caplog.text


@pytest.mark.parametrize(("words", "options"), [(WORDS[1:], {}), (WORDS, {"direction": "reverse"})])
def test_format_2_refuses_a_model_of_other_data_or_options(copy_of, words, options):
    work = copy_of("checkpoint-segment-v2")
    held = (work / "model.checkpoint").read_bytes()
    with pytest.raises(ModelError, match="another job"):
        Segmenter("harris", **options).fit(words).segment(WORDS * 4, checkpoint=work)
    assert (work / "model.checkpoint").read_bytes() == held


def test_a_damaged_model_in_a_checkpoint_is_written_again(tmp_path, caplog):
    segmenter = Segmenter("harris").fit(WORDS)
    segmenter.segment(WORDS, checkpoint=tmp_path)
    (tmp_path / "model.checkpoint").write_bytes(b"PK junk")
    segmenter.segment(WORDS, checkpoint=tmp_path)
    assert "1 of 1 tiles are already done" in caplog.text
    assert morphgpu.load(tmp_path / "model.checkpoint").segment(WORDS) == segmenter.segment(WORDS)


TYPED = ["don't", "won’t", "don’t", "wal\xadked", "walked", "walks", "がか", "かか"]
TYPED_JOBS = {
    "search": lambda work: morphgpu.nearest(TYPED, k=1, measure="osa", fold="marks", checkpoint=work).indexes.tolist(),
    "segment": lambda work: Segmenter().fit(TYPED, ["walk-ed", "walk-ed", "jump-s"]).segment(TYPED, checkpoint=work),
    "inflect": lambda work: Inflector("astra").fit([(w, w + "s") for w in TYPED]).inflect(TYPED, checkpoint=work),
}


@pytest.mark.parametrize("job", TYPED_JOBS)
def test_format_1_resumes_by_its_own_rules_for_text(copy_of, job, caplog):
    """The samples are from a release that told apostrophes apart, and took a soft hyphen for a letter."""
    released = json.loads((SAMPLES / "checkpoint-typography-v1.json").read_text("utf-8"))[job]
    assert TYPED_JOBS[job](copy_of(f"checkpoint-typography-{job}-v1")) == released
    assert "1 of 1 tiles are already done" in caplog.text


def test_only_format_1_has_those_rules(copy_of, tmp_path):
    search = TYPED_JOBS["search"]
    released = search(copy_of("checkpoint-typography-search-v1"))
    assert search(tmp_path / "new") == search(tmp_path / "new") == search(None) != released


def test_format_1_still_refuses_another_list(copy_of):
    with pytest.raises(ModelError, match="another job"):
        Segmenter().fit(TYPED[1:], ["walk-ed"]).segment(TYPED, checkpoint=copy_of("checkpoint-typography-segment-v1"))
