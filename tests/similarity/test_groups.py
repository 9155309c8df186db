import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import morphgpu
from morphgpu.similarity import clustering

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


def toy_search(is_near, listed):
    """A query a batch. `listed` gets the number of pairs in each."""

    def search(queries, columns):
        for query in queries:
            neighbours = columns[is_near[query, columns]]
            listed.append(len(neighbours))
            yield clustering.Links(np.full(len(neighbours), query), neighbours)

    return search


@pytest.mark.parametrize("cluster", [clustering.leader_clusters, clustering.single_linkage])
@pytest.mark.parametrize("seed", range(12))
def test_narrowing_the_search_changes_no_cluster(monkeypatch, cluster, seed):
    monkeypatch.setattr(clustering, "_PAIRS_PER_ENTRY", 0.2)
    rng = np.random.default_rng(seed)
    points = rng.random(80) * rng.integers(3, 30)
    is_near = (np.abs(points[:, None] - points) < 0.5) & (rng.random((80, 80)) < 0.7)  # and not symmetric
    whole, narrowed = [], []
    expected = cluster(80, toy_search(is_near, whole), may_narrow=False)
    assert cluster(80, toy_search(is_near, narrowed), may_narrow=True).tolist() == expected.tolist()
    assert sum(narrowed) < sum(whole)


@pytest.mark.parametrize("cluster", [clustering.leader_clusters, clustering.single_linkage])
def test_the_pairs_that_are_listed_grow_as_the_entries_do(cluster):
    def pairs(count):
        listed = []
        kinds = np.arange(count) % 3
        assert cluster(count, toy_search(kinds[:, None] == kinds, listed), may_narrow=True).tolist() == kinds.tolist()
        return sum(listed)

    assert pairs(6000) < 15 * pairs(600)


@pytest.mark.parametrize("chain", [False, True])
def test_serial_numbers_are_grouped_as_by_one_whole_search(tmp_path, chain):
    names = [f"{kind} {number:04}" for kind in ("Customer account", "Shelf and drawer") for number in range(900)]
    options = {"measure": "osa", "min_score": 0.9, "chain": chain}
    expected = morphgpu.group_words(names, checkpoint=tmp_path / "whole", **options)
    assert morphgpu.group_words(names, **options).tolist() == expected.tolist()
