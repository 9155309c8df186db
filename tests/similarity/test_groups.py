import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu

from ..reference.similarity import osa

short_words = st.text("ab", min_size=1, max_size=5)


def gathered(words, counts, chain):
    groups = {}
    for first in sorted(range(len(words)), key=lambda entry: -counts[entry]):
        waiting = [] if first in groups else [first]
        while waiting:
            entry = waiting.pop()
            near = [other for other, word in enumerate(words) if other not in groups and osa(word, words[entry]) <= 1]
            groups |= dict.fromkeys(near, first)
            waiting += near * chain
    return [groups[entry] for entry in range(len(words))]


@given(st.lists(short_words, max_size=20), st.booleans())
def test_groups_are_the_plain_ones(words, chain):
    found = morphgpu.group_words(words, measure="osa", max_distance=1, chain=chain)
    assert found.tolist() == gathered(words, [1] * len(words), chain)


@given(st.dictionaries(short_words, st.integers(0, 3), max_size=20), st.booleans())
def test_the_commonest_word_leads(counted, chain):
    found = morphgpu.group_words(counted, measure="osa", max_distance=1, chain=chain)
    assert found.tolist() == gathered(list(counted), list(counted.values()), chain)


def test_a_threshold_is_needed():
    with pytest.raises(TypeError, match="min_score or max_distance"):
        morphgpu.group_words(["a"])
