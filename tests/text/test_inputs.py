import numpy as np
import pandas
import polars
import pytest

import morphgpu
from morphgpu import InputError


@pytest.mark.parametrize(
    "kind", [iter, tuple, np.array, pandas.Series, polars.Series, lambda words: dict.fromkeys(words, 2**40)]
)
def test_what_may_stand_for_a_list(kind):
    words = ["casa", "nan", "cosa"]
    np.testing.assert_array_equal(morphgpu.similarity_matrix(kind(words)), morphgpu.similarity_matrix(words))


@pytest.mark.parametrize(
    "column", [pandas.Series(["a", None]), pandas.Series(["a", None], dtype="string"), polars.Series(["a", None])]
)
def test_a_missing_value_is_named(column):
    with pytest.raises(InputError, match="position 1 is missing"):
        morphgpu.nearest(column)
