import numpy as np
import pytest

import morphgpu
from morphgpu import InputError
from morphgpu.core.top_k import make_keys
from morphgpu.similarity.ops.collectors import best_first


@pytest.mark.parametrize("options", [{"measure": "levenshtein"}, {"language": "es"}, {"formula": "product"}])
def test_pruned_reducers_equal_the_matrix(backend, options, spanish):
    short = [word for word in spanish if len(word) <= 8]
    words = short[: 1500 if backend.has_kernels or "measure" in options else 60]
    left, options = words[:40], {**options, "backend": backend, "memory": 1}
    matrix = morphgpu.similarity_matrix(left, words, **options)
    np.fill_diagonal(matrix, -1)
    order = np.argsort(-matrix, axis=1, kind="stable")
    indexes, scores = morphgpu.nearest(left, words, k=7, **options)
    np.testing.assert_array_equal(indexes, order[:, :7])
    np.testing.assert_array_equal(scores, np.take_along_axis(matrix, order[:, :7], 1))
    least = float(np.median(scores[:, -1]))
    found = [
        pair
        for batch in morphgpu.similar_pairs(left, words, min_score=least, **options)
        for pair in zip(*batch, strict=True)
    ]
    assert found == [
        (row, column, matrix[row, column]) for row in range(40) for column in order[row] if matrix[row, column] >= least
    ]


@pytest.mark.parametrize("measure", ["levenshtein", "indel", "jaro-winkler"])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_matrix_of_one_list_in_several_blocks_is_mirrored_whole(measure, threads, spanish):
    words = spanish[:2500]
    options = {"measure": measure, "memory": 1, "threads": threads}
    for job in [morphgpu.similarity_matrix] + [morphgpu.distance_matrix] * (measure != "jaro-winkler"):
        assert np.array_equal(job(words, **options), job(words, list(words), measure=measure))


def test_a_long_list_of_neighbours(spanish):
    matrix = morphgpu.similarity_matrix(spanish[:3], spanish[3:900])
    indexes = morphgpu.nearest(spanish[:3], spanish[3:900], k=600).indexes
    np.testing.assert_array_equal(indexes, np.argsort(-matrix, axis=1, kind="stable")[:, :600])


def test_a_score_on_the_threshold_counts(backend):
    (found,) = morphgpu.similar_pairs(
        ["abcde"], ["abcdx", "abcxx"], min_score=0.8, measure="levenshtein", backend=backend
    )
    assert found.neighbours.tolist() == [0]


def test_repeats_self_and_a_large_k():
    indexes, scores = morphgpu.nearest(["casa", "Casa", "cosa", "casa", "caso"], k=99, measure="levenshtein")
    assert indexes.tolist() == [[2, 4], [2, 4], [0, 4], [2, 4], [0, 2]]
    assert scores.dtype == np.float32
    assert morphgpu.nearest(["a", "z"], ["a", "b"]).indexes.tolist() == [[1, -1], [0, 1]]
    assert morphgpu.nearest(["a"], ["b", "a"], k=1, include_self=True).indexes.tolist() == [[1]]
    assert morphgpu.nearest(["casa", "Casa"], keep_case=True).indexes.tolist() == [[1], [0]]


@pytest.mark.parametrize(("left", "right", "shape"), [([], None, (0, 0)), (["a"], [], (1, 0)), ([], ["a"], (0, 1))])
def test_empty_lists(left, right, shape, tmp_path):
    assert morphgpu.similarity_matrix(left, right, language="es").shape == shape
    assert morphgpu.similarity_matrix(left, right, path=tmp_path / "m.npy").shape == shape
    assert morphgpu.nearest(left, right).indexes.shape == shape


def test_the_matrix_file(spanish, tmp_path):
    morphgpu.similarity_matrix(spanish[:700], path=tmp_path / "m.npy", memory=1)
    np.testing.assert_array_equal(np.load(tmp_path / "m.npy"), morphgpu.similarity_matrix(spanish[:700]))


def test_the_ordering_is_the_greedy_chain(spanish):
    matrix = morphgpu.similarity_matrix(spanish[:300]).astype(float)
    chain = [int(matrix.sum(axis=1).argmax())]
    while len(chain) < 300:
        matrix[:, chain[-1]] = -1
        chain.append(int(matrix[chain[-1]].argmax()))
    assert morphgpu.order_words(spanish[:300]).tolist() == chain


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["casa"], {}, "one string"),
        ([["a", None]], {}, "position 1 is missing"),
        ([["a", ""]], {}, "position 1 is empty"),
        ([["a", "b" * 129]], {}, "position 1.*limit is 128"),
        ([["a"], ["b" * 13]], {"language": "es"}, "position 0: in the second list.*4,096"),
        ([["a"]], {"k": 0}, "k is 0"),
        ([["a"]], {"measure": "jaro"}, "choose from"),
        ([["a"]], {"language": "xx"}, "no language"),
        ([["a"]], {"backend": "tpu"}, "choose from"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(InputError, match=message):
        morphgpu.nearest(*arguments, **options)


def test_the_limits_themselves_are_allowed():
    assert morphgpu.similarity_matrix(["b" * 12, "a" * 128], ["v"], language="es")[0, 0] > 0


@pytest.mark.parametrize("last_row", [2**23 + 9, 2**24], ids=["packed", "too wide to pack"])
def test_pairs_late_in_a_long_list_are_ranked(last_row):
    chance = np.random.default_rng(0)
    rows = chance.choice([2**23, 2**23 + 1, last_row], 200)
    columns = chance.choice([0, 5, 2**23], 200)
    scores = chance.choice(np.float32([0, 0.5, 1]), 200)
    expected = sorted(set(zip(rows, columns, scores, strict=True)), key=lambda pair: (pair[0], -pair[2], pair[1]))
    assert list(zip(*best_first(rows, make_keys(scores, columns)), strict=True)) == expected
