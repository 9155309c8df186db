"""An index that is changed answers as one that was built from the words that it has left."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import morphgpu
from morphgpu import HiddenMatchWarning, Index, InputError
from morphgpu.similarity import segments

words_of_few_letters = st.text("abAá", min_size=1, max_size=4)
counted_words = st.dictionaries(words_of_few_letters, st.integers(0, 3), max_size=12)


def listed(batches):
    return [pair for batch in batches for pair in zip(*batch, strict=True)]


def rebuilt(entries, **options):
    """From (position, word, count); and the position of each of its entries, then -1."""
    firsts, totals = {}, {}
    for position, word, count in entries:
        firsts.setdefault(word.lower(), position)
        totals[word.lower()] = totals.get(word.lower(), 0) + count
    return Index(totals, **options), np.array([*firsts.values(), -1])


@pytest.fixture
def many_segments(monkeypatch):
    for name, value in {"_SMALL_WORDS": 0, "_SIZE_RATIO": 1, "_QUERIES_PER_BATCH": 2}.items():
        monkeypatch.setattr(segments, name, value)


@pytest.mark.usefixtures("many_segments")
@settings(max_examples=40)
@given(
    counted_words,
    st.lists(st.tuples(counted_words, st.lists(st.integers(0, 50), max_size=3)), min_size=1, max_size=4),
    st.sampled_from([{"measure": "osa"}, {"measure": "jaro-winkler"}, {"language": "es"}]),
    st.sampled_from(["score", "count"]),
    st.integers(1, 5),
)
def test_any_changes(first, changes, options, rank, k):
    index = Index(first, **options)
    entries = [(position, *entry) for position, entry in enumerate(first.items())]
    queries = ["ab", "báa", "c"]
    for added, chosen in changes:
        entries += [(position, *entry) for position, entry in enumerate(added.items(), len(index.words))]
        index.add(added)
        removed = {entries[number % len(entries)][1].lower() for number in chosen if entries}
        index.remove(removed)
        entries = [entry for entry in entries if entry[1].lower() not in removed]
        fresh, positions = rebuilt(entries, **options)
        places, scores = fresh.nearest(queries, k=k, rank=rank)
        expected = listed(fresh.pairs(queries, min_score=0.4, rank=rank, include_self=False))
        for changed in (index, pickle.loads(pickle.dumps(index))):
            assert len(changed) == len(entries)
            assert not any(word in changed for word in removed)
            assert all(word in changed and changed.words[position] == word for position, word, _ in entries)
            np.testing.assert_equal(tuple(changed.nearest(queries, k=k, rank=rank)), (positions[places], scores))
            found = listed(changed.pairs(queries, min_score=0.4, rank=rank, include_self=False))
            assert found == [(row, positions[place], score) for row, place, score in expected]


def test_a_search_goes_on_past_many_removed_words(backend, spanish):
    words = sorted(spanish)[:600]
    index = Index(words, measure="osa", backend=backend)
    best = index.nearest(words[:1], k=22).indexes[0]
    index.remove([words[place] for place in best[:20]])
    assert index.nearest(words[:1], k=2).indexes.tolist() == [best[20:].tolist()]


def test_its_own_pairs_leave_out_the_removed():
    index = Index(["casa", "cosa", "caso"], measure="osa")
    index.remove("cosa")
    index.add("cama")
    assert [pair[:2] for pair in listed(index.pairs(max_distance=1))] == [(0, 2), (0, 3), (2, 0), (3, 0)]
    with pytest.warns(HiddenMatchWarning, match="of 1 word"):
        index.pairs(["cosa", "cama"], max_distance=1)


def test_a_refused_change_changes_nothing():
    index = Index(["casa", "cosa"], measure="osa")
    with pytest.raises(InputError, match="position 1: the index has no 'perro'"):
        index.remove(["casa", "perro"])
    with pytest.raises(InputError, match="limit is 128"):
        index.add(["gato", "a" * 129])
    assert (index.words, "CASA" in index, "gato" in index) == (["casa", "cosa"], True, False)
    assert not any(value in index for value in (None, "", 3, "a" * 129))


def test_a_copy_changes_apart():
    index = Index(["casa"], measure="osa")
    index.add("cosa")
    other = copy.copy(index)
    other.add("caso")
    index.remove("casa")
    assert (len(index), len(other), "casa" in other, "caso" in index) == (1, 3, True, False)


def test_an_ngram_index_with_no_weights_refuses_words_that_it_could_never_find():
    with pytest.raises(InputError, match="takes its weights from the first list"):
        Index([], measure="ngram").add("acme")


def test_ngram_keeps_its_weights_even_in_a_file(tmp_path):
    words = ["red barn", "red door", "blue door", "old barn"]
    index = Index(words, measure="ngram")
    before = index.nearest(["red barn door"], k=4)
    index.add(["door red", "red red red"])
    index.remove("red red red")
    index.save(tmp_path / "index")
    for changed in (index, morphgpu.load(tmp_path / "index")):
        places, scores = changed.nearest(["red barn door"], k=5)
        found = dict(zip(places[0], scores[0], strict=True))
        assert found.pop(4) == found[1]
        assert found == dict(zip(before.indexes[0], before.scores[0], strict=True))


def test_threads_search_while_others_change_it(spanish):
    index = Index(spanish[:2000], measure="osa")

    def work(number):
        word = spanish[2000 + number]
        index.add(word)
        index.remove(spanish[number])
        places, _ = index.nearest([word, spanish[number]], k=1)
        return index.words[places[0, 0]] == word and places[1, 0] != number

    with ThreadPoolExecutor(8) as threads:
        assert all(threads.map(work, range(100)))
    assert len(index) == 2000
