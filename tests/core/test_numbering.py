import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphgpu.core.numbering import Sums, best_in_groups, number_keys, number_pairs


@pytest.mark.parametrize("limit", [50, 10**6, 2**62])  # one for each way of numbering
@given(data=st.data())
def test_numbering_is_numpys(limit, data):
    keys = np.array(data.draw(st.lists(st.integers(0, limit - 1), min_size=7, max_size=30)) * 2)
    for found, expected in zip(number_keys(keys, limit), np.unique(keys, return_inverse=True), strict=True):
        np.testing.assert_array_equal(found, expected)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1))
def test_groups_and_sums(rows):
    groups, values = np.array(rows).T
    assert number_pairs(groups, values).tolist() == list(map(sorted(set(rows)).index, rows))
    members = {group: [place for place, row in enumerate(rows) if row[0] == group] for group in sorted(set(groups))}
    assert best_in_groups(groups, values).tolist() == [max(group, key=values.__getitem__) for group in members.values()]
    assert Sums(groups, values)[np.arange(5)].tolist() == [values[groups == group].sum() for group in range(5)]
