import pickle

import numpy as np
import pytest

import morphgpu
from morphgpu import InputError, to_frame, to_sparse
from morphgpu.io import corpora

WORDS = ["cart", "card", "dog"]
CLOSE = {"measure": "osa", "min_score": 0.5}


@pytest.fixture(params=["pandas", "polars"])
def columns(request):
    def columns(*arguments):
        frame = to_frame(*arguments, library=request.param)
        return {name: frame[name].to_list() for name in frame.columns}

    return columns


def test_neighbours_in_a_second_list_are_never_named_from_the_first():
    left, right = ["Brindle Works", "Tarn Foods"], ["Tarn Food", "Brindle Work"]
    index = morphgpu.Index(right, measure="osa")
    for search in (
        lambda: morphgpu.nearest(left, right, k=1, measure="osa"),
        lambda: morphgpu.similar_pairs(left, right, min_score=0.8, measure="osa"),
        lambda: index.nearest(left, k=1),
        lambda: index.pairs(left, min_score=0.8),
    ):
        assert to_frame(search(), left)["neighbour"].tolist() == [1, 0]
        assert to_frame(search(), left, right)["neighbour"].tolist() == right[::-1]
    assert to_frame(index.nearest(right[:1], k=1), right)["neighbour"].tolist() == right[:1]
    found = index.nearest(left[:1], k=1)
    assert repr(found).startswith("Neighbours(")
    assert type(pickle.loads(pickle.dumps(found))) is morphgpu.Neighbours


def test_neighbours_pairs_and_matrices(columns):
    expected = {"word": ["cart", "card"], "neighbour": ["card", "cart"], "score": [0.75, 0.75]}
    assert columns(morphgpu.nearest(WORDS, **CLOSE), WORDS) == expected
    assert columns(morphgpu.similar_pairs(WORDS, **CLOSE), WORDS) == expected
    assert columns(morphgpu.similar_pairs(["a", "zz"], **CLOSE)) == dict.fromkeys(expected, [])
    matrix = morphgpu.similarity_matrix(["cord"], WORDS[:2], measure="osa")
    assert columns(matrix, ["cord"], WORDS) == {"word": ["cord"] * 2, "neighbour": WORDS[:2], "score": [0.5, 0.75]}
    with pytest.raises(InputError, match="past the words"):
        columns(morphgpu.nearest(WORDS, **CLOSE), WORDS[:1])


def test_an_answer_or_several_for_each_word(columns):
    segmenter = morphgpu.Segmenter("perez").fit([], ["viv-ir", "viv-e"])
    assert columns(segmenter.segment(["vive"]), ["vive"]) == {"word": ["vive"], "morphs": [["viv", "e"]]}
    ranked = columns(segmenter.best(["vive", "vivir"], k=2), ["vive", "vivir"])
    assert (list(ranked), ranked["rank"]) == (["word", "rank", "morphs", "score"], [1, 2, 1, 2])
    assert columns(["cats"], ["cat"]) == {"word": ["cat"], "result": ["cats"]}


def test_rows(columns):
    assert columns(morphgpu.cognate_sets([("a", "x", "ma")]))["alignment"] == [["m", "a"]]
    assert columns(morphgpu.align([("ma", "me")], method="symbols"))["target_segments"] == [["m", "e"]]
    assert columns(morphgpu.read_examples(corpora.path("perez.test.tsv")))["morphs"][0] == ["gat", "ot", "es"]
    assert columns(morphgpu.read_interlinear(corpora.path("turkish.glossed.txt")))["glosses"][1] == "house-LOC"
    assert columns(morphgpu.evaluate(["a-b"], ["a-b"]))["value"][0] == 100


def test_sparse():
    expected = [[0, 0.75, 0], [0.75, 0, 0], [0, 0, 0]]
    assert to_sparse(morphgpu.nearest(WORDS, **CLOSE)).toarray().tolist() == expected
    assert to_sparse(morphgpu.similar_pairs(WORDS, **CLOSE), shape=(3, 3)).toarray().tolist() == expected
    assert to_sparse(morphgpu.nearest(["cord"], WORDS, k=1, **CLOSE), shape=(1, 3)).dtype == np.float32
    with pytest.raises(InputError, match="lengths"):
        to_sparse(morphgpu.nearest(WORDS, **CLOSE), shape=(1, 1))


def test_progress_is_shown_only_when_asked(segmented):
    labels = []
    with morphgpu.show_progress(lambda steps, label, total: labels.append(label) or steps):
        morphgpu.Segmenter(canonical=True).fit([], segmented[:8])
    assert "learning morphemes" in labels
    labels.clear()
    morphgpu.Segmenter(canonical=True).fit([], segmented[:8])
    assert not labels
