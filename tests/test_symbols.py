import random
import unicodedata

import numpy as np
import pandas
import polars
import pytest
import regex

import morphgpu
from morphgpu import InputError
from morphgpu.languages import load_language
from morphgpu.symbols import decode, encode


def symbols_of(text):
    return text.cut(np.ones(len(text.words.symbols), bool))


def test_symbols_are_grapheme_clusters():
    chance, points = random.Random(0), "aÉe\u0301\u0328क्षि한\u1112\u1161👩\u200d🇪🇸\r\n\0\u0600ßΣ"
    words = ["".join(chance.choices(points, k=chance.randint(1, 7))) for _ in range(2000)]
    text = encode(words)
    assert symbols_of(text) == [regex.findall(r"\X", word) for word in words]
    assert decode(text.words, text.alphabet) == [unicodedata.normalize("NFC", word) for word in words]


def test_a_stray_mark_and_case():
    assert symbols_of(encode(["\u0301a"])) == [["\u0301", "a"]]
    assert encode(["ΟΔΟΣ", "οδος", "É", "e\u0301", "ß", "ss"], keep_case=False).words.distinct()[1].tolist() == [
        0,
        0,
        1,
        1,
        2,
        3,
    ]


def test_multi_letter_symbols_match_longest_first():
    text = encode(["Chtscha", "aᵐbc", "c", "hl"], keep_case=False, multi=["ch", "tsch", "ts", "ᵐb"])
    assert symbols_of(text) == [["Ch", "tsch", "a"], ["a", "ᵐb", "c"], ["c"], ["h", "l"]]


def test_one_long_word_pads_only_itself():
    words = encode(["ab"] * 50 + ["a" * 100]).words
    assert [tile.codes.shape for tile in words.tiles(lambda length: length, lambda _: 1000)] == [(2, 50), (100, 1)]


def test_a_profile_file(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(
        'symbols = ["ch"]\nfolds = { "ñ" = "ñ" }\nrules = [{ from = "ch", to = "k", after = ["#"] }]', "utf-8"
    )
    found = morphgpu.compare("cha", "ka", language=path)
    assert (found.pronunciation, found.variants) == (1, ("ka", "ka"))
    assert morphgpu.compare("ach", "ak", language=path).pronunciation < 1
    assert morphgpu.compare("ñ", "n", language=path).score == 0
    divisions = morphgpu.Segmenter("perez", language=path).fit(None, ["a-cha"]).segmentations("ocho")
    assert len(divisions) == 4


@pytest.mark.parametrize(
    "content",
    [
        "rules = 3",
        "rule = []",
        "rules = [{ from = 'a' }]",
        "symbols = ['']",
        "x ==",
        "rules = [{ from = 'a', to = 'b', before = 'v' }]",
    ],
)
def test_a_bad_profile_names_its_file(tmp_path, content):
    (tmp_path / "bad.toml").write_text(content)
    with pytest.raises(InputError, match="bad.toml"):
        load_language(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    "kind", [iter, tuple, np.array, pandas.Series, polars.Series, lambda words: dict.fromkeys(words, 2**40)]
)
def test_what_may_stand_for_a_list(kind):
    words = ["casa", "nan", "cosa"]
    np.testing.assert_array_equal(morphgpu.similarity_matrix(kind(words)), morphgpu.similarity_matrix(words))


@pytest.mark.parametrize(
    "column", [pandas.Series(["a", None]), pandas.Series(["a", None], dtype="string"), polars.Series(["a", None])]
)
def test_a_missing_value_is_named(column):
    with pytest.raises(InputError, match="position 1 is missing"):
        morphgpu.nearest(column)
