import pytest

import morphgpu
from morphgpu import InputError, evaluate


def test_segmentation_scores(backend):
    gold = ["un-kind-ly", "cat-s", "sun", ("happiness", ["happy", "ness"]), "dog-s"]
    found = evaluate(gold, ["s-un", "cat-s", "unkind-ly", "happi-ness", "extra"], backend=backend)
    assert found.scores == pytest.approx(
        {
            **{"boundary_precision": 200 / 3, "boundary_recall": 50, "boundary_f1": 400 / 7},
            **{"morpheme_precision": 50, "morpheme_recall": 40, "morpheme_f1": 400 / 9, "morpheme_distance": 8 / 5},
            **{"word_accuracy": 20, "last_split_match": 50, "rows": 5, "rows_without_boundaries": 1},
        }
    )
    assert found.missing == ["dogs"]
    assert ("missed cut n|kin", 1) in found.common_errors


def test_any_gold_segmentation_is_right():
    assert evaluate(["un-lockable", "unlock-able"], ["unlock-able"]).scores["boundary_f1"] == 100


def test_inflection_scores():
    gold = [("dream", "dreamt", "V;PST"), ("dream", "dreamed", "V;PST"), ("go", "went", "V;PST"), ("go", "goes", "V;3")]
    found = evaluate(
        gold, [("go", "goed", "PST;V"), ("dream", "dreamed", "V;PST"), ("go", "goes", "V;3")], task="inflect"
    )
    assert found.scores == pytest.approx({"accuracy": 200 / 3, "edit_distance": 4 / 3, "rows": 3})
    assert found.by_tags["PST;V"] == {"accuracy": 50, "edit_distance": 2, "rows": 2}


def test_alignment_scores():
    gold = [(["a", "b"], ["", "b"]), (["c", "", "d"], ["c", "", "t"])]
    found = evaluate(gold, [(["a", "b"], ["b", ""]), (["c", "d"], ["c", "t"])], task="align")
    assert (found.scores["perfect_alignments"], found.scores["column_f1"]) == (50, 50)
    with pytest.raises(InputError, match="no gold"):
        evaluate([], [])


def test_any_variant_of_a_gold_cell_is_right():
    gold = [("dream", "dreamed/dreamt", "Tense=Past|Mood=Ind"), ("learn", "learned, learnt", ""), ("a/b", "a/bs", "")]
    predicted = [("dream", "dreamt", "Mood=Ind|Tense=Past"), ("learn", "learned", ""), ("a/b", "bs", "")]
    assert [item for item, _, _ in morphgpu.evaluate(gold, predicted, task="inflect").errors] == ["a/b"]
