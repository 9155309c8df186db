import unicodedata

import numpy as np
import regex
from hypothesis import given, settings

from morphgpu.text.symbols import decode, encode

from ..made_up import word_lists


def symbols_of(text):
    return text.segment(np.ones(len(text.words.values), bool))


@settings(max_examples=150)
@given(word_lists("aÉe\u0301\u0328क्षि한\u1112\u1161👩\u200d🇪🇸\r\n\0\u0600ßΣ", longest=7, most=20))
def test_symbols_are_grapheme_clusters(words):
    text = encode(words)
    assert symbols_of(text) == [regex.findall(r"\X", word) for word in words]
    assert decode(text.words, text.alphabet) == [unicodedata.normalize("NFC", word) for word in words]


def test_a_stray_mark_and_case():
    assert symbols_of(encode(["\u0301a"])) == [["\u0301", "a"]]
    _, numbers = encode(["ΟΔΟΣ", "οδος", "É", "e\u0301", "ß", "ss"], keep_case=False).words.unique()
    assert numbers.tolist() == [0, 0, 1, 1, 2, 3]


def test_multi_letter_symbols_match_longest_first():
    text = encode(["Chtscha", "aᵐbc", "c", "hl"], keep_case=False, multi=["ch", "tsch", "ts", "ᵐb"])
    assert symbols_of(text) == [["Ch", "tsch", "a"], ["a", "ᵐb", "c"], ["c"], ["h", "l"]]


def test_one_long_word_pads_only_itself():
    words = encode(["ab"] * 50 + ["a" * 100]).words
    assert [tile.codes.shape for tile in words.tiles(lambda length: length, lambda _: 1000)] == [(2, 50), (100, 1)]
