import numpy as np
import pytest

from morphgpu import InputError, Segmenter
from morphgpu.io import corpora

from ..reference import segmentation as reference

TEST = [(word, morphs.split()) for word, morphs in corpora.pairs("perez.test.tsv")]


@pytest.mark.parametrize("positions", [True, False])
def test_perez_fitness_is_the_reference(backend, positions):
    examples = [
        ["gat", "it", "o", "s"],
        ["gat", "a"],
        ["com", "er"],
        ["sol"],
        ["re", "com", "er", "a"],
        ["gat", "o", "s"],
    ]
    segmenter = Segmenter("perez", positions=positions, backend=backend).fit(None, examples)
    for word in ("gatera", "sol"):
        expected = [
            reference.perez_fitness(word, spans, examples, positions) for spans in reference.segmentations(len(word))
        ]
        np.testing.assert_allclose(np.concatenate(list(segmenter.segmentations(word).scores())), expected, atol=1e-6)
        assert [score for _, score in segmenter.best([word], k=4)[0]] == pytest.approx(
            sorted(expected)[::-1][:4], abs=1e-6
        )
        assert len(segmenter.ties([word])[0]) == sum(score > max(expected) - 1e-6 for score in expected)


@pytest.mark.parametrize(
    ("positions", "leak", "expected"), [(False, False, (3, 23)), (True, True, (36, 14)), (True, False, (15, 7))]
)
def test_the_three_settings_of_the_thesis(segmented, positions, leak, expected):
    examples = segmented * 35 + TEST * 34 if leak else segmented
    ties = Segmenter("perez", language="es", positions=positions).fit(None, examples).ties(dict(TEST).keys())
    right = [len(tied) for tied, (_, gold) in zip(ties, TEST, strict=True) if gold in [morphs for morphs, _ in tied]]
    assert (right.count(1), len(right) - right.count(1)) == expected


def test_the_genetic_search_finds_the_optimum_alike_everywhere(backend, segmented):
    words = ["gatotes", "taxis", "beben", "a", "de"]
    exact, genetic, plain = (
        Segmenter(method, backend=device, **options).fit(None, segmented[:8])
        for method, device, options in [
            ("perez", "numpy", {}),
            ("perez-genetic", backend, {"population": 40}),
            ("perez-genetic", "numpy", {"population": 40}),
        ]
    )
    found = genetic.segment(words)
    assert all(morphs in [tie.morphs for tie in ties] for morphs, ties in zip(found, exact.ties(words), strict=True))
    assert found == plain.segment(words)
    assert genetic.history[-1] == pytest.approx(plain.history[-1])
    assert (np.diff(genetic.history) >= 0).all()


def test_a_words_genetic_result_ignores_the_rest_of_the_list(segmented):
    segmenter = Segmenter("perez-genetic", population=4, generations=2).fit(None, segmented[:20])
    words = [word for word, _ in TEST]
    assert segmenter.segment(words)[:9] == [segmenter.segment([word])[0] for word in words[:9]]


def test_all_segmentations_stream_for_31_symbols_and_no_more(segmented):
    segmenter = Segmenter("perez").fit(None, segmented[:5])
    segmentations = segmenter.segmentations("a" * 31)
    assert (len(segmentations), len(next(segmentations.scores()))) == (2**30, 2**20)
    with pytest.raises(InputError, match="over 31"):
        segmenter.segmentations("a" * 32)
    listed = list(segmenter.segmentations("Gatos"))
    assert len({tuple(morphs) for morphs, _ in listed}) == 16
    assert listed[0].score == segmenter.best(["Gatos"], k=1)[0][0].score
