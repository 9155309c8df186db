import math
import pickle
from collections import Counter

import numpy as np

import morphgpu

from ..made_up import random_words

# With repeats, words that begin others, and words that differ only past the first sort key.
WORDS = random_words(0, 120, "abc", range(1, 7)) + ["ab" * 20 + end for end in ("", "a", "b", "ca", "a")]


def by_counting(words, prefix):
    following = Counter(word[len(prefix) :][:1] for word in set(words) if word.startswith(prefix))
    return len(following), -sum(
        count / following.total() * math.log2(count / following.total()) for count in following.values()
    )


def test_every_position_against_counting(backend):
    tables = morphgpu.entropy_tables(WORDS, backend=backend)
    backwards = [word[::-1] for word in WORDS]
    expected = np.zeros((4, len(WORDS), 43))
    for row, word in enumerate(WORDS):
        for position in range(len(word) + 1):
            expected[:, row, position] = (
                *by_counting(WORDS, word[:position]),
                *by_counting(backwards, word[position:][::-1]),
            )
    np.testing.assert_allclose(tables[:4], expected, atol=1e-7)
    assert [str(table.dtype) for table in tables] == ["int64", "float64", "int64", "float64", "int32"]


def test_the_ragged_tables_are_the_padded_ones():
    tables = morphgpu.entropy_tables(WORDS)
    *columns, row_splits = tables.ragged
    assert np.diff(row_splits).tolist() == [len(word) + 1 for word in WORDS]
    is_inside = np.arange(43) <= tables.lengths[:, None]
    for column, padded in zip(columns, tables, strict=False):
        np.testing.assert_array_equal(column, padded[is_inside].astype(column.dtype))


def test_it_is_still_a_named_tuple_of_arrays():
    tables = morphgpu.entropy_tables(["cat", "car"])
    counts, *_, lengths = tables
    assert isinstance(tables, tuple) and len(tables) == 5
    assert counts is tables[0] is tables.successor_counts is tables._asdict()["successor_counts"]
    assert tables._replace(lengths=None).successor_counts is counts
    assert repr(tables).startswith("EntropyTables(successor_counts=array([[1, 1, 2, 1]")
    copied = pickle.loads(pickle.dumps(tables))
    np.testing.assert_equal(copied, tables)
    np.testing.assert_equal(copied.ragged, tables.ragged)
    assert morphgpu.entropy_tables([]).successor_counts.shape == (0, 1)
