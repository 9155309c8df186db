import random

import numpy as np
import pytest
from rapidfuzz import distance, process

import morphgpu
from morphgpu import InputError, corpora
from morphgpu.languages import load_language
from morphgpu.languages.variants import variants
from morphgpu.symbols import decode

from .reference import similarity as reference


def random_words(seed, count, letters, lengths):
    chance = random.Random(seed)
    return list(dict.fromkeys("".join(chance.choices(letters, k=chance.choice(lengths))) for _ in range(count)))


def exact(score, left, right, **options):
    return np.array([[float(score(a, b, **options)) for b in right] for a in left], np.float32)


@pytest.mark.parametrize("name", ["numpy", "native"])
@pytest.mark.parametrize("column", range(4))
def test_the_published_reference_values(name, column):
    rows = [line.split("\t") for line in corpora.words("perez.similarity.tsv")[1:]]
    options = {"language": [None, "es"][column % 2], "formula": ["average", "product"][column // 2], "backend": name}
    found = []
    for first in range(0, len(rows), 64):
        left, right = ([row[side] for row in rows[first : first + 64]] for side in (0, 1))
        found += list(np.diag(morphgpu.similarity_matrix(left, right, threads=1, **options)))
    assert len(found) == 1013
    np.testing.assert_allclose(found, [float(row[2 + column]) for row in rows], atol=1e-5)


@pytest.mark.parametrize("formula", ["average", "product"])
def test_perez_is_the_reference_to_the_last_bit(backend, formula):
    words = random_words(1, 60, "aábnño", range(1, 9))  # few letters make many anagrams, ties and accents
    found = morphgpu.similarity_matrix(words, formula=formula, backend=backend)
    np.testing.assert_array_equal(found, exact(reference.perez, words, words, formula=formula))


def test_perez_with_spanish_rules(backend):
    words = [*random_words(2, 14, "cshiqulyá", range(1, 5)), "h", "hh", "kqi", "guy", "axe"]
    found = morphgpu.similarity_matrix(words, language="es", backend=backend)
    np.testing.assert_array_equal(found, exact(reference.perez, words, words, language="es"))


@pytest.mark.parametrize("name", ["numpy", "native"])
def test_perez_either_side_of_each_lane_width(name):
    chance = random.Random(3)
    words = random_words(3, 4, "abcdefghijklmnopqrstuvwxyzé", [70])
    words = [word[:length] for word in words[:1] for length in (15, 16, 17, 32, 33, 64, 65)]
    words += [word[:3] + "".join(chance.sample(word[3:9], 6)) + word[9:] for word in words]
    found = morphgpu.similarity_matrix(words, backend=name)
    np.testing.assert_array_equal(found, exact(reference.perez, words, words))


def test_variants_are_the_reference(spanish):
    words, language = [*spanish[:2000], *random_words(4, 500, "cgquükwyhlie", range(1, 6))], load_language("es")
    found = variants(language.encode(words, False), language, False)
    spelt = decode(found.spellings, found.alphabet)
    for word, first, last in zip(words, found.starts, found.starts[1:], strict=False):
        assert spelt[first] == word
        assert set(spelt[first:last]) == reference.spanish_variants(word) - {""}


def test_levenshtein_is_the_reference_and_rapidfuzz(backend):
    words = random_words(5, 40, "abá", [1, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128])
    found = morphgpu.similarity_matrix(words, measure="levenshtein", backend=backend)
    np.testing.assert_array_equal(found[:8], exact(reference.levenshtein_score, words[:8], words))
    np.testing.assert_allclose(
        found, process.cdist(words, words, scorer=distance.Levenshtein.normalized_similarity), atol=1e-6
    )


@pytest.mark.parametrize(
    ("measure", "score"), [("levenshtein", reference.levenshtein_score), ("perez", reference.perez)]
)
def test_alphabets_past_256_symbols(backend, measure, score):
    letters = [chr(0x4E00 + number) for number in range(700)]
    words = ["".join(letters[start : start + 7]) for start in range(0, 690, 5)]
    found = morphgpu.similarity_matrix(words[-5:], words, measure=measure, backend=backend)
    np.testing.assert_array_equal(found, exact(score, words[-5:], words))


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


def test_the_thesis_examples():
    found = morphgpu.compare("revista", "revisita")
    assert [(pair.left, pair.right) for pair in found.windows] == [("revis", "revis"), ("ista", "sita")]
    assert found.windows[1][4:] == pytest.approx((0.5, 1, 8 / 15, 0.677778), abs=1e-6)
    assert found.score == pytest.approx(0.888889, abs=1e-6)
    assert morphgpu.compare("casa", "moza", language="es", formula="product")[:3] == (0.375, 0.25, 0.5)
    assert morphgpu.compare("ab", "xy").windows == []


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
