"""Words as arrays, against the same steps on lists."""

from hypothesis import given
from hypothesis import strategies as st

from morphgpu.core.ragged import END, MARKS, START, Ragged
from morphgpu.core.strings import group

LISTS = st.lists(st.lists(st.integers(0, 2), max_size=4), max_size=8)


def as_lists(words):
    return group(words.values.tolist(), words.row_splits)


@given(LISTS)
def test_turning_and_marking(lists):
    words = Ragged.from_lists(lists)
    assert as_lists(words) == lists
    assert as_lists(words.reversed()) == [word[::-1] for word in lists]
    assert as_lists(words.mirrored()) == [word[::-1] for word in lists[::-1]]
    assert as_lists(words.with_edge_marks()) == [[START, *(symbol + MARKS for symbol in word), END] for word in lists]
    assert as_lists(words.filter_values(words.values > 0)) == [list(filter(None, word)) for word in lists]
    assert words.remaining().tolist() == [len(word) - position for word in lists for position in range(len(word))]


@given(LISTS, LISTS)
def test_finding_equal_words(lists, known):
    words = Ragged.from_lists(lists)
    assert words.find_in(Ragged.from_lists(known)).tolist() == [
        known.index(word) if word in known else -1 for word in lists
    ]
    assert as_lists(words.deduplicated()) == list(map(list, dict.fromkeys(map(tuple, lists))))
