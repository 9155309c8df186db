from hypothesis import given
from hypothesis import strategies as st

from morphgpu.text.prefixes import common_prefix_length

from ..reference import strings as reference


@given(st.lists(st.text("aé", max_size=4), max_size=4))
def test_the_common_prefix_is_the_references(strings):
    assert common_prefix_length(strings) == reference.common_prefix_length(strings)
