"""A column with missing values keeps its rows."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import morphgpu

WORDS = ["casa", None, "nan", "cosa"]


@pytest.fixture(params=[pd.Series, lambda words: pd.Series(words, dtype="string"), pl.Series, list])
def column(request):
    return request.param(WORDS)


def test_learners(column):
    with pytest.raises(morphgpu.InputError, match="position 1 is missing.*allow_missing"):
        morphgpu.Segmenter().fit(column)
    segmenter = morphgpu.Segmenter("perez").fit(column, ["cas-a", None, ("cosa", None)], allow_missing=True)
    assert segmenter.examples == [["cas", "a"]]
    present = segmenter.segment(["casa", "nan", "cosa"])
    assert segmenter.segment(column, allow_missing=True) == [present[0], [], *present[1:]]
    assert list(map(len, segmenter.best(column, k=2, allow_missing=True))) == [2, 0, 2, 2]

    table = pd.DataFrame(
        {"lemma": ["gato", "gato", None], "form": ["gatos", "gatito", "x"], "tags": [None, "DIM", "A"]}
    )
    inflector = morphgpu.Inflector("tasr").fit(table, allow_missing=True)
    assert inflector.examples == [("gato", "gatos", ""), ("gato", "gatito", "DIM")]
    found = inflector.inflect(["pato", None, "pato"], ["DIM", "DIM", None], allow_missing=True)
    assert found == ["patito", None, "patos"]


def test_similarity(column):
    options = {"measure": "osa", "allow_missing": True}
    indexes, scores = morphgpu.nearest(column, k=1, **options)
    assert indexes.ravel().tolist() == [3, -1, 0, 0]
    assert np.isnan(scores.ravel()).tolist() == [False, True, False, False]
    assert morphgpu.nearest(["coma"], column, k=1, **options).indexes.tolist() == [[3]]
    assert morphgpu.group_words(column, max_distance=1, **options).tolist() == [0, -1, 2, 0]
    (pairs,) = morphgpu.similar_pairs(column, max_distance=1, **options)
    assert (pairs.words.tolist(), pairs.neighbours.tolist()) == ([0, 3], [3, 0])
    np.testing.assert_array_equal(
        morphgpu.pair_scores(column, ["cosa", "a", None, "cosa"], **options), [0.75, np.nan, np.nan, 1]
    )
    assert morphgpu.Index(["cosa"]).nearest(column, k=1, allow_missing=True).indexes.ravel().tolist() == [0, -1, 0, 0]
