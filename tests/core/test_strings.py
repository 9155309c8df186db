import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from morphgpu.core import strings
from tests.rig import build


@pytest.fixture(autouse=True, params=["compiled", "plain"])
def build_of_strings(request, monkeypatch):
    if request.param == "plain":
        monkeypatch.setattr(strings, "_compiled", None)
    elif strings._compiled is None:
        build.missing("the compiled strings module")


@pytest.mark.parametrize("letters", ["ab\0", "aé\xff", "aж\ud800", "aé\U0001f600"])
@settings(max_examples=20)
@given(data=st.data(), copies=st.sampled_from([1, 100]))
def test_strings_go_to_arrays_and_come_back(letters, data, copies):
    words = data.draw(st.lists(st.lists(st.sampled_from(letters), max_size=5).map("".join), max_size=12)) * copies
    points, starts = strings.flatten(words)
    assert points.tolist() == [ord(letter) for word in words for letter in word]
    assert starts.tolist() == [len("".join(words[:end])) for end in range(len(words) + 1)]
    assert strings.split_points(points, starts) == words
    assert strings.group(list("".join(words)), starts) == list(map(list, words))
    assert strings.earliest(points, starts).tolist() == list(map(words.index, words))


def test_only_plain_strings_with_letters_are_words():
    assert strings.are_words([])
    assert strings.are_words(["a", "ж"])
    assert not any(strings.are_words(["a", odd]) for odd in ("", None, 1, b"a", np.str_("a")))
