"""Both measures against their plain references."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu
from morphgpu.io import corpora
from morphgpu.similarity.measures.perez.ops.pairs import PerezPairs

from .. import optional
from ..made_up import random_words, word_lists
from ..reference import similarity as reference


def exact(score, left, right, **options):
    return np.array([[float(score(a, b, **options)) for b in right] for a in left], np.float32)


@pytest.mark.parametrize("name", ["numpy", "native"])
@pytest.mark.parametrize("column", range(4))
def test_the_published_reference_values(name, column):
    rows = [line.split("\t") for line in corpora.words("perez.similarity.tsv")[1:]]
    left, right, *published = zip(*rows, strict=True)
    options = {"language": [None, "es"][column % 2], "formula": ["average", "product"][column // 2], "backend": name}
    found = morphgpu.pair_scores(left, right, **options)
    assert len(found) == 1013
    np.testing.assert_allclose(found, list(map(float, published[column])), atol=1e-5)
    if name == "native":
        np.testing.assert_array_equal(
            np.diag(morphgpu.similarity_matrix(left[:300], right[:300], **options)), found[:300]
        )


@pytest.mark.parametrize("formula", ["average", "product"])
def test_perez_is_the_reference_to_the_last_bit(backend, formula):
    words = random_words(1, 60, "aábnño", range(1, 9))  # few letters make many anagrams, ties and accents
    found = morphgpu.similarity_matrix(words, formula=formula, backend=backend)
    np.testing.assert_array_equal(found, exact(reference.perez, words, words, formula=formula))


@given(word_lists("aábnño", longest=12, most=6), st.sampled_from(["average", "product"]))
def test_the_perez_kernel_is_the_reference_on_any_words(words, formula):
    found = morphgpu.similarity_matrix(words, formula=formula, backend="native")
    np.testing.assert_array_equal(found, exact(reference.perez, words, words, formula=formula))


@given(word_lists("abá", longest=70, most=5))
def test_the_levenshtein_kernel_is_the_reference_on_any_words(words):
    found = morphgpu.similarity_matrix(words, measure="levenshtein", backend="native")
    np.testing.assert_array_equal(found, exact(reference.levenshtein_score, words, words))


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


LANE_EDGES = random_words(5, 40, "abá", [1, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 127, 128])
LONG_STRINGS = random_words(6, 12, "ac", [3, 16, 64, 65, 129, 250])


def by_rapidfuzz(measure, left, right):
    rapidfuzz = optional.module("rapidfuzz")
    names = {"levenshtein": "Levenshtein", "osa": "OSA", "indel": "Indel", "jaro-winkler": "JaroWinkler"}
    metric = getattr(rapidfuzz.distance, names[measure])
    return rapidfuzz.process.cdist(left, right, scorer=metric.normalized_similarity)


@pytest.mark.parametrize("measure", ["levenshtein", "osa", "indel", "jaro-winkler"])
@pytest.mark.parametrize("words", [LANE_EDGES, LONG_STRINGS], ids=["lane edges", "long"])
def test_edit_scores_are_rapidfuzzs(measure, words):
    """On `native`, to which the next two tests hold every backend, since a GPU's machine may lack the peer."""
    found = morphgpu.similarity_matrix(words, measure=measure, max_length=250, backend="native")
    np.testing.assert_allclose(found, by_rapidfuzz(measure, words, words), atol=1e-6)


def test_levenshtein_is_the_reference(backend):
    words = LANE_EDGES
    found = morphgpu.similarity_matrix(words, measure="levenshtein", backend=backend)
    np.testing.assert_array_equal(found[:8], exact(reference.levenshtein_score, words[:8], words))
    np.testing.assert_array_equal(found, morphgpu.similarity_matrix(words, measure="levenshtein", backend="native"))


@pytest.mark.parametrize(
    ("measure", "score"), [("levenshtein", reference.levenshtein_score), ("perez", reference.perez)]
)
def test_alphabets_past_256_symbols(backend, measure, score):
    letters = [chr(0x4E00 + number) for number in range(700)]
    words = ["".join(letters[start : start + 7]) for start in range(0, 690, 5)]
    found = morphgpu.similarity_matrix(words[-5:], words, measure=measure, backend=backend)
    np.testing.assert_array_equal(found, exact(score, words[-5:], words))


def test_the_thesis_examples():
    found = morphgpu.compare("revista", "revisita")
    assert [(pair.left, pair.right) for pair in found.windows] == [("revis", "revis"), ("ista", "sita")]
    assert found.windows[1][4:] == pytest.approx((0.5, 1, 8 / 15, 0.677778), abs=1e-6)
    assert found.score == pytest.approx(0.888889, abs=1e-6)
    assert morphgpu.compare("casa", "moza", language="es", formula="product")[:3] == (0.375, 0.25, 0.5)
    assert morphgpu.compare("ab", "xy").windows == []


NEAR_REFERENCE = [("indel", reference.indel_score), ("jaro-winkler", reference.jaro_winkler)]


@pytest.mark.parametrize(("measure", "score"), NEAR_REFERENCE)
def test_indel_and_jaro_winkler_are_the_reference(backend, measure, score):
    words = random_words(7, 40, "abá", [1, 2, 3, 5, 6, 7, 8, 9, 10, 15, 16])
    found = morphgpu.similarity_matrix(words, measure=measure, backend=backend)
    np.testing.assert_array_equal(found, exact(score, words, words))


@pytest.mark.parametrize(("measure", "score"), NEAR_REFERENCE)
@given(words=word_lists("abá", longest=70, most=4))
def test_their_kernels_are_the_reference_on_any_words(measure, score, words):
    found = morphgpu.similarity_matrix(words, measure=measure, backend="native")
    np.testing.assert_array_equal(found, exact(score, words, words))


def test_winklers_examples():
    scores = morphgpu.pair_scores(
        ["martha", "dwayne", "dixon"], ["marhta", "duane", "dicksonx"], measure="jaro-winkler"
    )
    np.testing.assert_allclose(scores, [0.961, 0.840, 0.813], atol=5e-4)


TITLES = [*random_words(8, 30, "abc  d", [1, 2, 5, 12, 40, 300]), "a\tb", "aaaa aaaa", "ab", "ab"]


def test_trigram_cosines_are_the_reference(backend):
    queries = [*TITLES[:12], "abxyz", "xyz", " "]
    found = morphgpu.similarity_matrix(queries, TITLES, measure="ngram", backend=backend)
    np.testing.assert_allclose(found, reference.trigram_cosines(queries, TITLES), atol=1e-7)
    np.testing.assert_array_equal(found, morphgpu.similarity_matrix(queries, TITLES, measure="ngram", backend="numpy"))
    pairs = morphgpu.pair_scores([queries[0]] * len(TITLES), TITLES, measure="ngram", backend=backend)
    np.testing.assert_array_equal(pairs, found[0])


@pytest.mark.parametrize("letters", [5, 300, 2000])  # each way in which a gram is looked up or counted
def test_trigram_cosines_are_scikit_learns(letters):
    text = optional.module("sklearn.feature_extraction.text")
    alphabet = "".join(map(chr, range(0x4E00, 0x4E00 + letters)))
    words = [*random_words(9, 60, alphabet + " ", [3, 9, 200]), *TITLES]
    queries = [*words[:9], *(word[2:] + "Q" for word in words[:9])]
    vectoriser = text.TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3)).fit(words)
    expected = (vectoriser.transform(queries) @ vectoriser.transform(words).T).toarray()
    np.testing.assert_allclose(morphgpu.similarity_matrix(queries, words, measure="ngram"), expected, atol=1e-7)


@pytest.mark.parametrize("measure", ["levenshtein", "osa", "indel"])
def test_distances_are_the_reference(backend, measure):
    words = random_words(10, 12, "abá", [1, 5, 8, 16] + [33, 70] * backend.has_kernels)
    found = morphgpu.distance_matrix(words, measure=measure, backend=backend)
    assert found.dtype == np.uint8
    assert found.tolist() == [[getattr(reference, measure)(a, b) for b in words] for a in words]


def test_distances_take_the_smallest_type_that_holds_them(tmp_path):
    assert morphgpu.distance_matrix(["a" * 255], ["b"], max_length=300).tolist() == [[255]]
    for options in ({}, {"path": tmp_path / "out.npy"}, {"checkpoint": tmp_path / "checkpoint"}):
        found = morphgpu.distance_matrix(["a" * 128], ["b" * 128, "a"], measure="indel", **options)
        assert (found.dtype, found.tolist()) == (np.uint16, [[256, 127]])
    assert morphgpu.distance_matrix([], ["a"]).shape == (0, 1)
    with pytest.raises(morphgpu.InputError, match="counts no edits"):
        morphgpu.distance_matrix(["a"], measure="ngram")


def osa_score(a, b):
    return 1 - Fraction(reference.osa(a, b), max(len(a), len(b)))


@given(word_lists("abá", longest=70, most=4))
def test_the_osa_kernel_is_the_reference_on_any_words(words):
    found = morphgpu.similarity_matrix(words, measure="osa", backend="native")
    np.testing.assert_array_equal(found, exact(osa_score, words, words))


@pytest.mark.parametrize("measure", ["osa", "levenshtein", "indel", "jaro-winkler"])
def test_long_strings_and_given_pairs(backend, measure):
    words = LONG_STRINGS
    options = {"measure": measure, "max_length": 250, "backend": backend}
    found = morphgpu.similarity_matrix(words, **options)
    np.testing.assert_array_equal(found, morphgpu.similarity_matrix(words, **options | {"backend": "native"}))
    np.testing.assert_array_equal(morphgpu.pair_scores(words[:-1], words[1:], **options), np.diag(found, 1))


def test_the_longest_strings():
    (word,) = random_words(7, 1, "acgt", [10_000])
    other = word[:63] + word[64] + word[63] + word[65:-1]
    found = morphgpu.nearest([word], [other, "a"], k=1, measure="osa", max_length=10_000)
    assert found.scores[0, 0] == pytest.approx(by_rapidfuzz("osa", [word], [other])[0, 0], abs=1e-6)


@given(word_lists("aábnño", longest=12, most=6), st.sampled_from(["average", "product"]))
def test_given_perez_pairs_are_the_reference(words, formula):
    left, right = zip(*itertools.product(words, words), strict=True)
    found = morphgpu.pair_scores(left, right, formula=formula, backend="native")
    np.testing.assert_array_equal(found, exact(reference.perez, words, words, formula=formula).ravel())


@pytest.mark.parametrize("formula", ["average", "product"])
def test_words_with_many_variants_score_as_if_every_pair_were_tried(monkeypatch, formula):
    words = [*random_words(3, 7, "bvsaáchx", range(3, 8)), "babat", "bábar", "sal"]
    monkeypatch.setattr("morphgpu.similarity.measures.perez.ops.scanner.MANY_VARIANTS", 2)
    monkeypatch.setattr("morphgpu.similarity.measures.perez.ops.pairs._MANY_VARIANT_PAIRS", 4)
    expected = exact(reference.perez, words, words, formula=formula, language="es")
    found = morphgpu.similarity_matrix(words, language="es", formula=formula, backend="native")
    np.testing.assert_array_equal(found, expected)
    found = morphgpu.similarity_matrix(words[-3:], words[:3], language="es", formula=formula, backend="numpy")
    np.testing.assert_array_equal(found, expected[-3:, :3])


def test_few_of_many_variant_pairs_are_scored(monkeypatch):
    scored = []
    by_kernel = PerezPairs._by_kernel
    monkeypatch.setattr(PerezPairs, "_by_kernel", lambda *given: scored.append(len(given[3].rows)) or by_kernel(*given))
    (score,) = morphgpu.pair_scores(["ba" * 10 + "t"], ["va" * 9 + "r"], language="es", backend="native")
    spelling = reference.spelling("ba" * 10 + "t", "va" * 9 + "r")
    assert score == np.float32((spelling + reference.spelling("ba" * 10 + "t", "ba" * 9 + "r")) / 2)
    assert sum(scored) < 4 * 1024  # of 1,024 times 512


@pytest.mark.parametrize("formula", ["average", "product"])
@pytest.mark.parametrize("letters", ["ab", "aáeét", "abcdefghá"])
def test_the_gpus_perez_matrix_is_the_cpus(cupy_backend, letters, formula):
    """Few letters give windows of every kind. The lengths lie either side of each limit of its kernels."""
    words = random_words(0, 150, letters, range(1, 9)) + [
        random_words(n, 1, letters, [n])[0] for n in (31, 32, 33, 64, 65)
    ]
    found, expected = (morphgpu.similarity_matrix(words, formula=formula, backend=on) for on in (cupy_backend, "auto"))
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("measure", ["levenshtein", "osa"])
@pytest.mark.parametrize("symbols", [3, 94, 95])  # the most that shared memory holds, and one more
def test_the_gpus_edit_matrix_is_the_cpus(cupy_backend, measure, symbols):
    letters = "".join(map(chr, range(0x4E00, 0x4E00 + symbols)))
    words = random_words(0, 130, letters, range(1, 36)) + [letters]
    found, expected = (
        morphgpu.similarity_matrix(words[:65], words, measure=measure, backend=on) for on in (cupy_backend, "auto")
    )
    np.testing.assert_array_equal(found, expected)
