import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphgpu import Segmenter
from morphgpu.text.clusters import FINE, SPLITS, splits_needed
from morphgpu.text.symbols import composed, decode, decode_composed, decomposed, encode, encode_decomposed


@pytest.mark.parametrize(
    ("morphs", "splits"),
    [
        (["அவன", "ை"], {"signs"}),
        (["가", "\u11ab다"], {"finals"}),
        (["\u110a", "\u1165"], {"medials"}),
        (["کتاب", "\u200cها"], {"joiners"}),
        (["ba", "\u0301"], {"accents"}),
        (["ท", "ำ"], {"signs"}),
        (["மரங்", "கள்"], set()),
        (["canción", "es"], set()),
    ],
)
def test_only_the_kinds_of_position_with_a_gold_boundary_are_split(morphs, splits):
    assert splits_needed([morphs]) == splits


def test_an_option_or_a_profile_asks_for_finer_symbols(tmp_path):
    (tmp_path / "profile.toml").write_text('splits = ["signs"]')
    words = [stem + ending for stem in ("மகன", "அவன", "அவள") for ending in ("ை", "ா")]

    def symbols(**options):
        return len(Segmenter("harris", **options).fit(words).segmentations("மகனை")).bit_length()

    assert (symbols(), symbols(symbols="fine"), symbols(language=tmp_path / "profile.toml")) == (3, 4, 4)
    kept_whole = Segmenter("perez", symbols="clusters").fit([], [["அவன", "ை"], ["மரங்", "கள்"]])
    assert kept_whole.skipped_examples == [0]


@given(
    st.lists(st.text("aé\u0323\u0301간\u11abனொைب\u0651\u064e\u200c", min_size=1, max_size=6), max_size=4), st.booleans()
)
def test_the_parts_of_a_word_spell_it(words, is_finest):
    text = encode(words, splits=SPLITS if is_finest else FINE)
    parts = text.segment(text.words.values >= 0)
    assert decomposed(list(map("".join, parts))) == decomposed(words)
    assert text.segment(text.words.remaining() == 1) == [[word] for word in words]
    assert encode(composed(words), splits=SPLITS if is_finest else FINE).alphabet == text.alphabet


@given(st.lists(st.text("aé\u0323\u0301간\u11abனொைب\u0651\u064e\u200c\rÅ\u212b", max_size=6), max_size=4))
def test_decomposing_and_composing_as_arrays(words):
    text = encode_decomposed(words)
    assert decode(text.words, text.alphabet) == [unicodedata.normalize("NFD", word) for word in words]
    assert decode_composed(text.words, text.alphabet) == [unicodedata.normalize("NFC", word) for word in words]
